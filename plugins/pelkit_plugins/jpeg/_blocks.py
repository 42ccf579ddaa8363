"""Transforms and quantizes the blocks of a plane, and back."""

import numpy as np

from pelkit.toolkit import (
    Input2D,
    Output2D,
    Plane,
    Tile,
    clamp,
    inline,
    kernel,
    lane_flags,
    load8,
    scratch,
    store,
)
from pelkit_plugins.jpeg._dct import FRACTION_BITS, forward_dct, inverse_dct, limit
from pelkit_spec.tools.jpeg import MAX_LEVEL

RECIPROCAL_BITS = 16
LEVEL_BITS = RECIPROCAL_BITS + FRACTION_BITS


@inline
def _tile(rows: Input2D[np.int32]) -> Tile:
    a, b, c, d = load8(rows, 0, 0), load8(rows, 1, 0), load8(rows, 2, 0), load8(rows, 3, 0)
    return a, b, c, d, load8(rows, 4, 0), load8(rows, 5, 0), load8(rows, 6, 0), load8(rows, 7, 0)


@kernel
def quantize_blocks(
    source: Plane,
    prediction: Plane,
    sent: Input2D[np.bool_],
    reciprocals: Input2D[np.int32],
    rounding: int,
    levels: Output2D[np.int16],
) -> None:
    """The planes are whole blocks. `rounding` is a part of a step, in units of 2^-LEVEL_BITS."""
    errors = scratch(8, 8, np.int32)
    for y in range(0, levels.shape[0], 8):
        for x in range(0, levels.shape[1], 8):
            if not sent[y >> 3, x >> 3]:
                continue
            for line in range(8):
                store(errors, line, 0, load8(source, y + line, x) - load8(prediction, y + line, x))
            coefficients = forward_dct(_tile(errors))
            for line in range(8):
                scaled = abs(coefficients[line]) * load8(reciprocals, line, 0)
                negative = coefficients[line] >> 31
                store(
                    levels, y + line, x, (((scaled + rounding) >> LEVEL_BITS) ^ negative) - negative
                )


@kernel
def restore_blocks(
    levels: Input2D[np.int16],
    sent: Input2D[np.bool_],
    steps: Input2D[np.int32],
    dc_prediction: bool,
    residual: Output2D[np.int16],
) -> None:
    """Clauses B.2 to B.4. `residual` starts as zeros."""
    scaled, dc_level = scratch(8, 8, np.int32), 0
    for y in range(0, levels.shape[0], 8):
        for x in range(0, levels.shape[1], 8):
            if not sent[y >> 3, x >> 3]:
                continue
            dc_level = clamp(dc_level * dc_prediction + levels[y, x], -MAX_LEVEL, MAX_LEVEL)
            anything = load8(levels, y, x)
            for line in range(1, 8):
                anything |= load8(levels, y + line, x)
            if not lane_flags(anything) and not dc_level:
                continue
            for line in range(8):
                products = load8(levels, y + line, x) * load8(steps, line, 0)
                store(scaled, line, 0, limit(products, -2048, 2047))
            scaled[0, 0] = clamp(dc_level * steps[0, 0], -2048, 2047)
            samples = inverse_dct(_tile(scaled))
            for line in range(8):
                store(residual, y + line, x, samples[line])
