"""Annex B, the mask of clause 5.3, and the sum of clause 6.1."""

import numpy as np

from pelkit_conformance.streams._builder import StreamBuilder, tool
from pelkit_conformance.streams._case import Cases, valid
from pelkit_conformance.streams._content import CHROMAS, MASK, RESIDUAL, blocks, flat, textured
from pelkit_conformance.streams._values import Array, Blank, anything, at, ends, sparse, uniform


def dc_row(*differences: int) -> Array:
    """One row of blocks, which have these DC values and no others."""
    levels = np.zeros((8, 8 * len(differences)), np.int64)
    levels[0, ::8] = differences
    return levels


def basis_functions(blank: Blank) -> Array:
    """Block (v, u) has one level, at frequency (v, u)."""
    row, column = np.indices(blank.shape)
    levels: Array = ((row // 8 == row % 8) & (column // 8 == column % 8)) * blank.draw(100, 250)
    return levels


def cancelling_columns(blank: Blank) -> Array:
    """Levels that overflow G, in columns that nearly cancel, so that the clip shows in a sample."""
    levels = np.zeros(blank.shape, np.int64)
    levels[:, 0::8], levels[:, 4::8] = 1023, -blank.draw(360, 400)[:, 4::8]
    signs: Array = np.where(np.arange(blank.shape[1]) < 16, 1, -1)
    return levels * signs


def dc_levels() -> Cases:
    stream = StreamBuilder(8, 8).picture("A", steps=8, coefficients_y=dc_row(50))
    yield valid("A.7", "one-dc-level", "One block with a DC level.", stream)
    stream = StreamBuilder(32, 8).picture("A", steps=8, coefficients_y=dc_row(10, 20, 0, 30))
    yield valid("B.2", "row", "DC levels are predicted along a row.", stream)
    yield valid("B.2", "rows", "The DC prediction goes on into the next row.", flat(24, 24))
    levels = dc_row(2047, 2047, -2047, -2047, -2047, 2000, 100)
    stream = StreamBuilder(56, 8).picture("A", coefficients_y=levels)
    yield valid("B.2", "clip", "Predicted DC levels are clipped, and go on from there.", stream)
    for dc_prediction in (0, 1):
        tools = [tool("jpeg", dc_prediction)]
        stream = flat(tools=tools).repeat(2, "B", coefficients_y=blocks(9))
        summary = f"B pictures with dc_prediction {dc_prediction}."
        yield valid("B.2", f"parameter-{dc_prediction}", summary, stream)
    stream = flat(64, 48, "420", [tool("jpeg", 1)]).picture("B", MASK | {"coeff*": blocks(9)})
    yield valid("B.2", "masked", "The DC prediction passes over blocks that are not sent.", stream)


def steps() -> Cases:
    stream = StreamBuilder(16, 16, "444")
    stream.picture("A", {"coefficients_*": blocks(5)}, steps=np.repeat([8, 24], 64))
    yield valid("B.3", "chroma-steps", "Chroma has its own steps.", stream)
    for step in (1, 255):
        stream = StreamBuilder().picture("A", steps=step, coefficients_y=sparse(uniform(-1, 1), 9))
        yield valid("A.7", f"steps-{step}", f"Every step is {step}.", stream)
    for quarters in (1, 2, 5, 6, 31, 1023):
        levels = blocks(1 + 200 // (quarters + 3))
        stream = flat().picture("B", coefficients_y=levels, quantizer_quarters=quarters)
        yield valid("B.3", f"quantizer-{quarters}", f"quantizer_quarters is {quarters}.", stream)
    levels = at({(0, 0): 9, (0, 4): -4, (0, 8): -9, (0, 12): 4, (9, 1): 2047, (9, 10): -2047})
    stream = (
        StreamBuilder().picture("A").picture("B", coefficients_y=levels, quantizer_quarters=1000)
    )
    yield valid("B.3", "clip", "Coefficients are clipped at both ends.", stream)


def transforms() -> Cases:
    for name, summary, size, levels in (
        ("dc-rounding", "DC levels that give fractions.", 32, blocks(90)),
        ("horizontal", "One horizontal frequency.", 8, at({(0, 3): 200})),
        ("vertical", "One vertical frequency.", 8, at({(3, 0): 200})),
        ("basis", "Each of the 64 basis functions.", 64, basis_functions),
        ("noise", "Small levels everywhere, which try the rounding.", 96, blocks(60, 30)),
        ("loud-noise", "Large levels everywhere, which try the basis.", 96, blocks(60, 120)),
    ):
        stream = StreamBuilder(size, size).picture("A", coefficients_y=levels)
        yield valid("B.4", name, summary, stream)
    for name, summary, levels in (
        ("clip", "The first pass overflows 16 bits.", cancelling_columns),
        ("largest", "Every level is the largest or the smallest.", ends),
        ("any", "Levels from the whole range.", anything),
    ):
        stream = StreamBuilder(32, 16, "444" if levels is ends else "mono").picture("A")
        stream.picture("B", {"coefficients_*": levels}, quantizer_quarters=4)
        yield valid("B.4", name, summary, stream)
    stream = StreamBuilder(16, 8).picture("A", steps=8, coefficients_y=dc_row(128, -257))
    yield valid("6.1", "clip", "Prediction and residual add up to 256 and −1.", stream)
    yield valid("B.1", "partial-blocks", "Noise in blocks that stick out.", textured(11, 5))


def masks() -> Cases:
    yield valid("5.3", "all", "A residual everywhere.", flat().picture("B", RESIDUAL))
    for chroma in CHROMAS:
        stream = flat(70, 40, chroma).picture("B", MASK | {"coefficients_*": blocks(9)})
        yield valid("5.4", f"mask-{chroma}", f"The mask selects blocks in {chroma}.", stream)


FAMILIES = (dc_levels, steps, transforms, masks)
