"""Puts the C library and its header into the wheel, and the crate into the source archive.

Cargo runs as in `make lib`, so the two share a build tree without recompiling anything.
"""

import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.config import BuilderConfig
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

HERE = Path(__file__).resolve().parent
# The source archive has the crate in a folder of its own; a checkout has it at the top.
CRATE = HERE / "crate" if (HERE / "crate").is_dir() else HERE.parents[1]
LICENSES = ["LICENSE-APACHE", "LICENSE-MIT"]
# Cargo refuses a manifest whose benchmarks are missing.
SOURCES = ["Cargo.toml", "Cargo.lock", "build.rs", "README.md", "benches", "include", "src"]


def version() -> str:
    """The crate's version, which is the package's."""
    manifest = (CRATE / "Cargo.toml").read_text(encoding="utf-8")
    return str(re.findall(r'^version = "(.*)"', manifest, flags=re.MULTILINE)[0])


def build_library() -> Path:
    """Runs Cargo, and returns the shared library that it reports."""
    cargo = shutil.which(os.environ.get("CARGO", "cargo"))
    if cargo is None:
        raise RuntimeError("building ralm needs Rust, but cargo is not on PATH; see rustup.rs")
    command = [cargo, "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
    if features := os.environ.get("RALM_FEATURES"):
        command += ["--features", features]
    report = subprocess.run(command, cwd=CRATE, check=True, stdout=subprocess.PIPE).stdout
    files = (name for line in report.splitlines() for name in json.loads(line).get("filenames", []))
    return next(Path(name) for name in files if re.search(r"ralm\.(so|dylib|dll)$", name))


class Hook(BuildHookInterface[BuilderConfig]):
    """Adds what lies outside this folder."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("ralm has no editable install; use `make python` instead")
        if self.target_name == "sdist":
            files = {CRATE / name: f"crate/{name}" for name in SOURCES + LICENSES}
        else:
            library = build_library()
            files = {CRATE / name: f"ralm/{name}" for name in LICENSES}
            files[library] = f"ralm/libralm{library.suffix}"
            files[CRATE / "include" / "ralm.h"] = "ralm/ralm.h"
            platform = re.sub("[-.]", "_", sysconfig.get_platform())
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"].update({str(path): name for path, name in files.items()})
