"""The decorators that mark compiled code. Nothing here imports Numba until a kernel is called."""

import functools
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, Generic, ParamSpec, TypeVar

from pelkit._model.errors import PluginError

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class CompileError(PluginError):
    """A kernel cannot be compiled. It says nothing about the stream or the video at hand."""


class Role(Enum):
    """Which decorator marked a function."""

    KERNEL = auto()
    ROUTINE = auto()
    INLINE = auto()
    PRIMITIVE = auto()


class Compiled(Generic[_Parameters, _Result]):
    """A function that compiled code may call. `py_func` is the function as it was written."""

    def __init__(self, function: Callable[_Parameters, _Result], role: Role) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        self.role = role
        self._call = self._compile_and_call if role is Role.KERNEL else function

    def __call__(self, *args: _Parameters.args, **kwargs: _Parameters.kwargs) -> _Result:
        return self._call(*args, **kwargs)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    def _compile_and_call(self, *args: Any, **kwargs: Any) -> _Result:
        from pelkit._runtime.kernels.compiler import entry_point

        self._call = entry_point(self)
        return self._call(*args, **kwargs)


def kernel(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Compile a function on its first call, release the GIL in it, and cache it on disk.

    The annotations are the signature: `int` (64 bits), `float`, `bool`, the array types such as
    `Plane` and `Output2D[np.int16]`, tuples and named tuples of those, and `Callable[...]` for
    another kernel. As in Python, `int(sample)` does not wrap at eight bits. Indices are not
    checked.
    """
    return Compiled(function, Role.KERNEL)


def inline(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Mark a small helper that kernels inline. Called from Python, it runs as Python.

    It counts no references, which is what makes it free: it may not allocate or return an array.
    """
    return Compiled(function, Role.INLINE)


def routine(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Like `inline`, for a helper too large to copy into every caller."""
    return Compiled(function, Role.ROUTINE)


def primitive(twin: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Mark the NumPy twin of the LLVM intrinsic that has the same name."""
    return Compiled(twin, Role.PRIMITIVE)
