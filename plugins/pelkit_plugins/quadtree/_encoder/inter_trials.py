"""Trying a block with motion: merged or sent, with a residual or without."""

import numpy as np

from pelkit.toolkit import Output2D, inline, load8, routine, scratch, store
from pelkit_plugins.quadtree._blocks import Block
from pelkit_plugins.quadtree._compensation import compensate
from pelkit_plugins.quadtree._encoder.motion_search import mismatch, search_motion
from pelkit_plugins.quadtree._encoder.squares import code_patch, patch_of, square_log2, unsent_cost
from pelkit_plugins.quadtree._encoder.workspace import (
    CANDIDATE,
    CODED,
    IS_SMALL,
    MODE,
    MOTION,
    NEVER,
    SPARE,
    SPLITS,
    Work,
    depth_of,
    fits,
    is_masked,
    offer,
    slot_top,
)
from pelkit_plugins.quadtree._transform import MAX_LOG2
from pelkit_plugins.quadtree._vectors import CANDIDATE_ROOM, list_candidates, side_of
from pelkit_spec.tools.quadtree import MERGE

_MOTION_MARGIN = 2.0


@inline
def root_count(block: Block) -> int:
    """How many transforms of the largest size the block holds."""
    return 4 if block[2] > MAX_LOG2 else 1


@inline
def root_of(block: Block, index: int) -> Block:
    y, x, log2 = block
    return y + (index >> 1 << MAX_LOG2), x + ((index & 1) << MAX_LOG2), min(log2, MAX_LOG2)


@inline
def _code_luma(work: Work, slot: int, block: Block, root: Block) -> tuple[float, float, int]:
    """Code a root whole or in four. Gives `code_patch`'s costs, and 1 if it is split."""
    patch, log2, split = patch_of(work, slot, 0, block, root), root[2], int(not fits(work, root))
    unsent, change = code_patch(work, patch, log2 - split)
    if split or not work.effort.split_transforms or (change == 0 and work.effort.hasty):
        return unsent, change, split
    levels = work.slots.levels
    whole = scratch(32, 32, np.int16)
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 8):
            store(whole, row, column, load8(levels, patch.top + row, patch.left + column))
    in_four = code_patch(work, patch, log2 - 1)[1] + work.prices.split_transform
    if in_four < change:
        return unsent, in_four, 1
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 8):
            store(levels, patch.top + row, patch.left + column, load8(whole, row, column))
    return unsent, change, 0


@inline
def _code_root(
    work: Work, slot: int, block: Block, root: Block, may_code: bool
) -> tuple[float, float, int]:
    """All planes of a root, with the results of `_code_luma`."""
    unsent, change, split = _code_luma(work, slot, block, root) if may_code else (0.0, 0.0, 0)
    for plane in range(int(may_code), work.field.extent.planes):
        patch = patch_of(work, slot, plane, block, root)
        if may_code:
            costs = code_patch(work, patch, square_log2(work, plane, root[2] - split))
            unsent, change = unsent + costs[0], change + costs[1]
        else:
            unsent += unsent_cost(work, patch)
    return unsent, change, split


@inline
def is_plain(work: Work, block: Block) -> bool:
    """Whether the block is tried only as a merge with no residual, and left to its quarters."""
    return work.effort.hasty and block[2] > MAX_LOG2 and work.effort.smallest_log2 <= MAX_LOG2


@routine
def _try_motion(
    work: Work, block: Block, motion: int, mode: int, candidate: int, bits: float
) -> None:
    slot, choices = work.slots.held[SPARE], work.slots.choices
    for plane in range(work.field.extent.planes):
        corner = slot_top(slot, plane), 0
        compensate(work.references, motion, plane, block, work.slots.predictions, corner)
    may_code = is_masked(work, block) and not is_plain(work, block)
    cost, splits = bits, 0
    change = work.prices.merge_residual if mode == MERGE else work.prices.sent_residual
    for index in range(root_count(block)):
        unsent, gain, split = _code_root(work, slot, block, root_of(block, index), may_code)
        cost, change, splits = cost + unsent, change + gain, splits | split << index
    choices[slot, MODE], choices[slot, CANDIDATE], choices[slot, MOTION] = mode, candidate, motion
    choices[slot, CODED], choices[slot, SPLITS], choices[slot, IS_SMALL] = change < 0, splits, 0
    offer(work, block, cost + min(change, 0.0))


@inline
def _merge_bits(work: Work, candidate: int) -> float:
    return work.prices.merge + work.prices.next_candidate * (candidate + int(candidate > 0))


@inline
def _try_merges(work: Work, block: Block, candidates: Output2D[np.int64], count: int) -> float:
    """Code the candidates that look best. Gives the least rough cost."""
    rough, least = scratch(1, CANDIDATE_ROOM, np.float64), NEVER
    for index in range(count):
        rough[0, index] = mismatch(work, block, candidates[0, index]) + _merge_bits(work, index)
        least = min(least, rough[0, index])
    for _ in range(min(work.effort.merge_trials, count)):
        best = 0
        for index in range(count):
            best = index if rough[0, index] < rough[0, best] else best
        if rough[0, best] <= least * work.shortcuts.merge_ratio:
            _try_motion(work, block, candidates[0, best], MERGE, best, _merge_bits(work, best))
        rough[0, best] = NEVER
    return least


@inline
def is_skipped(work: Work, block: Block) -> bool:
    """Whether the best so far is a merge with no residual."""
    slot, choices = work.slots.held[depth_of(block)], work.slots.choices
    return bool(choices[slot, MODE] == MERGE and not choices[slot, CODED])


@routine
def try_inter(work: Work, block: Block) -> float:
    """Offer the best merge and the best sent motion. Gives the least rough cost."""
    candidates = scratch(1, CANDIDATE_ROOM, np.int64)
    count = list_candidates(work.field, block, work.effort.candidates, candidates)
    merged = _try_merges(work, block, candidates, count)
    depth = depth_of(block)
    is_calm = work.slots.costs[depth] < work.shortcuts.calm_skip * (1 << 2 * block[2])
    if is_plain(work, block) or (is_calm and is_skipped(work, block) and is_masked(work, block)):
        return merged
    rough, motion, (bits, candidate) = search_motion(work, block, candidates, count, merged)
    is_new = motion != work.slots.choices[work.slots.held[depth], MOTION]
    if is_new and rough < merged * work.shortcuts.motion_ratio + _MOTION_MARGIN:
        mode = int(side_of(motion, 0) != 0) + 2 * int(side_of(motion, 1) != 0)
        _try_motion(work, block, motion, mode, candidate, bits)
    return min(rough, merged)
