"""Filters inside the prediction loop: deblocking, and a Wiener filter that is sent (annex J)."""

from pelkit import Tool, hookimpl
from pelkit_plugins.loop_filters._deblock import Deblock
from pelkit_plugins.loop_filters._wiener import WienerLoop


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [Deblock, WienerLoop]
