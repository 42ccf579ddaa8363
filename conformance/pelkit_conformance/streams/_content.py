"""The synthetic content that several families of streams share, as values of elements."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._values import Array, Blank, Filler, sparse, uniform
from pelkit_spec.formats import FieldOrder
from pelkit_spec.headers import ToolEntry
from pelkit_spec.syntax.huffman_codes import Coding, Token

CHROMAS = ("mono", "420", "422", "444")
TOP: dict[str, Any] = {"field_pictures": True, "field_order": FieldOrder.TOP}
BOTTOM: dict[str, Any] = {"field_pictures": True, "field_order": FieldOrder.BOTTOM}


def blocks(dc_reach: int, ac_reach: int = 0, frequencies: int = 8) -> Filler:
    """Blocks whose DC levels, once predicted, and lowest AC levels lie within these reaches."""

    def fill(blank: Blank) -> Array:
        row, column = np.indices(blank.shape) % 8
        levels: Array = blank.draw(-ac_reach, ac_reach) * (np.maximum(row, column) < frequencies)
        wanted = blank.draw(-dc_reach, dc_reach)[::8, ::8]
        levels[::8, ::8] = np.diff(wanted.ravel(), prepend=0).reshape(wanted.shape)
        return levels

    return fill


# With steps of 8 a DC level is a whole number of grey values, so the transform need not round.
FLAT = {"steps": 8, "coefficients_*": blocks(100)}
SMOOTH = {"steps": 4, "coefficients_*": blocks(10, 2, 3)}
TEXTURE = {"steps": 8, "coefficients_*": blocks(40, 3)}
HARSH = {"steps": 64, "coefficients_*": blocks(4, 6)}
RESIDUAL = {"coefficients_*": sparse(uniform(-6, 6), 8)}
MASK = {"mask": uniform(0, 1)}


def flat(*arguments: Any, **settings: Any) -> StreamBuilder:
    """A sequence that starts with one frame of flat blocks."""
    return started(FLAT, *arguments, **settings)


def textured(*arguments: Any, **settings: Any) -> StreamBuilder:
    """A sequence that starts with one frame of noise."""
    return started(TEXTURE, *arguments, **settings)


def started(content: dict[str, Any], *arguments: Any, **settings: Any) -> StreamBuilder:
    stream = StreamBuilder(*arguments, **settings)
    return stream.repeat(stream.sequence.pictures_per_frame, "A", content)


def pel_stream(
    width: int = 16,
    height: int = 16,
    chroma: str = "mono",
    tools: Sequence[ToolEntry] = (),
    **settings: Any,
) -> StreamBuilder:
    """A sequence of the pel loop. `tools` take the place of its simplest tools."""
    simplest = (tool("frame-difference", 0), tool("companded", 0))
    others = [each for each in simplest if all(each.hook != given.hook for given in tools)]
    return StreamBuilder(width, height, chroma, [*others, *tools], **settings)


def clusters(blank: Blank) -> Array:
    """Labels in patches, whose edges wander from row to row."""
    rows, columns = blank.shape
    patches = blank.random.integers(0, blank.element.maximum, (rows // 4 + 1, columns // 5 + 2))
    y, x = np.indices(blank.shape)
    labels: Array = patches[y // 4, (x + blank.random.integers(0, 2, (rows, 1))) // 5]
    return labels


def tokens(name: str, *replacement: Token) -> Coding:
    """A coding that writes these Huffman symbols for one element."""
    return Coding(edit=lambda element, own: list(replacement) if element.name == name else own)


def bits(digits: str) -> bytes:
    """Bytes from a text of 0, 1 and spaces, padded with zeros."""
    packed = digits.replace(" ", "")
    return bytes(np.packbits(np.array([digit == "1" for digit in packed], bool)))
