"""Results: the library's named fields as attributes."""

from typing import Any

import numpy as np

from ._arrays import Array, view
from ._library import Pointer, check, ffi, from_c_text, lib
from ._options import MEASURES

# A smaller array is copied, so that keeping it does not keep the whole result in memory.
_LARGE = 1 << 16


class Result:
    """What every solve returns.

    Attributes:
        status: "solved", "iteration_limit", "time_limit", "interrupted", "infeasible",
            "unbounded" or "numerical_error". After a limit the result is the best point so far.
        message: What the status means here, and what to do about it.
        objective: The objective at the returned point.
        gap: The measure that the stop rule compares with `tol`.
        iterations: The steps taken.
        seconds: The wall time of the solve.
        history: A column for each measure, such as "gap", with a row a step.
    """

    status: str
    message: str
    objective: float
    gap: float
    iterations: int
    seconds: float
    history: dict[str, Array]

    def __init__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)

    def __repr__(self) -> str:
        lines = (f"  {name}: {_summary(value)}" for name, value in vars(self).items())
        return "\n".join([type(self).__name__, *lines])


def _summary(value: object) -> str:
    if isinstance(value, np.ndarray):
        small = value.ndim == 1 and value.size <= 6
        return str(value) if small else f"array of shape {value.shape}"
    if isinstance(value, dict):
        return ", ".join(value)
    if isinstance(value, list):
        return f"[{', '.join(map(_summary, value))}]"
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def read_fields(result: Pointer, *, last_use: bool) -> dict[str, Any]:
    """Every field of a C result.

    A solver shares arrays with its result for its next warm start. After its `last_use` nothing
    else reads them, so NumPy can take the large ones as they are.
    """
    total, name, kind = ffi.new("size_t *"), ffi.new("char **"), ffi.new("int *")
    number, text = ffi.new("double *"), ffi.new("char **")
    taken: set[Pointer] = set()

    def array() -> Array:
        values, rows, cols = ffi.new("double **"), ffi.new("size_t *"), ffi.new("size_t *")
        check(lib.ralm_result_array(result, name[0], values, rows, cols))
        # The destructor does nothing but refer to the result, which so outlives the array.
        entries = view(ffi.gc(values[0], lambda _: result), rows[0] * cols[0])
        if not last_use or entries.size < _LARGE or values[0] in taken:
            entries = entries.copy()
        taken.add(values[0])
        is_vector = kind[0] == lib.RALM_FIELD_VECTOR
        return entries if is_vector else entries.reshape((rows[0], cols[0]), order="F")

    def field() -> object:
        if kind[0] == lib.RALM_FIELD_TEXT:
            check(lib.ralm_result_text(result, name[0], text))
            return from_c_text(text[0])
        if kind[0] in (lib.RALM_FIELD_VECTOR, lib.RALM_FIELD_MATRIX):
            return array()
        check(lib.ralm_result_number(result, name[0], number))
        return int(number[0]) if kind[0] == lib.RALM_FIELD_INTEGER else number[0]

    fields: dict[str, Any] = {}
    check(lib.ralm_result_count(result, total))
    for index in range(total[0]):
        check(lib.ralm_result_field(result, index, name, kind))
        fields[from_c_text(name[0])] = field()
    fields["history"] = dict(zip(MEASURES, fields["history"].T, strict=True))
    return fields
