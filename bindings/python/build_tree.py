"""Stands in for the module `ralm._native` that maturin generates, with no build of its own.

`make python` links this file, the package and the build tree's library into one folder.
"""

import re
from pathlib import Path

import cffi

_header = (Path(__file__).resolve().parents[2] / "include" / "ralm.h").read_text(encoding="utf-8")
_header = re.sub(r"#ifdef __cplusplus.*?#endif[^\n]*", "", _header, flags=re.DOTALL)

ffi = cffi.FFI()
ffi.cdef(re.sub(r"^#(?!define \w+ \S).*", "", _header, flags=re.MULTILINE))
lib = ffi.dlopen(str(Path(__file__).with_name("libralm.so")))
