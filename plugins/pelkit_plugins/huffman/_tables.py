"""Code tables in the form that the readers look symbols up in.

A reader gives the position after what it has read, or one of the negative `FAULTS`.
"""

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, StreamError
from pelkit.toolkit import Input1D, Input2D, Output2D, bit_length, inline, kernel, peek_bits
from pelkit_plugins.huffman._tokens import DIRECT_NUMBERS, LAST_NUMBER_SYMBOL, NUMBER_SYMBOL_OFFSET
from pelkit_plugins.huffman._writing import MAX_CODE_BITS

BAD_TABLE, BAD_CODE, BAD_NUMBER, OUT_OF_RANGE, LONG_RUN, BAD_BLOCK, BAD_LABEL = range(-1, -8, -1)
BAD_RUN, BAD_ADDRESS = -8, -9
FAULTS = {
    BAD_TABLE: ("its code table is impossible", "A.2"),
    BAD_CODE: ("a code is not in its table", "A.2"),
    BAD_NUMBER: ("a symbol stands for no number", "A.3"),
    OUT_OF_RANGE: ("a value is out of its range", "5.1"),
    LONG_RUN: ("a run is undefined or passes the end of its block", "A.5"),
    BAD_BLOCK: ("a block is larger than its place allows", "5.5"),
    BAD_LABEL: ("a run passes the end of the grid", "A.6"),
    BAD_RUN: ("a run has a label that it cannot have, or passes the end", "7.7"),
    BAD_ADDRESS: ("a cluster has an address that it cannot have", "7.7"),
}

# A row holds: what each short prefix decodes to, then for longer codes the first code past each
# length and the index of that length's first symbol, then the symbols in the order of their codes.
_PREFIX_BITS = 9
_LIMITS = 1 << _PREFIX_BITS
_OFFSETS = _LIMITS + MAX_CODE_BITS + 1
_SYMBOLS = _OFFSETS + MAX_CODE_BITS + 1


def checked(position: int, element: Element, end: int) -> int:
    """A reader's result as a position, up to `end`."""
    if position < 0:
        reason, clause = FAULTS[position]
        raise StreamError(f"in element {element.name}, {reason}", clause)
    if position > end:
        raise StreamError(f"the picture ends inside element {element.name}", "1.3")
    return position


def new_tables(count: int) -> NDArray[np.int32]:
    return np.empty((count, _SYMBOLS + 256), np.int32)


@kernel
def fill_table(
    counts: Input1D[np.int64], symbols: Input1D[np.uint8], tables: Output2D[np.int32], table: int
) -> int:
    """From the number of codes of each length, 0 to 16. Gives the 16-bit patterns left unused."""
    row, code, first = tables[table], 0, 0
    row[:_LIMITS] = -1
    for length in range(MAX_CODE_BITS + 1):
        if code + counts[length] > 1 << length:
            return BAD_TABLE
        row[_OFFSETS + length] = first - code
        for index in range(first, first + counts[length]):
            row[_SYMBOLS + index] = symbols[index]
            if length <= _PREFIX_BITS:
                spread = _PREFIX_BITS - length
                row[code << spread : code + 1 << spread] = length << 8 | symbols[index]
            code += 1
        row[_LIMITS + length] = code
        code, first = code << 1, first + counts[length]
    return (1 << MAX_CODE_BITS) - (code >> 1)


@inline
def read_symbol(
    data: Input1D[np.uint8], position: int, tables: Input2D[np.int32], table: int
) -> tuple[int, int]:
    """The symbol, or BAD_CODE, and the position after it."""
    window = peek_bits(data, position, MAX_CODE_BITS)
    found = int(tables[table, np.uint64(window >> MAX_CODE_BITS - _PREFIX_BITS)])
    if found >= 0:
        return found & 0xFF, position + (found >> 8)
    for length in range(_PREFIX_BITS + 1, MAX_CODE_BITS + 1):
        code = window >> MAX_CODE_BITS - length
        if code < tables[table, _LIMITS + length]:
            index = _SYMBOLS + tables[table, _OFFSETS + length] + code
            return int(tables[table, index]), position + length
    return BAD_CODE, position


@inline
def read_number(
    data: Input1D[np.uint8], position: int, tables: Input2D[np.int32], table: int
) -> tuple[int, int]:
    """Clause A.3: the number, or a fault, and the position after it."""
    symbol, position = read_symbol(data, position, tables, table)
    if symbol < DIRECT_NUMBERS:
        return symbol, position
    if symbol > LAST_NUMBER_SYMBOL:
        return BAD_NUMBER, position
    extra = symbol - NUMBER_SYMBOL_OFFSET - 1
    return (1 << extra) + peek_bits(data, position, extra), position + extra


@inline
def read_golomb(data: Input1D[np.uint8], position: int) -> tuple[int, int]:
    """A `ue` code and the position after it. One that is too long for any range reads as 2^24."""
    zeros = 24 - bit_length(peek_bits(data, position, 24))
    if zeros == 24:
        return 1 << 24, position
    return peek_bits(data, position + zeros, zeros + 1) - 1, position + 2 * zeros + 1


@kernel
def read_tables(data: Input1D[np.uint8], position: int, tables: Output2D[np.int32]) -> int:
    """Clause A.2."""
    counts = np.empty(MAX_CODE_BITS + 1, np.int64)
    listed, symbols = np.empty((256, 2), np.int64), np.empty(256, np.uint8)
    for table in range(len(tables)):
        used, position = read_golomb(data, position)
        counts[:], symbol = 0, -1
        for index in range(used):
            gap, position = read_golomb(data, position)
            symbol, length = symbol + 1 + gap, 0
            if symbol > 255 or used > 256:
                return BAD_TABLE
            if used > 1:
                length, position = peek_bits(data, position, 4) + 1, position + 4
            listed[index, 0], listed[index, 1] = symbol, length
            counts[length] += 1
        placed = 0
        for length in range(MAX_CODE_BITS + 1):
            for index in range(used if counts[length] else 0):
                if listed[index, 1] == length:
                    symbols[placed], placed = listed[index, 0], placed + 1
        if fill_table(counts, symbols, tables, table) < 0:
            return BAD_TABLE
    return position
