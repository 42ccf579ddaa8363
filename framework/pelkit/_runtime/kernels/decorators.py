"""The decorators that mark compiled code. Nothing here imports Numba until a kernel is called."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from pelkit._runtime.kernels.marks import Compiled, Role

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def kernel(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Compile a function on its first call, release the GIL in it, and cache it on disk.

    The annotations are the signature: `int` (64 bits), `float`, `bool`, the array types such as
    `Plane` and `Output2D[np.int16]`, tuples and named tuples of those, and `Callable[...]` for
    another kernel. As in Python, `int(sample)` does not wrap at eight bits. Indices are not
    checked.
    """
    return Compiled(function, Role.KERNEL, _entry_point)


def inline(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Mark a small helper that kernels inline. Called from Python, it runs as Python.

    It counts no references, which is what makes it free: it may not allocate or return an array.
    """
    return Compiled(function, Role.INLINE)


def routine(function: Callable[_Parameters, _Result]) -> Compiled[_Parameters, _Result]:
    """Like `inline`, for a helper too large to copy into every caller."""
    return Compiled(function, Role.ROUTINE)


def _entry_point(function: Compiled[..., Any]) -> Callable[..., Any]:
    from pelkit._runtime.kernels.compiler import entry_point

    return entry_point(function)
