"""The first pass: values become tokens. A token is a symbol of one table, and raw bits after it."""

import numpy as np

from pelkit.toolkit import Input1D, Input2D, Input3D, Output1D, bit_length, inline, kernel
from pelkit_spec.scans import zigzag

END_OF_BLOCK = 0x00
SIXTEEN_ZEROS = 0xF0
DIRECT_NUMBERS = 64
NUMBER_SYMBOL_OFFSET = 57
LAST_NUMBER_SYMBOL = 83
DC_TABLE, AC_TABLE = 0, 1
# Tokens of this table have no code: they are raw bits alone.
NO_TABLE = 8

# Row and column of each coefficient, for blocks of 4, 8, 16 and 32; side s starts at s² / 3 − 5.
SCANS = np.array([place for side in (4, 8, 16, 32) for place in zigzag(side)], np.uint8)


@inline
def scan_start(side: int) -> int:
    return side * side // 3 - 5


@inline
def token(table: int, symbol: int, bits: int, count: int) -> int:
    return (table << 8 | symbol) << 32 | count << 26 | bits


@inline
def number_token(table: int, number: int) -> int:
    """Clause A.3."""
    if number < DIRECT_NUMBERS:
        return token(table, number, 0, 0)
    size = bit_length(number)
    return token(table, NUMBER_SYMBOL_OFFSET + size, number - (1 << size - 1), size - 1)


@inline
def _level_token(table: int, zeros: int, level: int) -> int:
    size = bit_length(abs(level))
    return token(table, zeros << 4 | size, level + (level >> 63) & (1 << size) - 1, size)


@inline
def _put_run(tokens: Output1D[np.int64], count: int, table: int, zeros: int, level: int) -> int:
    for _ in range(zeros >> 4):
        tokens[count] = token(table, SIXTEEN_ZEROS, 0, 0)
        count += 1
    tokens[count] = _level_token(table, zeros & 15, level)
    return count + 1


@inline
def fold(value: int, minimum: int) -> int:
    if minimum >= 0:
        return value - minimum
    return 2 * abs(value) - (value > 0)


@kernel
def integer_tokens(
    values: Input3D[np.int16], blocks: Input2D[np.uint8], minimum: int, tokens: Output1D[np.int64]
) -> int:
    # Gathering the sent cells first takes no branch that could be mispredicted.
    sent, flat, count = blocks.reshape(-1), values.reshape(-1), 0
    depth = values.shape[2]
    for cell in range(len(sent)):
        tokens[np.uint64(count)] = cell * depth
        count += sent[cell] != 0
    if depth > 1:
        for index in range(count * depth - 1, -1, -1):
            tokens[index] = tokens[index // depth] + index % depth
    for index in range(count * depth):
        tokens[index] = number_token(0, fold(flat[np.uint64(tokens[index])], minimum))
    return int(count * depth)


@kernel
def vector_tokens(components: Input1D[np.int16], tokens: Output1D[np.int64]) -> int:
    count = zeros = 0
    for index in range(len(components)):
        if components[index]:
            count, zeros = _put_run(tokens, count, 0, zeros, components[index]), 0
        else:
            zeros += 1
    tokens[count] = token(0, END_OF_BLOCK, 0, 0)
    return count + (zeros > 0)


@kernel
def coefficient_tokens(
    levels: Input2D[np.int16], blocks: Input2D[np.uint8], cell: int, tokens: Output1D[np.int64]
) -> int:
    count, found = 0, np.empty(32 * 32, np.int64)
    for row in range(blocks.shape[0]):
        for column in range(blocks.shape[1]):
            side, y, x = blocks[row, column] * cell, row * cell, column * cell
            if not side:
                continue
            tokens[count] = _level_token(DC_TABLE, 0, levels[y, x])
            count += 1
            # Gathering the nonzero levels first takes no branch that could be mispredicted.
            scan, nonzero = SCANS[scan_start(side) :], 0
            for index in range(1, side * side):
                level = int(levels[np.uint64(y + scan[index, 0]), np.uint64(x + scan[index, 1])])
                found[np.uint64(nonzero)] = level << 16 | index
                nonzero += level != 0
            previous = 0
            for each in found[:nonzero]:
                index = each & 0xFFFF
                count = _put_run(tokens, count, AC_TABLE, index - previous - 1, each >> 16)
                previous = index
            tokens[count] = token(AC_TABLE, END_OF_BLOCK, 0, 0)
            count += previous < side * side - 1
    return count


@kernel
def run_tokens(labels: Input1D[np.int16], maximum: int, tokens: Output1D[np.int64]) -> int:
    """Clause A.6: each run's length in its label's table, then which other label comes next."""
    tokens[0] = token(NO_TABLE, 0, labels[0], bit_length(maximum))
    count, start = 1, 0
    for end in range(1, len(labels) + 1):
        label = int(labels[start])
        if end == len(labels) or labels[end] != label:
            tokens[count] = number_token(label, end - start - 1)
            count, start = count + 1, end
            if end < len(labels):
                other = labels[end] - (labels[end] > label)
                tokens[count] = token(NO_TABLE, 0, other, bit_length(maximum - 1))
                count += 1
    return count
