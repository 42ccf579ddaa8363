"""Where an element's blocks lie: `Layout.blocks` and `Layout.sides` in compiled form."""

from typing import TypeAlias

import numpy as np

from pelkit import Element, Layout
from pelkit.toolkit import (
    Input2D,
    Output2D,
    bit_length,
    inline,
    kernel,
    lane_flags,
    load16,
    splat8,
    store,
)
from pelkit_spec.elements import MAX_TRANSFORM_LOG2, Kind

# Spare columns at the right of a map of blocks, so that it can be searched sixteen at a time.
SPARE_COLUMNS = 16


# These are plain tuples because a kernel takes about a microsecond longer to accept a named one.
#: How a cell finds a linked cell, as index << up >> down: up and down for y, for x, and the depth.
Link: TypeAlias = tuple[int, int, int, int, int]
#: Clause 5.4: what to take from the size link's value to get a block's log2 in cells, the largest
#: such log2, the presence values, and whether only first cells are marked.
Sizing: TypeAlias = tuple[int, int, int, bool]

# Sends every cell to the one value of an array that stands in for a missing link.
NO_LINK: Link = (0, 32, 0, 32, 1)


def link_between(layout: Layout, element: Element, other: Element | None) -> Link:
    if other is None:
        return NO_LINK
    up_y, up_x = _cell_log2s(layout, element)
    down_y, down_x = _cell_log2s(layout, other)
    return up_y, down_y, up_x, down_x, other.depth


def _cell_log2s(layout: Layout, element: Element) -> list[int]:
    return [element.cell.bit_length() - 1 + n for n in layout.geometry.shifts(element.plane)]


def sizing_of(layout: Layout, element: Element) -> Sizing:
    cell_log2 = element.cell.bit_length() - 1
    tops = {Kind.PARTITION: element.maximum, Kind.COEFFICIENTS: MAX_TRANSFORM_LOG2}
    is_partition = element.kind == Kind.PARTITION
    most = tops.get(element.kind, 6) - cell_log2 if element.size or is_partition else 0
    less = _cell_log2s(layout, element)[1] if element.size else -most
    presence_values = element.presence_values if element.presence else 0xFFFF
    return less, most, presence_values, not is_partition


@inline
def linked(values: Input2D[np.int16], link: Link, row: int, column: int) -> int:
    up_y, down_y, up_x, down_x, depth = link
    y, x = row << up_y >> down_y, (column << up_x >> down_x) * depth
    return int(values[np.uint64(y), np.uint64(x)])


@kernel
def find_blocks(
    presence: Input2D[np.int16],
    to_presence: Link,
    sizes: Input2D[np.int16],
    to_sizes: Link,
    sizing: Sizing,
    blocks: Output2D[np.uint8],
) -> int:
    """Mark each block's first cell with its side, and count them.

    For a partition, every present cell is marked with the largest side that it may lie in.
    """
    less, most, presence_values, first_cells_only = sizing
    rows, columns, count = blocks.shape[0], blocks.shape[1] - SPARE_COLUMNS, 0
    for row in range(rows):
        column = 0
        while column < columns:
            label = min(abs(linked(presence, to_presence, row, column)), 15)
            if not presence_values >> label & 1:
                column = column + 1 if label else _past_zeros(presence, to_presence, row, column)
                continue
            wanted = linked(sizes, to_sizes, row, column) - less
            side = 1 << min(max(wanted, 0), most)
            while row | side - 1 >= rows or column | side - 1 >= columns:
                side >>= 1
            is_marked = not (first_cells_only and (row | column) & side - 1)
            blocks[np.uint64(row), np.uint64(column)] = side if is_marked else 0
            count += is_marked
            column = (column | side - 1) + 1 if first_cells_only else column + 1
    return count


@inline
def _past_zeros(values: Input2D[np.int16], link: Link, row: int, column: int) -> int:
    """A later column, up to which the linked values are 0 as this cell's is."""
    up_y, down_y, up_x, down_x, depth = link
    y, x = row << up_y >> down_y, column << up_x >> down_x
    start = min(x, values.shape[1] - 16)
    if depth > 1 or start < 0:
        return column + 1
    flags = (lane_flags(load16(values, y, start)) | 1 << 16) >> x - start
    return max((x + bit_length(flags & -flags) - 1) << down_x >> up_x, column + 1)


@inline
def next_block(blocks: Input2D[np.uint8], row: int, column: int) -> int:
    """The first marked column from `column` on, or a number past the grid."""
    columns = blocks.shape[1] - SPARE_COLUMNS
    for start in range(column, columns, 16):
        flags = lane_flags(load16(blocks, row, start))
        if flags:
            return start + bit_length(flags & -flags) - 1
    return columns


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
