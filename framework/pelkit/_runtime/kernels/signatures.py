"""Reads a function's annotations as a Numba signature."""

import collections.abc
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any

import numba
import numpy as np

from pelkit._model.errors import PluginError
from pelkit._runtime.kernels.arrays import LaneCount, Layout
from pelkit._runtime.kernels.intrinsics import LANE_TYPES, BorrowedType
from pelkit._runtime.kernels.lanes import BY_POINTER

_SCALARS = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    None: numba.void,
    type(None): numba.void,
}


@functools.cache
def signature_of(function: Callable[..., Any]) -> Any:
    hints = typing.get_type_hints(function, include_extras=True)
    found = []
    for name in ("return", *inspect.signature(function).parameters):
        try:
            found.append(_numba_type(hints[name]))
        except (KeyError, TypeError):
            raise PluginError(
                f"kernel {function.__qualname__}: annotate `{name}` as int, float, bool, None, "
                "one of the toolkit's array types, or a tuple of those"
            ) from None
    return found[0](*found[1:])


def _numba_type(hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated and arguments[1] == BY_POINTER:
        return BorrowedType(_numba_type(arguments[0]))
    if origin is Annotated and isinstance(layout := arguments[1], Layout):
        scalar = numba.from_dtype(np.dtype(_scalar_in(arguments[0])))
        return numba.types.Array(scalar, layout.dimensions, "C", readonly=not layout.writable)
    if origin is Annotated and isinstance(arguments[1], LaneCount):
        return LANE_TYPES[arguments[1].count]
    if origin is tuple:
        return numba.types.BaseTuple.from_types([_numba_type(item) for item in arguments])
    if origin is collections.abc.Callable:
        result = _numba_type(arguments[1])
        return numba.types.FunctionType(result(*map(_numba_type, arguments[0])))
    if hasattr(hint, "_fields"):
        fields = typing.get_type_hints(hint, include_extras=True).values()
        return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], hint)
    return _SCALARS[hint]


def _scalar_in(hint: Any) -> Any:
    while arguments := typing.get_args(hint):
        hint = arguments[-1]
    return hint
