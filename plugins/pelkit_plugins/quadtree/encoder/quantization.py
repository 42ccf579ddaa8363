"""Levels chosen by rate and distortion, after Karczewicz, Ye and Chong's RDOQ (2008)."""

import numpy as np

from pelkit.toolkit import (
    Output3D,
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
_MAGNITUDE_ROWS, _MAGNITUDE_WIDTH = MAX_SIDE + 2, MAX_SIDE + 16
_POSITION_BITS = 2 * np.log2(1 + np.arange(MAX_SIDE))


def _diagonal_scans() -> np.ndarray:
    """By log2 of the side: 8·row + column of each place, along up-right diagonals."""
    scans = np.zeros((4, 64), np.uint8)
    for log2, scan in enumerate(scans):
        places = sorted(np.ndindex(1 << log2, 1 << log2), key=lambda at: (sum(at), at[1]))
        scan[: len(places)] = [8 * row + column for row, column in places]
    return scans


_SCANS = _diagonal_scans()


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
def _level_bits(bits: Output3D[np.float32], kind: int, activity: int, level: int) -> float:
    return float(bits[kind, min(activity, 7), min(level, bits.shape[2] - 1)])


@inline
def _activity(magnitudes: Words, y: int, x: int) -> int:
    near = magnitudes[y, x + 1] + magnitudes[y + 1, x] + magnitudes[y + 1, x + 1]
    return int(near + magnitudes[y, x + 2] + magnitudes[y + 2, x])


@inline
def _place(log2: int, index: int) -> tuple[int, int]:
    group, inner = _SCANS[log2 - SMALL_LOG2, index >> 4], _SCANS[SMALL_LOG2, index & 15]
    return int((group >> 3) * 4 + (inner >> 3)), int((group & 7) * 4 + (inner & 7))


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
    """Write the levels of a block of coefficients at `corner` of the slots.

    Gives the cost less that of sending nothing, so 0 if all levels are zero, and else below 0.
    The scan runs backwards, as the arithmetic coder's does. Each level in turn is rounded up or
    down, each group may be dropped, and the last level is put where the whole costs least.
    """
    levels, bits, tune = work.slots.levels, work.quantizers.level_bits, work.tune
    unit = step * (1 << GAIN_LOG2 - log2) / STEP_UNITS
    scale, price = 1 / unit, weight * (step / STEP_UNITS) ** 2
    live = _live_groups(block, log2, int(unit * tune[1]))
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 16):
            store(levels, corner[0] + row, corner[1] + column, splat16(0))
    if live == 0:
        return 0.0
    magnitudes = scratch(_MAGNITUDE_ROWS, _MAGNITUDE_WIDTH, np.int16)
    for row in range((1 << log2) + 2):
        for column in range(0, (1 << log2) + 2, 16):
            store(magnitudes, row, column, splat16(0))
    places = scratch(1, _MAX_COEFFICIENTS, np.int16)
    trellis = work.effort.trellis
    rounding = 0.5 if trellis else 1 / 3
    # `total` is the cost of all that was passed; `saving` the most that starting later has saved.
    count, first, total, saving = 0, 0, 0.0, -1e30
    for group in range((1 << 2 * (log2 - SMALL_LOG2)) - 1, -1, -1):
        if not live >> _SCANS[log2 - SMALL_LOG2, group] & 1:
            total += tune[2]
            continue
        before = count, first, total, saving
        for index in range(_GROUP * group + _GROUP - 1, _GROUP * group - 1, -1):
            y, x = _place(log2, index)
            exact, activity = abs(block[y, x]) * scale, _activity(magnitudes, y, x)
            level, zero = (
                min(int(exact + rounding), MAX_LEVEL),
                _level_bits(bits, kind, activity, 0),
            )
            if level == 0:
                total += zero
                continue
            cost = price * level * (level - 2 * exact) + _level_bits(bits, kind, activity, level)
            lower = price * (level - 1) * (level - 1 - 2 * exact)
            lower += _level_bits(bits, kind, activity, level - 1)
            as_last = _level_bits(bits, kind, activity, 1) - 1 - tune[3]
            as_last -= tune[4] * (_POSITION_BITS[y] + _POSITION_BITS[x])
            if trellis and lower < cost:
                level, cost = level - 1, lower
            if level:
                if total + as_last > saving and (trellis or count == 0):
                    first, saving = count, total + as_last
                magnitudes[y, x], places[0, count] = level, y * MAX_SIDE + x
                count += 1
            total += cost
        if trellis and group and first < before[0] and total + tune[5] > before[2]:
            for dropped in range(before[0], count):
                magnitudes[places[0, dropped] // MAX_SIDE, places[0, dropped] % MAX_SIDE] = 0
            count, first, total, saving = before
            total += tune[2]
        else:
            total += tune[6]
    if count == 0 or total >= saving:
        return 0.0
    for index in range(first, count):
        y, x = places[0, index] // MAX_SIDE, places[0, index] % MAX_SIDE
        levels[corner[0] + y, corner[1] + x] = magnitudes[y, x] * (1 if block[y, x] > 0 else -1)
    return total - saving
