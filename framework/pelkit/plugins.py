"""What is registered, for commands and checks that work on any plugin."""

from typing import Any

from pelkit._cli.flags import Json as JsonFlag
from pelkit._cli.flags import Plugins as PluginFlag
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.registry import Preset, registry

__all__ = ["JsonFlag", "PluginFlag", "collect", "origin", "presets", "tools"]


def tools() -> dict[str, type[Tool]]:
    """Every tool's class, by name."""
    return dict(sorted(registry().tools.items()))


def presets() -> dict[str, Preset]:
    return dict(sorted(registry().presets.items()))


def origin(tool: str) -> str:
    """The plugin that brought a tool: its module's name, or the path of its file."""
    return registry().origins["tool", registry().tool(tool).name]


def collect(what: str, plugin: str | None = None) -> list[Any]:
    """All that the `pelkit_<what>` functions return, or those of the plugin of that `origin`."""
    return registry().collect(what, plugin)
