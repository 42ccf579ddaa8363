"""Reads a function's annotations as a Numba signature."""

import collections.abc
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Annotated, Any

import numba
import numpy as np

from pelkit._runtime.kernels.arrays import ArrayKind, LaneCount
from pelkit._runtime.kernels.internals import NumbaType, Signature
from pelkit._runtime.kernels.intrinsics import LANE_TYPES, BorrowedType
from pelkit._runtime.kernels.lanes import BY_POINTER
from pelkit._runtime.kernels.marks import CompileError

_SCALARS = {
    int: numba.int64,
    float: numba.float64,
    bool: numba.boolean,
    None: numba.void,
    type(None): numba.void,
}


@functools.cache
def signature_of(function: Callable[..., Any]) -> Signature:
    def type_of(name: str) -> NumbaType:
        try:
            return _numba_type(hints[name])
        except (KeyError, TypeError):
            raise CompileError(
                f"kernel {function.__qualname__}: annotate `{name}` as int, float, bool, None, "
                "one of the toolkit's array types, or a tuple of those"
            ) from None

    hints = typing.get_type_hints(function, include_extras=True)
    result = type_of("return")
    return result(*map(type_of, inspect.signature(function).parameters))


def _numba_type(hint: Any) -> NumbaType:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Annotated:
        return _annotated_type(*arguments[:2])
    if origin is tuple:
        return numba.types.BaseTuple.from_types([_numba_type(item) for item in arguments])
    if origin is collections.abc.Callable:
        parameters, result = arguments
        return numba.types.FunctionType(_numba_type(result)(*map(_numba_type, parameters)))
    if hasattr(hint, "_fields"):
        return _record_type(hint)
    return _SCALARS[hint]


def _annotated_type(hint: Any, mark: object) -> NumbaType:
    if mark == BY_POINTER:
        return BorrowedType(_numba_type(hint))
    if isinstance(mark, ArrayKind):
        scalar = numba.from_dtype(np.dtype(_scalar_in(hint)))
        return numba.types.Array(scalar, mark.dimensions, "C", readonly=not mark.writable)
    if isinstance(mark, LaneCount):
        return LANE_TYPES[mark.count]
    raise TypeError(mark)


@functools.cache
def _record_type(record: type) -> NumbaType:
    fields = typing.get_type_hints(record, include_extras=True).values()
    return numba.types.BaseTuple.from_types([_numba_type(field) for field in fields], record)


def _scalar_in(hint: Any) -> Any:
    """The `np.int16` of `NDArray[np.int16]`, which NumPy nests in a `dtype[...]`."""
    while arguments := typing.get_args(hint):
        hint = arguments[-1]
    return hint
