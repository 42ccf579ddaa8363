"""What plugins add to the suite through their `pelkit_conformance` hook."""

from pelkit import PluginError, plugins
from pelkit_conformance.reference import ReferenceTool
from pelkit_conformance.streams import StreamGenerator


def plugged(plugin: str | None = None) -> list[StreamGenerator | ReferenceTool]:
    """Those of all plugins, or of the one with this origin."""
    items = plugins.collect("conformance", plugin)
    for item in items:
        if not isinstance(item, StreamGenerator | ReferenceTool):
            raise PluginError(
                f"pelkit_conformance() must give StreamGenerator and ReferenceTool, got {item!r}"
            )
    return items


def reference_tools() -> list[ReferenceTool]:
    return [item for item in plugged() if isinstance(item, ReferenceTool)]
