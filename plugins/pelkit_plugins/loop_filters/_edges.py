"""Clause J.2: smoothing across the edges of blocks, eight lines at a time."""

import numpy as np

from pelkit.toolkit import (
    Input2D,
    Lanes8,
    Output2D,
    Tile,
    inline,
    kernel,
    lane_max,
    lane_min,
    load8,
    splat8,
    store,
    transpose,
)
from pelkit_spec.tools.loop_filters import EDGE_CELL, EDGE_SPACING

_SECOND_HALF = np.array([[0, 0, 0, 0, -1, -1, -1, -1]], np.int32)
_REACH = EDGE_SPACING // 2


@inline
def _below(value: Lanes8, limit: Lanes8) -> Lanes8:
    """All ones in the lanes where the value is under the limit."""
    return (value - limit) >> 31


@inline
def _within(value: Lanes8, bound: Lanes8) -> Lanes8:
    return lane_min(lane_max(value, -bound), bound)


@inline
def _smooth_side(
    outer: Lanes8, third: Lanes8, second: Lanes8, first: Lanes8, facing: Lanes8, behind: Lanes8
) -> tuple[Lanes8, Lanes8, Lanes8]:
    """What the strong filter adds to the three samples of one side, from the edge outwards."""
    middle = second + first + facing
    return (
        ((third + (middle << 1) + behind + 4) >> 3) - first,
        ((third + middle + 2) >> 2) - second,
        ((((outer + third) << 1) + third + middle + 4) >> 3) - third,
    )


@inline
def _filter_lines(lines: Tile, step: Lanes8, limit: Lanes8) -> Tile:
    """Clause J.2.3. The edge lies between p0 and q0; no sample moves by over twice `limit`."""
    p3, p2, p1, p0, q0, q1, q2, q3 = lines
    flatness = lane_min((step >> 4) + 6, (step >> 6) + 26)
    bend_p, bend_q = abs(p2 - (p1 << 1) + p0), abs(q2 - (q1 << 1) + q0)
    delta = ((q0 - p0) * 9 - (q1 - p1) * 3 + 8) >> 4
    strong = _below((bend_p + bend_q) << 3, flatness) & _below(abs(p0 - q0) << 1, limit * 5)
    strong &= _below((abs(p3 - p0) + abs(q3 - q0)) << 3, flatness)
    weak = _below(bend_p + bend_q, flatness) & _below(abs(delta), limit * 10) & (strong ^ -1)
    delta, half, twice = _within(delta, limit) & weak, limit >> 1, (limit << 1) & strong
    inner_p = _within((((p2 + p0 + 1) >> 1) - p1 + delta) >> 1, half)
    inner_q = _within((((q2 + q0 + 1) >> 1) - q1 - delta) >> 1, half)
    to_p0, to_p1, to_p2 = _smooth_side(p3, p2, p1, p0, q0, q1)
    to_q0, to_q1, to_q2 = _smooth_side(q3, q2, q1, q0, p0, p1)
    return (
        p3,
        p2 + _within(to_p2, twice),
        p1 + _within(to_p1, twice) + (inner_p & weak & _below(bend_p << 2, flatness)),
        p0 + _within(to_p0, twice) + delta,
        q0 + _within(to_q0, twice) - delta,
        q1 + _within(to_q1, twice) + (inner_q & weak & _below(bend_q << 2, flatness)),
        q2 + _within(to_q2, twice),
        q3,
    )


@inline
def _load_tile(plane: Output2D[np.uint8], y: int, x: int) -> Tile:
    return (
        load8(plane, y, x),
        load8(plane, y + 1, x),
        load8(plane, y + 2, x),
        load8(plane, y + 3, x),
        load8(plane, y + 4, x),
        load8(plane, y + 5, x),
        load8(plane, y + 6, x),
        load8(plane, y + 7, x),
    )


@inline
def _halves(first: int, second: int) -> Lanes8:
    return splat8(first) + (load8(_SECOND_HALF, 0, 0) & second - first)


@inline
def _edge_at(
    strengths: Input2D[np.uint8], steps: Input2D[np.int16], y: int, x: int, scale: int
) -> tuple[int, int]:
    """Clause J.2.2: the step and the limit of the edge at a luma position."""
    row, column = min(y // EDGE_CELL, len(steps) - 1), min(x // EDGE_CELL, steps.shape[1] - 1)
    strength, step = int(strengths[row, column]), int(steps[row, column]) * scale >> 2
    return step, (step * (strength + 3) + 256) >> 9 if strength else 0


@kernel
def filter_edges(
    plane: Output2D[np.uint8],
    strengths: Input2D[np.uint8],
    steps: Input2D[np.int16],
    shifts: tuple[int, int],
    scale: int,
    vertical: bool,
) -> None:
    """Filter all vertical edges, or all horizontal ones, of a plane of whole 8×8 blocks."""
    shift_y, shift_x = shifts
    back_y, back_x = (0, _REACH) if vertical else (_REACH, 0)
    for y in range(2 * back_y, plane.shape[0], EDGE_SPACING):
        for x in range(2 * back_x, plane.shape[1], EDGE_SPACING):
            step, limit = _edge_at(strengths, steps, y << shift_y, x << shift_x, scale)
            later_y, later_x = (y + back_x) << shift_y, (x + back_y) << shift_x
            later_step, later_limit = _edge_at(strengths, steps, later_y, later_x, scale)
            if not limit | later_limit:
                continue
            lines = _load_tile(plane, y - back_y, x - back_x)
            lines = transpose(lines) if vertical else lines
            lines = _filter_lines(lines, _halves(step, later_step), _halves(limit, later_limit))
            lines = transpose(lines) if vertical else lines
            for line in range(EDGE_SPACING):
                store(plane, y - back_y + line, x - back_x, lines[line])
