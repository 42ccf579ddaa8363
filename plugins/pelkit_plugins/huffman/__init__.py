"""Two-pass, picture-adaptive Huffman codes (annex A)."""

from pelkit import Tool, hookimpl
from pelkit_plugins.huffman._coder import Huffman


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [Huffman]
