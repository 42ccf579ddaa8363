"""The search for the vectors that a block sends."""

from typing import TypeAlias

import numpy as np

from pelkit.toolkit import Output2D, inline, routine, sad, scratch
from pelkit_plugins.quadtree._blocks import CELL, CELL_LOG2, Z_COLUMNS, Z_ORDER, Z_ROWS, Block
from pelkit_plugins.quadtree._compensation import compensate
from pelkit_plugins.quadtree._encoder.matching import satd
from pelkit_plugins.quadtree._encoder.workspace import (
    MEMO_SHAPE,
    NEVER,
    SPARE,
    Work,
    depth_of,
    magnitude_weight,
    slot_top,
)
from pelkit_plugins.quadtree._references import MARGIN
from pelkit_plugins.quadtree._vectors import (
    SIDE_BITS,
    as_motion,
    pack,
    predict_vector,
    side_of,
    unpack,
)
from pelkit_spec.tools.quadtree import MAX_VECTOR

#: How many of the candidates are tried as the predictor of a sent vector.
PREDICTORS = 2
_MAX_WALK = 16
_SAD_WEIGHT = 0.7
# Two vectors are refined only if they cost less than this times the better one alone.
_BI_RATIO = 1.1
_SCRAMBLE = 0x1E3779B97F4A7C15
_DIFFERENCE_BITS = np.array([0.6, *(2.7 + 1.6 * np.log2(np.arange(1, 256)))])
_RIGHT, _DOWN = np.array([1, 0, -1, 0]), np.array([0, 1, 0, -1])

#: The predicted vectors, by candidate and reference.
Predictors: TypeAlias = Output2D[np.int64]
#: A cost, and the motion or vector that has it.
Found: TypeAlias = tuple[float, int]


@inline
def _difference_bits(vector: int, predictor: int) -> float:
    (_, dx, dy), (_, du, dv) = unpack(vector), unpack(predictor)
    if max(abs(dx - du), abs(dy - dv)) > MAX_VECTOR:
        return NEVER
    return float(
        _DIFFERENCE_BITS[min(abs(dx - du), 255)] + _DIFFERENCE_BITS[min(abs(dy - dv), 255)]
    )


@routine
def sent_bits(work: Work, predictors: Predictors, motion: int) -> Found:
    """The bits that sending a motion takes, and the candidate that predicts it best."""
    best, prices = (NEVER, 0), work.prices
    for candidate in range(PREDICTORS):
        bits = prices.sent_motion + prices.next_candidate * candidate
        for side in range(2):
            vector = side_of(motion, side)
            if vector:
                reference = unpack(vector)[0]
                bits += _difference_bits(vector, predictors[candidate, reference])
                bits += prices.far_reference * (reference >> 1)
        if bits < best[0]:
            best = bits, candidate
    return best


@routine
def mismatch(work: Work, block: Block, motion: int) -> float:
    """Roughly what the luma error of a motion costs."""
    y, x, log2 = block
    memo, entry = work.memo, motion * _SCRAMBLE >> 48 & MEMO_SHAPE[0] - 1
    first, count = Z_ORDER[y >> CELL_LOG2 & 7, x >> CELL_LOG2 & 7], 1 << 2 * (log2 - CELL_LOG2)
    cells = (2 << count - 1) - 1 << first
    if memo[entry, 0] != motion:
        memo[entry, 0], memo[entry, 1] = motion, 0
    if memo[entry, 1] & cells != cells:
        memo[entry, 1] |= cells
        source, predictions = work.source[0], work.slots.predictions
        top = slot_top(work.slots.held[SPARE], 0)
        compensate(work.drafts, motion, 0, block, predictions, (top, 0))
        for index in range(count):
            v, u = Z_ROWS[index] * CELL, Z_COLUMNS[index] * CELL
            memo[entry, 2 + first + index] = satd(source, y + v, x + u, predictions, top + v, u)
    error = 0
    for index in range(count):
        error += memo[entry, 2 + first + index]
    return magnitude_weight(work, block) * error


@inline
def _sent_cost(work: Work, block: Block, predictors: Predictors, motion: int) -> float:
    return mismatch(work, block, motion) + sent_bits(work, predictors, motion)[0]


@routine
def _whole_cost(work: Work, block: Block, vector: int, predictor: int) -> float:
    """The cost by absolute differences, at the nearest whole pel."""
    y, x, log2 = block
    reference, dx, dy = unpack(vector)
    bits, side = work.references.vector_bits, 1 << log2
    rows, columns = work.field.extent.height, work.field.extent.width
    v, u = y + (dy + (1 << bits >> 1) >> bits), x + (dx + (1 << bits >> 1) >> bits)
    if v < 0 or v + side > rows or u < -MARGIN or u + side > columns + MARGIN:
        return NEVER
    error = sad(work.source[0], y, x, work.references.stacks[reference], v, u + MARGIN, side)
    return _SAD_WEIGHT * magnitude_weight(work, block) * error + _difference_bits(vector, predictor)


@inline
def _moved(vector: int, direction: int, stride: int) -> int:
    reference, dx, dy = unpack(vector)
    return pack(reference, dx + _RIGHT[direction] * stride, dy + _DOWN[direction] * stride)


@inline
def _walk_whole(work: Work, block: Block, start: int, predictor: int) -> int:
    """Walk downhill in whole pels. Gives the start itself if no step helps."""
    best, stride = (
        (_whole_cost(work, block, start, predictor), start),
        1 << work.references.vector_bits,
    )
    for _ in range(_MAX_WALK * int(best[0] < NEVER)):
        centre = best[1]
        for direction in range(4):
            vector = _moved(centre, direction, stride)
            cost = _whole_cost(work, block, vector, predictor)
            if cost < best[0]:
                best = cost, vector
        if best[1] == centre:
            break
    return best[1]


@routine
def refine(
    work: Work, block: Block, predictors: Predictors, start: Found, side: int, stride: int
) -> Found:
    """Move one side's vector across, then down, by a stride that halves to one."""
    best, shift = start, side * SIDE_BITS
    other = start[1] ^ side_of(start[1], side) << shift
    while stride:
        for axis in range(2):
            centre = best
            for direction in (axis, axis + 2):
                motion = other | _moved(side_of(centre[1], side), direction, stride) << shift
                cost = _sent_cost(work, block, predictors, motion)
                if cost < best[0]:
                    best = cost, motion
                    break
        stride >>= 1
    return best


@inline
def _start_vector(
    work: Work, block: Block, predictors: Predictors, reference: int, index: int
) -> int:
    """The proposals, then the predictors, then what the larger block found; 0 for none."""
    y, x, log2 = block
    proposals, half = work.proposals, 1 << log2 - 1
    if index < len(proposals):
        vector = proposals[index, y + half >> CELL_LOG2, x + half >> CELL_LOG2]
        return vector if unpack(vector)[0] == reference else 0
    if index - len(proposals) < PREDICTORS:
        return int(predictors[index - len(proposals), reference])
    return int(work.found[max(depth_of(block) - 1, 0), reference])


@routine
def _search_reference(
    work: Work, block: Block, predictors: Predictors, reference: int, rival: float
) -> Found:
    """Take the best start, and improve on it unless it is far worse than a `rival` cost."""
    best, search, count = (NEVER, 0), work.effort.search, 0
    tried = scratch(1, 16, np.int64)
    for index in range(len(work.proposals) + (PREDICTORS + 1) * int(search)):
        vector = _start_vector(work, block, predictors, reference, index)
        for earlier in range(count):
            vector *= int(vector != tried[0, earlier])
        if vector:
            tried[0, count], count = vector, count + 1
            cost = _sent_cost(work, block, predictors, as_motion(vector))
            if cost < best[0]:
                best = cost, as_motion(vector)
    if not search or best[0] > rival * work.shortcuts.refine_ratio:
        return best
    start, stride = side_of(best[1], reference & 1), 1 << work.references.vector_bits >> 1
    walks = block[2] > CELL_LOG2 or not work.effort.hasty
    walked = _walk_whole(work, block, start, predictors[0, reference]) if walks else start
    if walked != start:
        cost = _sent_cost(work, block, predictors, as_motion(walked))
        if cost < best[0]:
            best = cost, as_motion(walked)
    if work.effort.hasty and walks and best[1] == as_motion(start):
        stride = 1
    best = refine(work, block, predictors, best, reference & 1, stride)
    work.found[depth_of(block), reference] = side_of(best[1], reference & 1)
    return best


@routine
def search_motion(
    work: Work, block: Block, candidates: Output2D[np.int64], count: int, rival: float
) -> tuple[float, int, Found]:
    """The best motion to send: its rough cost, itself, and its bits with its candidate."""
    predictors, references = scratch(PREDICTORS, 4, np.int64), work.field.reference_count
    for index in range(PREDICTORS * references):
        candidate, reference = index % PREDICTORS, index // PREDICTORS
        motion = candidates[0, min(candidate, count - 1)]
        predictors[candidate, reference] = predict_vector(work.field, motion, reference)
    first = second = (NEVER, 0)
    for reference in range(references):
        found = _search_reference(work, block, predictors, reference, rival)
        if reference & 1 == 0 and found[0] < first[0]:
            first = found
        if reference & 1 == 1 and found[0] < second[0]:
            second = found
    best = first if first[0] <= second[0] else second
    if work.effort.bi_prediction and first[1] and second[1]:
        both = _sent_cost(work, block, predictors, first[1] | second[1]), first[1] | second[1]
        if work.effort.search and both[0] < best[0] * _BI_RATIO:
            for turn in range(work.effort.bi_rounds):
                side = turn + int(first[0] <= second[0]) & 1
                both = refine(work, block, predictors, both, side, 1)
        if both[0] < best[0]:
            best = both
    return best[0], best[1], sent_bits(work, predictors, best[1])
