"""Users' functions as C callbacks.

None is marked thread-safe, so each runs on the thread that called the library. Each gets copies
of its arguments, which it may change or keep.
"""

from collections.abc import Callable, Mapping
from typing import Any

from ._arrays import Array, as_real, view
from ._library import CallbackError, InputError, Pointer, callback, ffi


class Hooks:
    """Some of a user's functions by role, behind the `user` pointer of C callbacks."""

    def __init__(self, functions: Mapping[str, Callable[..., object] | None]) -> None:
        self._functions = {role: hook for role, hook in functions.items() if hook is not None}
        for role, hook in self._functions.items():
            if not callable(hook):
                raise InputError(f"{role} must be a function, but is of type {type(hook).__name__}")
        self.user = ffi.new_handle(self._functions)

    def __getitem__(self, role: str) -> Pointer:
        """The C callback of a role, or NULL if the user gave no function for it."""
        return _CALLBACKS[role] if role in self._functions else ffi.NULL


def _copy(values: Pointer, length: int) -> Array:
    return view(values, length).copy()


def _answer(user: Pointer, role: str, out: Pointer, length: int, *arguments: Any) -> int:
    returned = ffi.from_handle(user)[role](*arguments)
    if returned is None:
        raise CallbackError(f"{role} returned None; it must return its result")
    try:
        array = as_real(returned, f"the result of {role}")
    except InputError as error:
        raise CallbackError(str(error)) from None
    if array.size != length:
        raise CallbackError(f"{role} returned {array.size} entries, but must return {length}")
    view(out, length)[:] = array.ravel(order="F")
    return 0


@callback("ralm_prox_fn")
def _prox(user: Pointer, step: float, v: Pointer, out: Pointer, length: int) -> int:
    return _answer(user, "prox", out, length, _copy(v, length), step)


@callback("ralm_value_fn")
def _value(user: Pointer, x: Pointer, length: int, out: Pointer) -> int:
    return _answer(user, "value", out, 1, _copy(x, length))


@callback("ralm_gradient_fn")
def _gradient(user: Pointer, x: Pointer, out: Pointer, length: int) -> int:
    return _answer(user, "gradient", out, length, _copy(x, length))


@callback("ralm_product_fn")
def _apply(user: Pointer, x: Pointer, length: int, out: Pointer, out_length: int) -> int:
    return _answer(user, "apply", out, out_length, _copy(x, length))


@callback("ralm_product_fn")
def _adjoint(user: Pointer, y: Pointer, length: int, out: Pointer, out_length: int) -> int:
    return _answer(user, "adjoint", out, out_length, _copy(y, length))


@callback("ralm_bregman_fn")
def _bregman(
    user: Pointer, weight: float, linear: Pointer, center: Pointer, out: Pointer, length: int
) -> int:
    vectors = _copy(linear, length), _copy(center, length)
    return _answer(user, "bregman", out, length, *vectors, weight)


@callback("ralm_subproblem_fn")
def _subproblem(
    user: Pointer, r: float, q: float, linear: Pointer, center: Pointer, out: Pointer, length: int
) -> int:
    vectors = _copy(linear, length), _copy(center, length)
    return _answer(user, "subproblem", out, length, *vectors, r, q)


_CALLBACKS = {
    "prox": _prox,
    "value": _value,
    "gradient": _gradient,
    "apply": _apply,
    "adjoint": _adjoint,
    "bregman": _bregman,
    "subproblem": _subproblem,
}
