"""Where an element's blocks lie: `Layout.blocks` and `Layout.sides` in compiled form."""

from typing import NamedTuple

import numpy as np

from pelkit import Element, Layout
from pelkit.toolkit import Input2D, Output2D, inline, kernel, lane_flags, load16, routine
from pelkit_spec.elements import MAX_TRANSFORM_LOG2, Kind

# Spare columns at the right of a map of blocks, so that it can be searched sixteen at a time.
SPARE_COLUMNS = 16


class Link(NamedTuple):
    """How a cell finds the linked element's cell: index << up >> down, on each axis."""

    up_y: int
    down_y: int
    up_x: int
    down_x: int
    depth: int


# Sends every cell to the one value of an array that stands in for a missing link.
NO_LINK = Link(0, 32, 0, 32, 1)


class Sizing(NamedTuple):
    """Clause 5.4: a block's log2 in cells is the size link's value less `less`, up to `most`."""

    less: int
    most: int
    presence_values: int
    first_cells_only: bool


def link_between(layout: Layout, element: Element, other: Element | None) -> Link:
    if other is None:
        return NO_LINK
    up_y, up_x = _cell_log2s(layout, element)
    down_y, down_x = _cell_log2s(layout, other)
    return Link(up_y, down_y, up_x, down_x, other.depth)


def _cell_log2s(layout: Layout, element: Element) -> list[int]:
    return [element.cell.bit_length() - 1 + n for n in layout.geometry.shifts(element.plane)]


def sizing_of(layout: Layout, element: Element) -> Sizing:
    cell_log2 = element.cell.bit_length() - 1
    tops = {Kind.PARTITION: element.maximum, Kind.COEFFICIENTS: MAX_TRANSFORM_LOG2}
    is_partition = element.kind == Kind.PARTITION
    most = tops.get(element.kind, 6) - cell_log2 if element.size or is_partition else 0
    less = _cell_log2s(layout, element)[1] if element.size else -most
    presence_values = element.presence_values if element.presence else 0xFFFF
    return Sizing(less, most, presence_values, not is_partition)


@inline
def linked(values: Input2D[np.int16], link: Link, row: int, column: int) -> int:
    y, x = row << link.up_y >> link.down_y, (column << link.up_x >> link.down_x) * link.depth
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
    rows, columns, count = blocks.shape[0], blocks.shape[1] - SPARE_COLUMNS, 0
    for row in range(rows):
        for column in range(columns):
            label = min(abs(linked(presence, to_presence, row, column)), 15)
            side = sizing.presence_values >> label & 1
            if sizing.most and side:
                wanted = linked(sizes, to_sizes, row, column) - sizing.less
                side <<= min(max(wanted, 0), sizing.most)
                while row | side - 1 >= rows or column | side - 1 >= columns:
                    side >>= 1
                if sizing.first_cells_only and (row | column) & side - 1:
                    side = 0
            blocks[row, column] = side
            count += side > 0
    return count


@inline
def next_block(blocks: Input2D[np.uint8], row: int, column: int) -> int:
    """The first marked column from `column` on, or a number past the grid."""
    columns = blocks.shape[1] - SPARE_COLUMNS
    while column < columns and not blocks[row, np.uint64(column)]:
        column += 1 if lane_flags(load16(blocks, row, column)) else 16
    return column


@routine
def fill(
    grid: Output2D[np.int16], row: int, first: int, side: int, stride: int, value: int
) -> None:
    """Set a square of cells that lie `stride` values apart."""
    for y in range(row, row + side):
        for step in range(side):
            grid[np.uint64(y), np.uint64(first + step * stride)] = value
