"""The walk through each quadtree, which weighs every block against its four quarters."""

import numpy as np

from pelkit.toolkit import borrow, inline, kernel, routine, scratch
from pelkit_plugins.quadtree._blocks import CELL_LOG2, ROOT, ROOT_LOG2, SMALL_LOG2, Block
from pelkit_plugins.quadtree._encoder.inter_trials import (
    is_plain,
    is_skipped,
    root_count,
    root_of,
    try_inter,
)
from pelkit_plugins.quadtree._encoder.intra_trials import RANKS, part_of, try_intra
from pelkit_plugins.quadtree._encoder.squares import (
    keep_levels,
    patch_of,
    rebuild_patch,
    square_log2,
)
from pelkit_plugins.quadtree._encoder.workspace import (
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
from pelkit_plugins.quadtree._intra import fill_cells, neighbour_directions
from pelkit_plugins.quadtree._transform import MAX_LOG2
from pelkit_plugins.quadtree._vectors import (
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
        rank = RANKS[beside, above, direction]
        decided.ranks[part[0] >> SMALL_LOG2, part[1] >> SMALL_LOG2] = rank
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
    is_small = choices[slot, IS_SMALL] | int(not fits(work, block))
    fill_cells(decided.partition, block, log2 - is_small)
    for index in range(root_count(block)):
        root = root_of(block, index)
        size = root[2] - (choices[slot, SPLITS] >> index & 1)
        fill_cells(decided.transforms, root, size * int(is_coded))
        for plane in range(work.field.extent.planes):
            patch = patch_of(work, slot, plane, block, root)
            if is_coded:
                keep_levels(work, patch)
            # Only intra blocks read the samples.
            if work.effort.inter_intra or mode == INTRA:
                rebuild_patch(work, patch, square_log2(work, plane, size), is_coded)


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
def _is_novel(work: Work, block: Block) -> bool:
    """Whether an inter block has a residual, and looked hard to predict in the look-ahead."""
    y, x, log2 = block
    far, novelty = (1 << log2) - 4 >> 4, work.novelty
    most = max(novelty[y >> 4, x >> 4], novelty[(y >> 4) + far, (x >> 4) + far])
    is_coded = work.slots.choices[work.slots.held[depth_of(block)], CODED] != 0
    return bool(work.effort.inter_intra and is_coded and most >= work.shortcuts.novelty)


@inline
def _wants_small(work: Work, block: Block) -> bool:
    is_intra = work.slots.choices[work.slots.held[depth_of(block)], MODE] == INTRA
    is_busy = work.slots.costs[depth_of(block)] > work.shortcuts.small_intra_bits
    return bool(block[2] == CELL_LOG2 and work.effort.small_intra and is_intra and is_busy)


@inline
def _wants_quarters(work: Work, block: Block) -> bool:
    shortcuts, cost = work.shortcuts, work.slots.costs[depth_of(block)]
    if work.field.reference_count == 0:
        calm = shortcuts.unsplit_intra
    elif is_plain(work, block) or not is_masked(work, block):
        calm = shortcuts.slight_error
    else:
        calm = shortcuts.unsplit_skip if is_skipped(work, block) else shortcuts.unsplit_inter
    is_busy = cost > shortcuts.unsplit_bits + calm * (1 << 2 * block[2])
    return bool(cost == NEVER or (is_busy and block[2] > work.effort.smallest_log2))


@inline
def _try_whole(work: Work, block: Block) -> bool:
    """Find the best way to code the block in one piece. Gives whether to try its quarters."""
    work.slots.costs[depth_of(block)], limit, wants_intra = NEVER, NEVER / 2, block[2] <= MAX_LOG2
    if not _may_stay_whole(work, block):
        return True
    if work.field.reference_count:
        limit = try_inter(work, block) * work.shortcuts.intra_ratio
        wants_intra = wants_intra and _is_novel(work, block)
    # A cell that reaches past the picture can only be coded as small squares.
    if wants_intra and (
        not fits(work, block) or (try_intra(work, block, 0, limit) and _wants_small(work, block))
    ):
        try_intra(work, block, 1, limit)
    return _wants_quarters(work, block)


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
                split_costs[0, depth], log2 = work.prices.split, log2 - 1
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
