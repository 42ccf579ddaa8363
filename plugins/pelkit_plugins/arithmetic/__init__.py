"""A context-adaptive binary arithmetic coder for every kind of element (annex D)."""

from pelkit import Tool, hookimpl
from pelkit_plugins.arithmetic._coder import Arithmetic


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [Arithmetic]
