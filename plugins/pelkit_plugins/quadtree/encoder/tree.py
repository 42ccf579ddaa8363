"""The walk through each quadtree, which weighs every block against its four quarters."""

import numpy as np

from pelkit.toolkit import borrow, inline, kernel, routine, scratch
from pelkit_plugins.quadtree.blocks import CELL_LOG2, ROOT, ROOT_LOG2, SMALL_LOG2, Block
from pelkit_plugins.quadtree.encoder.inter_trials import is_skipped, root_count, root_of, try_inter
from pelkit_plugins.quadtree.encoder.intra_trials import RANKS, part_of, try_intra
from pelkit_plugins.quadtree.encoder.squares import patch_of, rebuild_patch, square_log2
from pelkit_plugins.quadtree.encoder.workspace import (
    CANDIDATE,
    CODED,
    DEPTHS,
    DIRECTION,
    IS_SMALL,
    MODE,
    MOTION,
    NEVER,
    SIDES,
    SPLITS,
    Work,
    Workspace,
    depth_of,
    fits,
    is_masked,
)
from pelkit_plugins.quadtree.intra import fill_cells, neighbour_directions
from pelkit_plugins.quadtree.transform import MAX_LOG2
from pelkit_plugins.quadtree.vectors import (
    CANDIDATE_ROOM,
    list_candidates,
    predict_vector,
    set_motion,
    side_of,
    unpack,
)
from pelkit_spec.tools.quadtree import INTRA, MERGE, PLANAR


@inline
def _send_vectors(work: Work, block: Block, motion: int, candidate: int) -> None:
    candidates, sent = scratch(1, CANDIDATE_ROOM, np.int64), work.decided.sent
    row, column = block[0] >> CELL_LOG2, block[1] >> CELL_LOG2
    base = candidates[0, list_candidates(work.field, block, candidate + 1, candidates) - 1]
    for side in range(2):
        if side_of(motion, side):
            reference, dx, dy = unpack(side_of(motion, side))
            _, du, dv = unpack(predict_vector(work.field, base, reference))
            for index, value in enumerate((reference >> 1, dx - du, dy - dv)):
                sent[SIDES + 3 * side + index, row, column] = value


@inline
def _send_directions(work: Work, block: Block, slot: int) -> None:
    choices, decided = work.slots.choices, work.decided
    for index in range(1 + 3 * choices[slot, IS_SMALL]):
        part = part_of(block, choices[slot, IS_SMALL], index)
        direction = choices[slot, DIRECTION + index] if choices[slot, MODE] == INTRA else PLANAR
        beside, above = neighbour_directions(decided.directions, part[0], part[1])
        decided.ranks[part[0] >> SMALL_LOG2, part[1] >> SMALL_LOG2] = RANKS[
            beside, above, direction
        ]
        fill_cells(decided.directions, part, direction)


@routine
def _commit(work: Work, block: Block) -> None:
    """Make the block's best slot a part of the picture."""
    slot, choices, decided = work.slots.held[depth_of(block)], work.slots.choices, work.decided
    y, x, log2 = block
    mode, is_coded = choices[slot, MODE], choices[slot, CODED] != 0
    for index in range(SIDES):
        decided.sent[index, y >> CELL_LOG2, x >> CELL_LOG2] = choices[slot, index]
    if MERGE < mode < INTRA:
        _send_vectors(work, block, choices[slot, MOTION], choices[slot, CANDIDATE])
    set_motion(work.field, block, choices[slot, MOTION])
    _send_directions(work, block, slot)
    fill_cells(
        decided.partition, block, log2 - (choices[slot, IS_SMALL] | int(not fits(work, block)))
    )
    for index in range(root_count(block)):
        root = root_of(block, index)
        size = root[2] - (choices[slot, SPLITS] >> index & 1)
        fill_cells(decided.transforms, root, size * int(is_coded))
        for plane in range(work.field.extent.planes):
            patch = patch_of(work, slot, plane, block, root)
            rebuild_patch(work, patch, square_log2(work, plane, size), mode == INTRA, is_coded)


@inline
def _may_stay_whole(work: Work, block: Block) -> bool:
    """Whether the block fits the picture and the options, and lies on one side of the mask."""
    y, x, log2 = block
    if log2 == CELL_LOG2:
        return True
    whole = log2 <= work.effort.largest_log2 and fits(work, block)
    for index in range(int(whole) << 2 * (log2 - 4)):
        v, u = y + (index >> log2 - 4 << 4), x + (index << 4 & (1 << log2) - 1)
        whole &= is_masked(work, (v, u, 4)) == is_masked(work, block)
    return whole


@inline
def _try_whole(work: Work, block: Block) -> bool:
    """Find the best way to code the block in one piece. Gives whether to try its quarters."""
    log2, effort, tune = block[2], work.effort, work.tune
    costs, depth = work.slots.costs, depth_of(block)
    costs[depth], limit = NEVER, NEVER / 2
    if not _may_stay_whole(work, block):
        return True
    has_references = work.field.reference_count > 0
    wants_intra = log2 <= MAX_LOG2
    if has_references:
        limit = try_inter(work, block) * tune[30]
        is_coded = work.slots.choices[work.slots.held[depth], CODED] != 0
        wants_intra &= effort.inter_intra and is_coded
    if wants_intra and (not fits(work, block) or try_intra(work, block, 0, limit)):
        is_intra = work.slots.choices[work.slots.held[depth], MODE] == INTRA
        is_busy = is_intra and effort.small_intra and costs[depth] > tune[31] * effort.haste
        if log2 == CELL_LOG2 and (is_busy or not fits(work, block)):
            try_intra(work, block, 1, limit)
    if costs[depth] == NEVER:
        return True
    calm = tune[32] if not has_references else tune[33] if is_skipped(work, block) else tune[34]
    return log2 > effort.smallest_log2 and costs[depth] > tune[35] + effort.haste * calm * (
        1 << 2 * log2
    )


@routine
def _decide_root(work: Work, y: int, x: int) -> None:
    """Depth first. Quarters are committed as they are decided; a better whole overwrites them."""
    split_costs, costs = scratch(1, DEPTHS, np.float64), work.slots.costs
    log2, descending, cost = ROOT_LOG2, True, 0.0
    for entry in range(len(work.memo)):
        work.memo[entry, 0] = 0
    while log2 <= ROOT_LOG2:
        depth, side = ROOT_LOG2 - log2, 1 << log2
        if descending:
            inside = y < work.field.extent.height and x < work.field.extent.width
            split_costs[0, depth] = NEVER if inside else 0.0
            if not inside:
                costs[depth] = NEVER
            elif _try_whole(work, (y, x, log2)):
                split_costs[0, depth], log2 = work.tune[36], log2 - 1
                continue
        if costs[depth] <= split_costs[0, depth]:
            _commit(work, (y, x, log2))
        cost = min(costs[depth], split_costs[0, depth])
        descending = False
        if depth:
            split_costs[0, depth - 1] += cost
            descending = not (y & x & side) and split_costs[0, depth - 1] < costs[depth - 1]
        if descending:
            y, x = y + (x & side), x ^ side
        else:
            y, x, log2 = y & ~side, x & ~side, log2 + 1


@kernel
def decide_picture(workspace: Workspace) -> None:
    work = borrow(workspace)
    for y in range(0, work.field.extent.height, ROOT):
        for x in range(0, work.field.extent.width, ROOT):
            _decide_root(work, y, x)
