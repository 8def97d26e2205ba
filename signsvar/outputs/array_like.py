"""Letting an object stand in for the array that its ``__array__`` gives."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class ArrayLike(NDArrayOperatorsMixin):
    """Operators, NumPy's functions and the attributes of an array all act on that array."""

    # Above a DataFrame's, so that pandas leaves `frame - self` to us.
    __pandas_priority__ = 5_000
    __hash__ = object.__hash__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        # `self += 1` binds the name to a new array, since there is none to change.
        if any(isinstance(out, ArrayLike) for out in options.get("out", ())):
            del options["out"]
        return getattr(ufunc, method)(*_unwrapped(inputs), **_unwrapped(options))

    def __array_function__(
        self, function: Callable[..., Any], types: Any, args: Any, options: Any
    ) -> Any:
        return function(*_unwrapped(args), **_unwrapped(options))

    def __iter__(self) -> Iterator[Any]:
        return iter(np.asarray(self))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name in _IN_PLACE or not hasattr(np.ndarray, name):
            # A later base may have advice to give, and otherwise Python raises its own error.
            return getattr(super(), "__getattr__", self.__getattribute__)(name)
        return getattr(np.asarray(self), name)


# On a copy, these would do nothing and say nothing.
_IN_PLACE = {"fill", "partition", "put", "resize", "setfield", "setflags", "sort"}


def _unwrapped(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unwrapped(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_unwrapped, value))
    return np.asarray(value) if isinstance(value, ArrayLike) else value
