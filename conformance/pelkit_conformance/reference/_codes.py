"""Clauses A.2, A.3 and A.5: code tables, and the numbers and levels that are read with them."""

import functools
from typing import TypeAlias

import numpy as np

from pelkit_conformance.reference._conventions import Array, Bits, require
from pelkit_conformance.reference._elements import Block, check_range
from pelkit_conformance.reference._job import Job
from pelkit_spec.elements import Element
from pelkit_spec.errors import StreamError

# From each code, as a string of 0 and 1, to its symbol.
Code: TypeAlias = dict[str, int]

MAX_CODE_BITS = 16
END_OF_SERIES, SKIP_16 = 0x00, 0xF0


def plain_table(job: Job, bits: Bits) -> Code:
    """Clause A.2."""
    count = bits.ue()
    symbol, entries = -1, []
    for _ in range(count):
        symbol += bits.ue() + 1
        require(symbol <= 255, "A.2", "a symbol is over 255")
        entries.append((bits.u(4) + 1 if count > 1 else 0, symbol))
    job.record.note("A.2 " + ("empty table", "table of one symbol", "table")[min(count, 2)])
    return {"": symbol} if count == 1 else assign_codes(job, sorted(entries), "A.2")


def assign_codes(job: Job, entries: list[tuple[int, int]], clause: str) -> Code:
    """Clause A.2: the codes of (length, symbol) pairs, in the order given."""
    table, code, previous_length = {}, 0, 0
    for length, symbol in entries:
        code <<= length - previous_length
        require(code < 1 << length, clause, "a code does not fit in its length")
        table[format(code, f"0{length}b")] = symbol
        code, previous_length = code + 1, length
    job.record.note("A.2 codes of several lengths", len({length for length, _ in entries}) > 1)
    job.record.note("A.2 long codes", previous_length > 12)
    return table


def read_symbol(bits: Bits, table: Code) -> int:
    """Clause A.2."""
    ahead = bits.digits[bits.position : bits.position + MAX_CODE_BITS]
    for length in range(len(ahead) + 1):
        if ahead[:length] in table:
            bits.position += length
            return table[ahead[:length]]
    raise StreamError("the next bits are no code of their table", "A.2")


def read_number(job: Job, bits: Bits, table: Code) -> int:
    """Clause A.3."""
    symbol = read_symbol(bits, table)
    require(symbol <= 83, "A.3", "a number's symbol is over 83")
    if symbol < 64:
        return symbol
    job.record.note("A.3 large number")
    return (1 << symbol - 58) + bits.u(symbol - 58)


def read_level(job: Job, bits: Bits, size: int) -> int:
    """Clause A.5."""
    level = bits.u(size)
    if size == 0 or level >= 1 << size - 1:
        return level
    job.record.note("A.5 negative level")
    return level - (1 << size) + 1


def read_series(job: Job, bits: Bits, table: Code, count: int) -> list[int]:
    """Clause A.5: a series of `count` levels."""
    series, place = [0] * count, 0
    while place < count:
        symbol = read_symbol(bits, table)
        if symbol == END_OF_SERIES:
            return series
        if symbol == SKIP_16:
            place += 16
            require(place < count, "A.5", "a skip leaves no place in the series")
            job.record.note("A.5 skip of 16")
            continue
        run, size = divmod(symbol, 16)
        require(size > 0, "A.5", "a symbol has a run and no level")
        place += run
        require(place < count, "A.5", "a run passes the end of the series")
        series[place] = read_level(job, bits, size)
        job.record.note("A.5 run", run > 0)
        place += 1
    job.record.note("A.5 full series")
    return series


@functools.cache
def zigzag(side: int) -> Array:
    """Clause A.5: the raster index of each place of a block, in zigzag order."""
    row, column = np.indices((side, side)).reshape(2, -1)
    along = np.where((row + column) % 2, row, column)
    return np.lexsort((along, row + column))


def read_block(
    job: Job, bits: Bits, element: Element, block: Block, tables: tuple[Code, Code]
) -> list[int]:
    """Clause A.5: one block of coefficients. It also gives the levels, in zigzag order."""
    side = block.side * element.cell
    size = read_symbol(bits, tables[0])
    require(size <= 15, "A.5", "the size of a DC level is over 15")
    levels = [read_level(job, bits, size), *read_series(job, bits, tables[1], side * side - 1)]
    check_range(element, levels)
    placed = np.zeros(side * side, np.int64)
    placed[zigzag(side)] = levels
    job.elements[element.name][block.cells(element.cell)] = placed.reshape(side, side)
    corner = block.row * element.cell, block.column * element.cell
    job.record.note_at("A.5 zigzag", element.plane, any(levels[1:]), side, corner)
    return levels
