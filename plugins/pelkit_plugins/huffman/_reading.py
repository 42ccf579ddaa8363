"""Reads each kind of element. The arrays start as zeros."""

import numpy as np

from pelkit.toolkit import (
    Input1D,
    Input2D,
    Output1D,
    Output2D,
    Output3D,
    bit_length,
    inline,
    kernel,
    peek_bits,
)
from pelkit_plugins.huffman._tables import (
    BAD_BLOCK,
    BAD_LABEL,
    LONG_RUN,
    OUT_OF_RANGE,
    read_golomb,
    read_number,
    read_symbol,
)
from pelkit_plugins.huffman._tokens import (
    AC_TABLE,
    DC_TABLE,
    END_OF_BLOCK,
    SCANS,
    SIXTEEN_ZEROS,
    scan_start,
)

Bits = Input1D[np.uint8]
Tables = Input2D[np.int32]
Range = tuple[int, int]


@inline
def unfold(number: int, minimum: int) -> int:
    if minimum >= 0:
        return number + minimum
    return ((number + 1) >> 1) * (2 * (number & 1) - 1)


@inline
def _read_level(data: Bits, position: int, size: int) -> int:
    bits = peek_bits(data, position, size)
    return bits - ((bits - (1 << size >> 1)) >> 63 & (1 << size) - 1)


@inline
def _read_run(
    data: Bits, position: int, tables: Tables, table: int, index: int, count: int
) -> tuple[int, int, int]:
    """Clause A.5: the index of the next value, or `count` at the end; the value; the position."""
    symbol, position = read_symbol(data, position, tables, table)
    if symbol <= END_OF_BLOCK:
        return count, 0, position if symbol == END_OF_BLOCK else symbol
    size, index = symbol & 15, index + (symbol >> 4)
    if index >= count - (size == 0) or (size == 0 and symbol != SIXTEEN_ZEROS):
        return count, 0, LONG_RUN
    return index, _read_level(data, position, size), position + size


@kernel
def read_list(data: Bits, position: int, allowed: Range, values: Output1D[np.int16]) -> int:
    for index in range(len(values)):
        number, position = read_golomb(data, position)
        value = unfold(number, allowed[0])
        if not allowed[0] <= value <= allowed[1]:
            return OUT_OF_RANGE
        values[index] = value
    return position


@kernel
def read_integers(
    data: Bits,
    position: int,
    tables: Tables,
    allowed: Range,
    values: Output1D[np.int16],
) -> int:
    for index in range(len(values)):
        number, position = read_number(data, position, tables, 0)
        value = unfold(number, allowed[0])
        if number < 0 or not allowed[0] <= value <= allowed[1]:
            return number if number < 0 else OUT_OF_RANGE
        values[index] = value
    return position


@kernel
def read_vectors(
    data: Bits, position: int, tables: Tables, allowed: Range, components: Output1D[np.int16]
) -> int:
    index, count = 0, len(components)
    while index < count:
        index, value, position = _read_run(data, position, tables, 0, index, count)
        if abs(value) > allowed[1]:
            return OUT_OF_RANGE
        if index < count:
            components[index] = value
        index += 1
    return position


@kernel
def read_runs(
    data: Bits, position: int, tables: Tables, allowed: Range, labels: Output1D[np.int16]
) -> int:
    """Clause A.6."""
    start, width, label = 0, bit_length(allowed[1]), 8
    while start < len(labels):
        other, position = peek_bits(data, position, width), position + width
        label, width = other + (other >= label), bit_length(allowed[1] - 1)
        if label > allowed[1]:
            return OUT_OF_RANGE
        number, position = read_number(data, position, tables, label)
        if number < 0 or start + number >= len(labels):
            return number if number < 0 else BAD_LABEL
        labels[start : start + number + 1] = label
        start += number + 1
    return position


@kernel
def read_partition(
    data: Bits,
    position: int,
    tables: Tables,
    allowed: Range,
    largest: Input2D[np.uint8],
    sizes: Output2D[np.int16],
) -> int:
    """`largest` is 0 at the cells that are absent."""
    covered = np.zeros(sizes.shape, np.bool_)
    for row in range(sizes.shape[0]):
        for column in range(sizes.shape[1]):
            if covered[row, column] or not largest[row, column]:
                continue
            number, position = read_number(data, position, tables, 0)
            if number < 0 or allowed[0] + number > allowed[1]:
                return number if number < 0 else OUT_OF_RANGE
            side = 1 << number
            if side > largest[row, column] or (row | column) & side - 1:
                return BAD_BLOCK
            sizes[row : row + side, column : column + side] = allowed[0] + number
            covered[row : row + side, column : column + side] = True
    return position


@kernel
def read_coefficients(
    data: Bits,
    position: int,
    tables: Tables,
    largest: Range,
    blocks: Input2D[np.uint8],
    levels: Output2D[np.int16],
) -> int:
    """`largest` holds the magnitudes allowed for DC and for AC levels."""
    cell = len(levels) // len(blocks)
    for row in range(blocks.shape[0]):
        for column in range(blocks.shape[1]):
            side, y, x = blocks[row, column] * cell, row * cell, column * cell
            if not side:
                continue
            size, position = read_symbol(data, position, tables, DC_TABLE)
            if not 0 <= size < 16:
                return size if size < 0 else OUT_OF_RANGE
            level, position = _read_level(data, position, size), position + size
            if abs(level) > largest[0]:
                return OUT_OF_RANGE
            levels[y, x] = level
            index, count, scan = 1, side * side, SCANS[scan_start(side) :]
            while index < count:
                index, level, position = _read_run(data, position, tables, AC_TABLE, index, count)
                if abs(level) > largest[1]:
                    return OUT_OF_RANGE
                if index < count:
                    place = np.uint64(index)
                    levels[np.uint64(y + scan[place, 0]), np.uint64(x + scan[place, 1])] = level
                index += 1
            if position < 0:
                return position
    return position


@kernel
def scatter(sent: Input1D[np.int16], blocks: Input2D[np.uint8], grid: Output3D[np.int16]) -> None:
    """Give each cell the values that were sent for its block."""
    first, depth = 0, grid.shape[2]
    for row in range(blocks.shape[0]):
        for column in range(blocks.shape[1]):
            side = int(blocks[row, column])
            for y in range(row, row + side):
                for x in range(column, column + side):
                    for index in range(depth):
                        grid[y, x, index] = sent[first + index]
            first += depth if side else 0


@kernel
def scatter_cells(
    sent: Input1D[np.int16], is_sent: Input1D[np.uint8], cells: Output1D[np.int16]
) -> None:
    """`scatter` for one value a cell. It takes no branch, since a cell may be a single sample."""
    index = 0
    for cell in range(len(cells)):
        cells[cell] = sent[np.uint64(min(index, len(sent) - 1))] * is_sent[cell]
        index += is_sent[cell]
