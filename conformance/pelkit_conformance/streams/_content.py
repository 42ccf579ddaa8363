"""Synthetic pictures for the JPEG residual coder, as the elements of A pictures."""

from typing import Any

import numpy as np

from pelkit_conformance.streams._builder import StreamBuilder
from pelkit_conformance.streams._values import Array, Blank, Filler, sparse, uniform

CHROMAS = ("mono", "420", "422", "444")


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


def bits(digits: str) -> bytes:
    """Bytes from a text of 0, 1 and spaces, padded with zeros."""
    packed = digits.replace(" ", "")
    return bytes(np.packbits(np.array([digit == "1" for digit in packed], bool)))
