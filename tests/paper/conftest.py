"""Runs the example programs of both languages."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest


def run(*command: object) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, errors="replace", timeout=600
    )
    assert not re.search("Sanitizer|runtime error", done.stderr), done.stderr
    return done


@pytest.fixture(scope="session")
def c():
    return lambda program, *arguments: run(Path(os.environ["RALM_BUILD"]) / program, *arguments)


@pytest.fixture(scope="session")
def octave():
    def evaluate(code: str) -> str:
        done = run(*shlex.split(os.environ["RALM_OCTAVE"]), "--eval", code)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return evaluate
