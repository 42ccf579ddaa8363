"""Baseline JPEG: its 8×8 blocks as a residual coder (annex B), and its files as a format."""

from pelkit import Tool, hookimpl
from pelkit.formats import Format
from pelkit_plugins.jpeg._coder import Jpeg
from pelkit_plugins.jpeg._format import JpegFile


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [Jpeg]


@hookimpl
def pelkit_formats() -> list[type[Format]]:
    return [JpegFile]
