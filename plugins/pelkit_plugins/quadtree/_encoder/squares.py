"""Coding the error of a slot's prediction, square by square, and rebuilding the samples.

A *patch* is a part of a slot that is coded in squares of one size. Narrow squares spill to their
right, which belongs to squares and blocks that come later.
"""

from typing import NamedTuple

import numpy as np

from pelkit.toolkit import inline, lane_sum, load8, routine, scratch, splat8, store
from pelkit_plugins.quadtree._blocks import SMALL_LOG2, Block, Words, shifts_of
from pelkit_plugins.quadtree._encoder.quantization import quantize
from pelkit_plugins.quadtree._encoder.workspace import Work, slot_top, weight_at
from pelkit_plugins.quadtree._transform import MAX_SIDE, dequantize, transform
from pelkit_spec.tools.quadtree import STEP_CELL

_LEAST_LEVEL_BITS = 4.5
_FIRST_LANES = np.array([[-1] * 4 + [0] * 4, [-1] * 8], np.int32)


class Patch(NamedTuple):
    """An area at (y, x) of a plane, and at (top, left) of the slots."""

    plane: int
    y: int
    x: int
    height: int
    width: int
    top: int
    left: int


@inline
def patch_of(work: Work, slot: int, plane: int, block: Block, part: Block) -> Patch:
    """The patch under `part` of the block that the slot holds."""
    shift_y, shift_x = shifts_of(work.field.extent, plane)
    y, x, log2 = part
    top, left = slot_top(slot, plane) + (y - block[0] >> shift_y), x - block[1] >> shift_x
    return Patch(
        plane, y >> shift_y, x >> shift_x, 1 << log2 - shift_y, 1 << log2 - shift_x, top, left
    )


@inline
def square_log2(work: Work, plane: int, luma_log2: int) -> int:
    return max(luma_log2 - shifts_of(work.field.extent, plane)[1], SMALL_LOG2)


@inline
def _quantizer_of(work: Work, patch: Patch) -> tuple[int, float]:
    shift_y, shift_x = shifts_of(work.field.extent, patch.plane)
    y, x = patch.y << shift_y, patch.x << shift_x
    weight = weight_at(work, y, x) * (work.quantizers.chroma_weight if patch.plane else 1.0)
    return int(work.quantizers.steps[min(patch.plane, 1), y // STEP_CELL, x // STEP_CELL]), weight


@routine
def subtract(work: Work, patch: Patch, errors: Words) -> int:
    """The prediction error of a patch of at most 32×32, and the sum of its squares."""
    source, predictions = work.source[patch.plane], work.slots.predictions
    total, wanted = splat8(0), load8(_FIRST_LANES, int(patch.width > 4), 0)
    for column in range(0, patch.width, 8):
        for row in range(patch.height):
            error = load8(source, patch.y + row, patch.x + column)
            error = error - load8(predictions, patch.top + row, patch.left + column) & wanted
            store(errors, row, column, error)
            total += error * error
    return lane_sum(total)


@inline
def _square_in(patch: Patch, down: int, right: int, side: int) -> Patch:
    plane, y, x, _, _, top, left = patch
    return Patch(plane, y + down, x + right, side, side, top + down, left + right)


@routine
def code_patch(work: Work, patch: Patch, log2: int) -> tuple[float, float]:
    """Quantize into the slot. Gives the cost without levels, and what the levels add: 0 or less."""
    block, side = scratch(MAX_SIDE, MAX_SIDE, np.int16), 1 << log2
    step, weight = _quantizer_of(work, patch)
    unsent, change, levels = 0.0, 0.0, work.slots.levels
    # An error that costs less than this will hardly pay for a level.
    slight = _LEAST_LEVEL_BITS + work.shortcuts.slight_error * side * side
    for down in range(0, patch.height, side):
        for right in range(0, patch.width, side):
            square = _square_in(patch, down, right, side)
            for column in range(0, side, 8):
                for row in range(side):
                    store(levels, square.top + row, square.left + column, splat8(0))
            cost = weight * subtract(work, square, block)
            unsent += cost
            if cost > slight:
                transform(block, log2, False, (side, side))
                corner = square.top, square.left
                change += quantize(work, block, log2, int(patch.plane > 0), step, weight, corner)
    return unsent, change


@inline
def unsent_cost(work: Work, patch: Patch) -> float:
    errors = scratch(MAX_SIDE, MAX_SIDE, np.int16)
    return _quantizer_of(work, patch)[1] * subtract(work, patch, errors)


@routine
def rebuild_patch(work: Work, patch: Patch, log2: int, is_coded: bool) -> None:
    """Put the samples that a decoder makes of the slot into the picture."""
    block, side = scratch(MAX_SIDE, MAX_SIDE, np.int16), 1 << log2
    predictions, levels = work.slots.predictions, work.slots.levels
    samples = work.decided.samples[patch.plane]
    step = _quantizer_of(work, patch)[0]
    for down in range(0, patch.height, side):
        for right in range(0, patch.width, side):
            _, y, x, _, _, top, left = _square_in(patch, down, right, side)
            used = dequantize(levels, top, left, log2, step, block) if is_coded else (0, 0)
            if used[0]:
                transform(block, log2, True, used)
            for column in range(0, side, 8):
                for row in range(side):
                    lanes = load8(predictions, top + row, left + column)
                    if used[0]:
                        lanes += load8(block, row, column)
                    store(samples, y + row, x + column, lanes)


@inline
def keep_levels(work: Work, patch: Patch) -> None:
    """Put the slot's levels into the picture."""
    levels, sent = work.slots.levels, work.decided.levels[patch.plane]
    for column in range(0, patch.width, 8):
        for row in range(patch.height):
            lanes = load8(levels, patch.top + row, patch.left + column)
            store(sent, patch.y + row, patch.x + column, lanes)
