"""The catalogue of the decoder-side tools that the specification defines, one module a family."""

import importlib
import pkgutil

from pelkit_spec.tools.spec import ToolSpec

__all__ = ["BY_NAME"]

_FAMILIES = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
_TOOLS: list[ToolSpec] = [
    tool for family in _FAMILIES for tool in getattr(importlib.import_module(family), "TOOLS", ())
]

BY_NUMBER = {tool.number: tool for tool in sorted(_TOOLS, key=lambda tool: tool.number)}
BY_NAME = {tool.name: tool for tool in BY_NUMBER.values()}
