"""The built-in streams. Each module's `FAMILIES` are functions that yield cases."""

import importlib
import pkgutil

from pelkit_conformance.streams._case import StreamGenerator

_MODULES = sorted(module.name for module in pkgutil.iter_modules(__path__))

GENERATORS = tuple(
    StreamGenerator(f"{name}.{family.__name__}", family)
    for name in _MODULES
    for family in importlib.import_module(f"{__name__}.{name}").FAMILIES
)
