"""Calls into the C library and back: error codes, owned handles and callbacks."""

import threading
from collections.abc import Callable, Sequence
from types import TracebackType
from typing import Any, TypeAlias

from ._native import ffi, lib

__all__ = ["ffi", "lib"]

Pointer: TypeAlias = Any


class Error(Exception):
    """The base of every error that ralm raises."""


class InputError(Error, ValueError):
    """Bad data: a wrong size or type, a NaN, a broken sparse structure."""


class OptionError(Error, ValueError):
    """An unknown option, a value out of range, or parameters that cannot converge."""


class OutOfMemoryError(Error, MemoryError):
    """The problem is too large for this process."""


class CallbackError(Error, RuntimeError):
    """A callback returned something unusable. One that raises gives its own exception instead."""


class BusyError(Error, RuntimeError):
    """The solver is in the middle of a solve."""


_ERRORS: dict[int, type[Error]] = {
    lib.RALM_ERROR_INPUT: InputError,
    lib.RALM_ERROR_OPTION: OptionError,
    lib.RALM_ERROR_MEMORY: OutOfMemoryError,
    lib.RALM_ERROR_CALLBACK: CallbackError,
    lib.RALM_ERROR_BUSY: BusyError,
}

# Callbacks run on the thread that made the call, so what they raise waits here until it returns.
_thread = threading.local()


def _keep(_kind: type, error: BaseException, traceback: TracebackType | None) -> None:
    _thread.__dict__.setdefault("raised", error.with_traceback(traceback))


def callback(c_type: str) -> Callable[[Callable[..., int]], Pointer]:
    """Makes a function callable from C. If it raises, C sees 1 and `check` raises that error.

    A `try` inside the function would not do: Ctrl-C is raised on entry, before the first line.
    """
    return lambda function: ffi.callback(c_type, function, error=1, onerror=_keep)


def check(code: int) -> None:
    """Raises what a callback raised during the call, or else the call's own error."""
    if "raised" in _thread.__dict__:
        raise _thread.__dict__.pop("raised")
    if code != lib.RALM_OK:
        raise _ERRORS.get(code, Error)(from_c_text(lib.ralm_last_error()))


def new(kind: str, constructor: Callable[..., int], *arguments: object) -> Pointer:
    """Calls a constructor of `ralm_<kind>`. The handle is freed with its last reference."""
    out = ffi.new(f"ralm_{kind} **")
    code = lib.RALM_OK
    try:
        code = constructor(*arguments, out)
    finally:
        # An interrupted solve gives both a result and an exception, and a second Ctrl-C is raised
        # as the call returns. Neither the result nor the first exception may be left behind.
        handle = ffi.gc(out[0], getattr(lib, f"ralm_{kind}_free"))
        check(code)
    return handle


def describe(rows: int, cell: Callable[..., int], attributes: Sequence[str]) -> list[list[str]]:
    """One of the library's tables, which it gives out a cell at a time."""

    def read(index: int, attribute: str) -> str:
        out = ffi.new("char **")
        check(cell(index, to_c_text(attribute), out))
        return from_c_text(out[0])

    return [[read(index, attribute) for attribute in attributes] for index in range(rows)]


def to_c_text(text: str) -> bytes:
    """UTF-8 in which a NUL cannot cut a wrong name down to a right one."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace")


def from_c_text(text: Pointer) -> str:
    """A copy of text that the library owns."""
    return str(ffi.string(text), errors="replace")
