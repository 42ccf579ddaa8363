"""Trying a block with spatial prediction. A trial leaves its samples in the picture."""

import numpy as np

from pelkit.toolkit import Output2D, inline, lane_sum, load8, routine, scratch, splat8, store
from pelkit_plugins.quadtree._blocks import SMALL_LOG2, Block, Words
from pelkit_plugins.quadtree._encoder.squares import (
    Patch,
    code_patch,
    patch_of,
    rebuild_patch,
    square_log2,
    subtract,
)
from pelkit_plugins.quadtree._encoder.workspace import (
    CHROMA_MODE,
    CODED,
    DIRECTION,
    IS_SMALL,
    MODE,
    MOTION,
    NEVER,
    SPARE,
    SPLITS,
    Work,
    depth_of,
    magnitude_weight,
    offer,
)
from pelkit_plugins.quadtree._intra import (
    EDGE_LENGTH,
    EDGE_ROWS,
    RANKED_DIRECTIONS,
    chroma_direction,
    fill_cells,
    gather_edge,
    neighbour_directions,
    predict_square,
)
from pelkit_plugins.quadtree._transform import GAIN_LOG2, MAX_SIDE, transform
from pelkit_spec.tools.quadtree import CHROMA_MODES, DIRECTIONS, FLAT, FROM_LUMA, INTRA

RANKS = np.argsort(RANKED_DIRECTIONS, axis=2).astype(np.uint8)
_RANK_BITS = np.array([2.0, 2.8, 2.8, 3.4, *(4.3 + 0.6 * np.log2(np.arange(1, DIRECTIONS - 3)))])
_CHROMA_BITS = np.array([1.0, 2.0, 3.5, 3.5, 4.0, 4.0])
_FAVOURITES, _COARSE = 4, 4
# How much more than the best of all directions the best of the likeliest is taken to cost.
_FAVOURITE_RATIO = 1.2


@routine
def _predict(work: Work, patch: Patch, log2: int, edge: Words, direction: int) -> None:
    """Predict a square patch into the slot."""
    block, predictions = scratch(MAX_SIDE, MAX_SIDE, np.uint8), work.slots.predictions
    square, luma = (patch.y, patch.x, log2), work.decided.samples[0]
    predict_square(work.field.extent, luma, edge, patch.plane, square, direction, block)
    for column in range(0, patch.width, 8):
        for row in range(patch.height):
            store(predictions, patch.top + row, patch.left + column, load8(block, row, column))


@routine
def _magnitudes(work: Work, patch: Patch, log2: int, edge: Words, direction: int) -> float:
    """The sum of the magnitudes of a direction's orthonormal coefficients."""
    _predict(work, patch, log2, edge, direction)
    block, side, total = scratch(MAX_SIDE, MAX_SIDE, np.int16), 1 << log2, splat8(0)
    subtract(work, patch, block)
    transform(block, log2, False, (side, side))
    for column in range(0, side, 8):
        for row in range(side):
            total += abs(load8(block, row, column))
    return lane_sum(total) / (1 << GAIN_LOG2 - log2)


@inline
def _cheapest(costs: Output2D[np.float64], first: int) -> int:
    best, least = first, NEVER
    for index in range(first, costs.shape[1]):
        if costs[0, index] < least:
            best, least = index, costs[0, index]
    return best


@inline
def _rate_directions(
    work: Work, patch: Patch, log2: int, edge: Words, limit: float, costs: Output2D[np.float64]
) -> None:
    """Rough costs: of the likeliest directions, every fourth, then those near the best.

    It stops after the likeliest if they all cost more than `limit`.
    """
    beside, above = neighbour_directions(work.decided.directions, patch.y, patch.x)
    weight = magnitude_weight(work, (patch.y, patch.x, log2)) * work.prices.intra_magnitude
    for direction in range(DIRECTIONS):
        costs[0, direction] = NEVER
    coarse, centre = _FAVOURITES + (DIRECTIONS - 2) // _COARSE + 1, 0
    for turn in range(coarse + 4):
        if turn < _FAVOURITES:
            direction = int(RANKED_DIRECTIONS[beside, above, turn])
        elif turn < coarse:
            if turn == _FAVOURITES and costs[0, _cheapest(costs, 0)] > limit:
                return
            direction = FLAT + 1 + _COARSE * (turn - _FAVOURITES)
        else:
            centre = centre if turn - coarse & 1 else _cheapest(costs, FLAT + 1)
            direction = centre + (2 if turn - coarse < 2 else 1) * (2 * (turn - coarse & 1) - 1)
        if direction < DIRECTIONS and costs[0, direction] == NEVER:
            costs[0, direction] = weight * _magnitudes(work, patch, log2, edge, direction)
            costs[0, direction] += _RANK_BITS[RANKS[beside, above, direction]]


@routine
def _code_luma(work: Work, patch: Patch, log2: int, limit: float) -> tuple[float, int]:
    """Code a square in its best direction, unless its rough cost is over `limit`."""
    edge, rough = scratch(EDGE_ROWS, EDGE_LENGTH, np.int16), scratch(1, DIRECTIONS, np.float64)
    gather_edge(work.field.extent, work.decided.samples[0], 0, (patch.y, patch.x, log2), edge)
    _rate_directions(work, patch, log2, edge, limit * _FAVOURITE_RATIO, rough)
    beside, above = neighbour_directions(work.decided.directions, patch.y, patch.x)
    best, last, least = (NEVER, 0), 0, rough[0, _cheapest(rough, 0)]
    if least > limit:
        return best
    for trial in range(work.effort.intra_trials + 1):
        direction = _cheapest(rough, 0)
        if (
            trial == work.effort.intra_trials
            or rough[0, direction] > least * work.shortcuts.direction_ratio
        ):
            direction = best[1]
        if trial and direction == last:
            break
        _predict(work, patch, log2, edge, direction)
        unsent, change = code_patch(work, patch, log2)
        cost = unsent + change + _RANK_BITS[RANKS[beside, above, direction]]
        best = (cost, direction) if cost < best[0] else best
        rough[0, direction], last = NEVER, direction
    rebuild_patch(work, patch, log2, True)
    fill_cells(work.decided.directions, (patch.y, patch.x, log2), best[1])
    return best


@inline
def _chroma_square(
    work: Work, slot: int, plane: int, block: Block, index: int, edge: Words
) -> Patch:
    """One of the block's squares in a plane, whose edge it gathers. Only 4:2:2 has a second."""
    _, y, x, _, side, top, left = patch_of(work, slot, plane, block, block)
    square = y + index * side, x, square_log2(work, plane, block[2])
    gather_edge(work.field.extent, work.decided.samples[plane], plane, square, edge)
    return Patch(plane, square[0], x, side, side, top + index * side, left)


@inline
def _code_chroma(work: Work, slot: int, block: Block, luma_log2: int) -> tuple[float, int]:
    edge, rough = scratch(EDGE_ROWS, EDGE_LENGTH, np.int16), scratch(1, CHROMA_MODES, np.float64)
    luma, log2 = work.slots.choices[slot, DIRECTION], square_log2(work, 1, block[2])
    weight = magnitude_weight(work, block) * np.sqrt(work.quantizers.chroma_weight)
    count = FROM_LUMA + 1 if work.effort.hasty else CHROMA_MODES
    for mode in range(CHROMA_MODES):
        is_allowed = mode < count and (mode != FROM_LUMA or work.effort.from_luma)
        rough[0, mode] = _CHROMA_BITS[mode] if is_allowed else NEVER
    for plane in range(1, 3):
        patch = _chroma_square(work, slot, plane, block, 0, edge)
        for mode in range(count):
            rough[0, mode] += weight * _magnitudes(
                work, patch, log2, edge, chroma_direction(mode, luma)
            )
    mode, extent = _cheapest(rough, 0), work.field.extent
    cost = _CHROMA_BITS[mode]
    for index in range(2 << extent.shift_x - extent.shift_y):
        patch = _chroma_square(work, slot, 1 + (index & 1), block, index >> 1, edge)
        _predict(work, patch, log2, edge, chroma_direction(mode, luma))
        unsent, change = code_patch(work, patch, square_log2(work, 1, luma_log2))
        rebuild_patch(work, patch, square_log2(work, 1, luma_log2), True)
        cost += unsent + change
    return cost, mode


@inline
def part_of(block: Block, is_small: int, index: int) -> Block:
    y, x, log2 = block
    return y + (index >> 1 << SMALL_LOG2), x + ((index & 1) << SMALL_LOG2), log2 - is_small


@routine
def try_intra(work: Work, block: Block, is_small: int, limit: float) -> bool:
    """Offer the block as one square or as four small ones. False if it was over `limit`."""
    slot, choices = work.slots.held[SPARE], work.slots.choices
    cost = work.prices.small_intra * is_small + work.prices.intra * (work.field.reference_count > 0)
    for index in range(1 + 3 * is_small):
        part = part_of(block, is_small, index)
        patch = patch_of(work, slot, 0, block, part)
        part_cost, choices[slot, DIRECTION + index] = _code_luma(work, patch, part[2], limit)
        cost += part_cost
        if cost >= work.slots.costs[depth_of(block)]:
            return part_cost < NEVER
    choices[slot, CHROMA_MODE] = 0
    if work.field.extent.planes > 1:
        chroma_cost, choices[slot, CHROMA_MODE] = _code_chroma(
            work, slot, block, block[2] - is_small
        )
        cost += chroma_cost
    choices[slot, MODE], choices[slot, MOTION], choices[slot, CODED] = INTRA, 0, 1
    choices[slot, SPLITS] = choices[slot, IS_SMALL] = is_small
    offer(work, block, cost)
    return True
