"""Where an element's blocks lie: `Layout.blocks` and `Layout.sides` in compiled form."""

from typing import NamedTuple

import numpy as np

from pelkit import Element, Kind, Layout
from pelkit.toolkit import (
    Input2D,
    Output2D,
    bit_length,
    inline,
    lane_flags,
    load16,
    routine,
    splat8,
    store,
)
from pelkit_spec.elements import MAX_BLOCK_LOG2, MAX_TRANSFORM_LOG2

# Spare columns at the right of a map of blocks, so that it can be searched sixteen at a time.
SPARE_COLUMNS = 16
# The shifts and depth that send every cell to the one value that stands in for a missing link.
NO_LINK = (0, 32, 0, 32, 1)


class Link(NamedTuple):
    """Another element, `depth` values a cell. An index here is index << up >> down there."""

    values: Output2D[np.int16]
    up_y: int
    down_y: int
    up_x: int
    down_x: int
    depth: int


class Cells(NamedTuple):
    """Clause 5.4. A block's log2 in cells is the size link's value less `less`, up to `most`."""

    presence: Link
    sizes: Link
    rows: int
    columns: int
    less: int
    most: int
    presence_values: int


def link_between(layout: Layout, element: Element, other: Element) -> tuple[int, ...]:
    """The numbers of a `Link`."""
    up_y, up_x = _cell_log2s(layout, element)
    down_y, down_x = _cell_log2s(layout, other)
    return up_y, down_y, up_x, down_x, other.depth


def _cell_log2s(layout: Layout, element: Element) -> list[int]:
    return [element.cell.bit_length() - 1 + n for n in layout.geometry.shifts(element.plane)]


def cells_of(layout: Layout, element: Element) -> tuple[int, ...]:
    """The numbers of `Cells`."""
    tops = {Kind.PARTITION: element.maximum, Kind.COEFFICIENTS: MAX_TRANSFORM_LOG2}
    most = 0
    if element.size or element.kind == Kind.PARTITION:
        most = tops.get(element.kind, MAX_BLOCK_LOG2) - (element.cell.bit_length() - 1)
    less = _cell_log2s(layout, element)[1] if element.size else -most
    presence_values = element.presence_values if element.presence else 0xFFFF
    return *layout.grid(element), less, most, presence_values


@inline
def linked(link: Link, row: int, column: int) -> int:
    y, x = row << link.up_y >> link.down_y, (column << link.up_x >> link.down_x) * link.depth
    return int(link.values[np.uint64(y), np.uint64(x)])


@inline
def _past_zeros(link: Link, row: int, column: int) -> int:
    """A later column, up to which the linked values are 0 as this cell's is."""
    y, x = row << link.up_y >> link.down_y, column << link.up_x >> link.down_x
    start = min(x, link.values.shape[1] - 16)
    if link.depth > 1 or start < 0:
        return column + 1
    flags = (lane_flags(load16(link.values, y, start)) | 1 << 16) >> x - start
    return max((x + bit_length(flags & -flags) - 1) << link.down_x >> link.up_x, column + 1)


@inline
def absent_cells(cells: Cells, row: int, column: int) -> int:
    """0 if this cell is present. Otherwise, a number of absent cells that start with it."""
    label = min(abs(linked(cells.presence, row, column)), 15)
    if cells.presence_values >> label & 1:
        return 0
    return 1 if label else _past_zeros(cells.presence, row, column) - column


@inline
def side_at(cells: Cells, row: int, column: int) -> int:
    """The side of the block that a cell lies in. For a partition, the largest that is allowed."""
    side = 1 << min(max(linked(cells.sizes, row, column) - cells.less, 0), cells.most)
    while row | side - 1 >= cells.rows or column | side - 1 >= cells.columns:
        side >>= 1
    return side


@routine
def find_blocks(cells: Cells, blocks: Output2D[np.uint8]) -> int:
    """Mark the first cell of each block that is sent with its side, and count them."""
    count = 0
    for row in range(cells.rows):
        column = 0
        while column < cells.columns:
            absent = absent_cells(cells, row, column)
            if absent:
                column += absent
                continue
            side = side_at(cells, row, column)
            is_first = (row | column) & side - 1 == 0
            blocks[np.uint64(row), np.uint64(column)] = side if is_first else 0
            count += is_first
            column = (column | side - 1) + 1
    return count


@inline
def next_block(blocks: Input2D[np.uint8], row: int, column: int) -> int:
    """The first marked column from `column` on, or a number past the grid."""
    columns = blocks.shape[1] - SPARE_COLUMNS
    for start in range(column, columns, 16):
        flags = lane_flags(load16(blocks, row, start))
        if flags:
            return start + bit_length(flags & -flags) - 1
    return int(columns)


@inline
def fill(
    grid: Output2D[np.int16], row: int, first: int, side: int, stride: int, value: int
) -> None:
    """Set a square of cells that lie `stride` values apart."""
    for y in range(row, row + side):
        if stride == 1 and side >= 8:
            for x in range(first, first + side, 8):
                store(grid, y, x, splat8(value))
        else:
            _set_line(grid, y, first, side, stride, value)


@inline
def outline(
    grid: Output2D[np.int16], row: int, first: int, side: int, stride: int, value: int
) -> None:
    """Like `fill`, for only those cells that a later block can have as neighbours."""
    for y in range(row, row + side - 1):
        grid[np.uint64(y), np.uint64(first)] = value
        grid[np.uint64(y), np.uint64(first + (side - 1) * stride)] = value
    _set_line(grid, row + side - 1, first, side, stride, value)


@inline
def _set_line(
    grid: Output2D[np.int16], row: int, first: int, count: int, stride: int, value: int
) -> None:
    x = first
    while x < first + count * stride:
        grid[np.uint64(row), np.uint64(x)] = value
        x += stride
