"""Levels chosen by rate and distortion, after Karczewicz, Ye and Chong's RDOQ (2008)."""

import numpy as np
from numpy.typing import NDArray

from pelkit.toolkit import (
    inline,
    lane_flags,
    lane_max,
    load8,
    routine,
    scratch,
    splat16,
    store,
)
from pelkit_plugins.quadtree.blocks import SMALL_LOG2, Words
from pelkit_plugins.quadtree.encoder.workspace import Work
from pelkit_plugins.quadtree.steps import STEP_UNITS
from pelkit_plugins.quadtree.transform import GAIN_LOG2, MAX_SIDE
from pelkit_spec.tools.quadtree import MAX_LEVEL

_GROUP = 16
_MAX_COEFFICIENTS = MAX_SIDE * MAX_SIDE
_POSITION_BITS = 2 * np.log2(1 + np.arange(MAX_SIDE))
# Activities lie in one row, with room for a level to add to places above and left of the block.
_STRIDE = MAX_SIDE + 16
_ORIGIN = 2 * _STRIDE + 16
_ACTIVITIES = _ORIGIN + MAX_SIDE * _STRIDE


def _diagonal(side: int) -> list[tuple[int, ...]]:
    return sorted(np.ndindex(side, side), key=lambda place: (sum(place), place[1]))


def _scans() -> NDArray[np.uint16]:
    """By log2 of the side, less 2: the y and x of each place, group by group along diagonals."""
    scans = np.zeros((4, _MAX_COEFFICIENTS, 2), np.uint16)
    for log2, scan in enumerate(scans):
        places = 4 * np.array(_diagonal(1 << log2))[:, None] + _diagonal(4)
        scan[: _GROUP << 2 * log2] = places.reshape(-1, 2)
    return scans


_SCANS = _scans()


@inline
def _live_groups(block: Words, log2: int, threshold: int) -> int:
    """Bit 8·row + column is set for each 4×4 group with a magnitude over the threshold."""
    live = 0
    for y in range(0, 1 << log2, 4):
        for x in range(0, 1 << log2, 8):
            upper = lane_max(abs(load8(block, y, x)), abs(load8(block, y + 1, x)))
            lower = lane_max(abs(load8(block, y + 2, x)), abs(load8(block, y + 3, x)))
            flags = lane_flags(threshold - lane_max(upper, lower) >> 31)
            live |= (int(flags & 15 != 0) | int(flags > 15) << 1) << 2 * y + (x >> 2)
    return live


@inline
def _spread(activities: Words, y: int, x: int, level: int) -> None:
    """Add a level to the activity of the five places whose template it is in."""
    place = _ORIGIN + y * _STRIDE + x
    for back in (1, 2, _STRIDE, _STRIDE + 1, 2 * _STRIDE):
        activities[0, np.uint32(place - back)] += level


@routine
def quantize(
    work: Work,
    block: Words,
    log2: int,
    kind: int,
    step: int,
    weight: float,
    corner: tuple[int, int],
) -> float:
    """Write the nonzero levels of a block of coefficients at `corner` of the slots.

    Gives the cost less that of sending nothing, so 0 if all levels are zero, and else below 0.
    The scan runs backwards, as the arithmetic coder's does. Each level in turn is rounded up or
    down, each group may be dropped, and the last level is put where the whole costs least.
    """
    levels, bits, tune = work.slots.levels, work.quantizers.level_bits[kind], work.tune
    unit = step * (1 << GAIN_LOG2 - log2) / STEP_UNITS
    scale, price = 1 / unit, weight * (step / STEP_UNITS) ** 2
    live = _live_groups(block, log2, int(unit * tune[1]))
    if live == 0:
        return 0.0
    activities, kept = scratch(1, _ACTIVITIES, np.int16), scratch(_MAX_COEFFICIENTS, 3, np.int16)
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 16):
            store(activities, 0, _ORIGIN + row * _STRIDE + column, splat16(0))
    trellis, scan = work.effort.trellis, _SCANS[log2 - SMALL_LOG2]
    rounding = 0.5 if trellis else 1 / 3
    least = int(unit * (1 - rounding))
    # `total` is the cost of all that was passed; `saving` the most that starting later has saved.
    count, first, total, saving = 0, 0, 0.0, -1e30
    for start in range((1 << 2 * log2) - _GROUP, -1, -_GROUP):
        if not live >> 2 * scan[start, 0] + (scan[start, 1] >> 2) & 1:
            total += tune[2]
            continue
        before = count, first, total, saving
        for index in range(_GROUP):
            y, x = scan[np.uint32(start + 15 - index), 0], scan[np.uint32(start + 15 - index), 1]
            activity = min(
                np.uint16(activities[0, np.uint32(_ORIGIN + y * _STRIDE + x)]), np.uint16(7)
            )
            if abs(block[y, x]) <= least:
                total += bits[activity, 0]
                continue
            exact = abs(block[y, x]) * scale
            level = max(min(int(exact + rounding), MAX_LEVEL), 1)
            cost = price * level * (level - 2 * exact) + bits[activity, min(level, 255)]
            lower = (
                price * (level - 1) * (level - 1 - 2 * exact) + bits[activity, min(level - 1, 255)]
            )
            if trellis and lower < cost:
                level, cost = level - 1, lower
            if level:
                as_last = bits[activity, 1] - 1 - tune[3]
                as_last -= tune[4] * (_POSITION_BITS[y] + _POSITION_BITS[x])
                if total + as_last > saving and (trellis or count == 0):
                    first, saving = count, total + as_last
                kept[count, 0], kept[count, 1], kept[count, 2] = y, x, level
                _spread(activities, y, x, min(level, 7))
                count += 1
            total += cost
        if trellis and start and first < before[0] and total + tune[5] > before[2]:
            for dropped in range(before[0], count):
                _spread(activities, kept[dropped, 0], kept[dropped, 1], -min(kept[dropped, 2], 7))
            count, first, total, saving = before
            total += tune[2]
        else:
            total += tune[6]
    if count == 0 or total >= saving:
        return 0.0
    for index in range(first, count):
        v, u, level = kept[index, 0], kept[index, 1], kept[index, 2]
        levels[corner[0] + v, corner[1] + u] = level if block[v, u] > 0 else -level
    return total - saving
