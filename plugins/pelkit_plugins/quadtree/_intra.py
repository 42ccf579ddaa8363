"""Spatial prediction of one square from the samples above it and to its left (clause I.6)."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit.toolkit import (
    Borrowed,
    clamp,
    inline,
    load8,
    load16,
    routine,
    scratch,
    store,
    transpose,
)
from pelkit_plugins.quadtree._blocks import (
    MID_GREY,
    ROOT,
    SMALL_LOG2,
    Block,
    Extent,
    Samples,
    Words,
    is_available,
    load_tile,
    shifts_of,
)
from pelkit_spec.tools import quadtree as spec
from pelkit_spec.tools.quadtree import DIAGONAL, FLAT, HORIZONTAL, PLANAR, VERTICAL

#: A plane's y, x and log2 of the side.
Square: TypeAlias = tuple[int, int, int]

# An edge array has the corner and the row above, then the corner and the column to the left,
# then both again, smoothed.
EDGE_ROWS, EDGE_LENGTH = 4, 2 * ROOT + 32
_ABOVE, _LEFT, _SMOOTHED = 0, 1, 2
_LINE_LENGTH = ROOT + EDGE_LENGTH
_SLOPES, _CUBIC_TAPS = np.array(spec.SLOPES), spec.CUBIC_TAPS
_CHROMA_DIRECTIONS = np.array(spec.CHROMA_DIRECTIONS)
# By log2 of the side: directions further than this from an axis use the smoothed edge.
_SHARP_WITHIN = np.array([8, 8, 8, 7, 1, 0, 0])
_COLUMNS = np.arange(ROOT, dtype=np.int32)[None]
_DECAY = np.array(
    [[32 >> (2 * n >> max(log2 - 1, 0) // 2) for n in range(ROOT)] for log2 in range(7)], np.int16
)


def _rank_directions() -> NDArray[np.uint8]:
    left, above, direction = np.indices((spec.DIRECTIONS,) * 3, sparse=True)
    first = np.where(left > FLAT, left, np.where(above > FLAT, above, HORIZONTAL))
    second = np.where(above > FLAT, above, np.where(left > FLAT, left, VERTICAL))
    keys = 4 + np.minimum(abs(direction - first), abs(direction - second))
    for key, favourite in ((3, FLAT), (2, PLANAR), (1, above), (0, left)):
        keys = np.where(direction == favourite, key, keys)
    return np.argsort(keys, axis=2, kind="stable").astype(np.uint8)


#: The directions from likeliest to least likely, by those of the left and the upper neighbour.
RANKED_DIRECTIONS = _rank_directions()


@inline
def neighbour_directions(directions: Words, y: int, x: int) -> tuple[int, int]:
    row, column = y >> SMALL_LOG2, x >> SMALL_LOG2
    left = int(directions[row, column - 1]) if column else PLANAR
    return left, int(directions[row - 1, column]) if row else PLANAR


@routine
def fill_cells(grid: Words, block: Block, value: int) -> None:
    """Set a block's cells in a grid of 4×4 cells."""
    y, x, log2 = block
    count = 1 << log2 - SMALL_LOG2
    for index in range(count * count):
        row, column = index >> log2 - SMALL_LOG2, index & count - 1
        grid[(y >> SMALL_LOG2) + row, (x >> SMALL_LOG2) + column] = value


@routine
def gather_edge(
    extent: Borrowed[Extent], samples: Samples, plane: int, square: Square, edge: Words
) -> None:
    """Twice the square's side each way. The last sample that is available repeats."""
    y, x, log2 = square
    side, (shift_y, shift_x) = 1 << log2, shifts_of(extent, plane)
    v, u = y << shift_y, x << shift_x
    across = side << int(is_available(extent, v - 1, x + side << shift_x, v, u))
    down = side << int(is_available(extent, y + side << shift_y, u - 1, v, u))
    last_x = min(x + across, -(-extent.width >> shift_x)) - 1
    last_y = min(y + down, -(-extent.height >> shift_y)) - 1
    corner = int(samples[max(y - 1, 0), max(x - 1, 0)]) if x or y else MID_GREY
    edge[_ABOVE, 0] = edge[_LEFT, 0] = corner
    for index in range(2 * side + 3):
        edge[_ABOVE, index + 1] = samples[y - 1, min(x + index, last_x)] if y else corner
        edge[_LEFT, index + 1] = samples[min(y + index, last_y), x - 1] if x else corner
    for row in range(_SMOOTHED):
        edge[_SMOOTHED + row, 0] = edge[_ABOVE, 1] + 2 * corner + edge[_LEFT, 1] + 2 >> 2
        for index in range(0, 2 * side + 2, 16):
            outer = load16(edge, row, index) + load16(edge, row, index + 2)
            middle = load16(edge, row, index + 1)
            store(edge, _SMOOTHED + row, index + 1, outer + 2 * middle + 2 >> 2)


@inline
def _predict_smooth(edge: Words, above: int, log2: int, planar: bool, block: Samples) -> None:
    """The planar and the flat prediction, each drawn towards the edges near them."""
    side, left = 1 << log2, above + _LEFT
    total = side
    for index in range(1, side + 1):
        total += edge[above, index] + edge[left, index]
    for x in range(0, side, 8):
        columns, upper = load8(_COLUMNS, 0, x), load8(edge, above, x + 1)
        for y in range(side):
            beside, value = int(edge[left, y + 1]), columns * 0 + total
            if planar:
                value = (side - 1 - columns) * beside + (columns + 1) * edge[above, side + 1]
                value += (side - 1 - y) * upper + ((y + 1) * edge[left, side + 1] + side)
            value >>= log2 + 1
            pull = load8(_DECAY, log2, x) * (beside - value) + _DECAY[log2, y] * (upper - value)
            store(block, y, x, value + (pull + 32 >> 6))


@inline
def _predict_angular(edge: Words, main: int, log2: int, slope: int, block: Samples) -> None:
    """Project row `main` of the edge downwards, moving `slope`/32 of a sample in each row."""
    side, other = 1 << log2, main ^ 1
    line = scratch(1, _LINE_LENGTH, np.int16)
    for index in range(0, 2 * side + 3, 16):
        store(line, 0, ROOT + index, load16(edge, main, index))
    if slope < 0:
        inverse = 8192 // -slope
        for index in range(1, 1 - (side * slope >> 5)):
            line[0, ROOT - index] = edge[other, min(index * inverse + 128 >> 8, side)]
    for y in range(side):
        start, phase = ROOT + ((y + 1) * slope >> 5), (y + 1) * slope & 31
        gradient = (edge[other, y + 1] - edge[other, 0]) * int(slope == 0)
        for x in range(0, side, 16):
            total = load16(_DECAY, log2, x) * gradient + 32
            for tap in range(4):
                total += load16(line, 0, start + x + tap) * _CUBIC_TAPS[phase, tap]
            store(block, y, x, total >> 6)


@routine
def predict_direction(edge: Words, plane: int, log2: int, direction: int, block: Samples) -> None:
    """Predict into the top left of `block`, and overwrite up to 8 rows of 16 samples."""
    if direction <= FLAT:
        smoothed = plane == 0 and direction == PLANAR and log2 > SMALL_LOG2
        _predict_smooth(edge, _SMOOTHED * int(smoothed), log2, direction == PLANAR, block)
        return
    sideways = direction < DIAGONAL
    turn = HORIZONTAL - direction if sideways else direction - VERTICAL
    main = int(sideways) + _SMOOTHED * int(plane == 0 and abs(turn) > _SHARP_WITHIN[log2])
    turned = scratch(ROOT, ROOT, np.uint8)
    slope = _SLOPES[turn] if turn >= 0 else -_SLOPES[-turn]
    _predict_angular(edge, main, log2, slope, turned if sideways else block)
    for y in range(0, int(sideways) << log2, 8):
        for x in range(0, 1 << log2, 8):
            for row, lanes in enumerate(transpose(load_tile(turned, x, y))):
                store(block, y + row, x, lanes)


@inline
def _luma_under(extent: Borrowed[Extent], luma: Samples, y: int, x: int) -> int:
    """Four times the mean of the luma samples under a chroma sample."""
    last_y, last_x = extent.height - 1, extent.width - 1
    top, left = min(y << extent.shift_y, last_y), min(x << extent.shift_x, last_x)
    bottom, right = min(top + extent.shift_y, last_y), min(left + extent.shift_x, last_x)
    return (
        int(luma[top, left])
        + int(luma[top, right])
        + int(luma[bottom, left])
        + int(luma[bottom, right])
    )


@routine
def _predict_from_luma(
    extent: Borrowed[Extent], luma: Samples, edge: Words, square: Square, block: Samples
) -> None:
    """Fit a line from luma to chroma along the edge, by least squares, and apply it inside."""
    y, x, log2 = square
    side, luma_sum, chroma_sum, squares, products = 1 << log2, 0, 0, 0, 0
    for index in range(2 * side):
        along, row = index >> 1, index & 1
        v, u = (y + along, x - 1) if row == _LEFT else (y - 1, x + along)
        if min(v, u) < 0:
            v, u, row = y - 1 + (along + 1) * (1 - row), x - 1 + (along + 1) * row, 1 - row
        bright = _luma_under(extent, luma, v, u) if x or y else 4 * MID_GREY
        colour = int(edge[row, along + 1])
        luma_sum, chroma_sum = luma_sum + bright, chroma_sum + colour
        squares, products = squares + bright * bright, products + bright * colour
    count = 2 * side
    spread = count * squares - luma_sum * luma_sum + 16 * count * count
    slope = clamp((count * products - luma_sum * chroma_sum) * 256 // spread, -128, 128)
    base = (chroma_sum * 256 - slope * luma_sum >> log2 + 1) + 128
    for index in range(side * side):
        row, column = index >> log2, index & side - 1
        bright = _luma_under(extent, luma, y + row, x + column)
        block[row, column] = clamp(base + slope * bright >> 8, 0, 255)


@inline
def chroma_direction(chroma_mode: int, luma_direction: int) -> int:
    """The direction of a chroma mode, or −1 for prediction from luma."""
    if chroma_mode <= spec.FROM_LUMA:
        return luma_direction if chroma_mode == spec.AS_LUMA else -1
    return int(_CHROMA_DIRECTIONS[chroma_mode - 2])


@inline
def predict_square(
    extent: Borrowed[Extent],
    luma: Samples,
    edge: Words,
    plane: int,
    square: Square,
    direction: int,
    block: Samples,
) -> None:
    if direction < 0:
        _predict_from_luma(extent, luma, edge, square, block)
    else:
        predict_direction(edge, plane, square[2], direction, block)
