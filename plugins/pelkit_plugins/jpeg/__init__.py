"""Residuals as the 8×8 blocks of baseline JPEG (annex B)."""

from pelkit import Tool, hookimpl
from pelkit_plugins.jpeg._coder import Jpeg


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [Jpeg]
