"""What is registered, for commands and checks that work on any plugin."""

from typing import Any

from pelkit._cli.flags import Json as JsonFlag
from pelkit._cli.flags import Plugins as PluginFlag
from pelkit._formats.finding import formats
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.registry import Preset, registry

__all__ = ["JsonFlag", "PluginFlag", "collect", "formats", "origin", "presets", "tools"]


def tools() -> dict[str, type[Tool]]:
    """Every tool's class, by name."""
    return dict(sorted(registry().tools.items()))


def presets() -> dict[str, Preset]:
    return dict(sorted(registry().presets.items()))


def origin(tool: str) -> str:
    """The plugin that brought a tool or a format: its module's name, or the path of its file."""
    if tool not in registry().tools and tool in formats():
        return registry().origins["format", tool]
    return registry().origins["tool", registry().tool(tool).name]


def collect(what: str, plugin: str | None = None) -> list[Any]:
    """All that the `pelkit_<what>` functions return, or those of the plugin of that `origin`."""
    return registry().collect(what, plugin)
