"""Loads the C library. Its header lies beside it, so no signature is written twice."""

import re
from pathlib import Path
from typing import Any

import cffi


def _load(folder: Path) -> tuple[Any, Any]:
    header = (folder / "ralm.h").read_text(encoding="utf-8")
    # cffi has no preprocessor, but understands the definitions of whole numbers.
    header = re.sub(r"#ifdef __cplusplus.*?#endif[^\n]*", "", header, flags=re.DOTALL)
    header = re.sub(r"^#(?!define \w+ \d).*", "", header, flags=re.MULTILINE)
    declarations = cffi.FFI()
    declarations.cdef(header)
    (library,) = folder.glob("libralm.*")
    return declarations, declarations.dlopen(str(library))


ffi, lib = _load(Path(__file__).parent)
