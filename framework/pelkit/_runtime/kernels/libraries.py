"""Tells the modules, functions and classes that Numba implements itself from a user's own."""

import sys
import types

import numpy as np

# Their code is not looked into: the versions in the cache's key stand for it.
_LIBRARIES = ("builtins", "cmath", "heapq", "math", "numba", "numpy", "operator", "random")


def library_name(value: object) -> str | None:
    """The full name of a module, function or class of Python's, NumPy's or Numba's."""
    if isinstance(value, types.ModuleType):
        return value.__name__ if value.__name__.partition(".")[0] in _LIBRARIES else None
    name = getattr(value, "__name__", None)
    module = "numpy" if isinstance(value, np.ufunc) else getattr(value, "__module__", None)
    if not (isinstance(name, str) and isinstance(module, str)):
        return None
    in_library = module.lstrip("_").partition(".")[0] in _LIBRARIES
    is_there = in_library and getattr(sys.modules.get(module), name, None) is value
    return f"{module}.{name}" if is_there else None
