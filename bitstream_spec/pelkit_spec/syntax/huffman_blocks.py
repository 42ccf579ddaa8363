"""The blocks of each kind of grid under Huffman codes (clauses A.3 to A.6)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Element
from pelkit_spec.scans import zigzag
from pelkit_spec.syntax.huffman_codes import Place, SymbolReader, Token, number_token

__all__ = ["read_block"]

Grid = NDArray[np.int16]
Sides = NDArray[np.uint8]

END_OF_SERIES = 0x00
SIXTEEN_ZEROS = 0xF0
MAX_LEVEL_SIZE = 15
DC_TABLE, AC_TABLE = 0, 1


def fold(value: int, minimum: int) -> int:
    """Clause A.1."""
    if minimum >= 0:
        return value - minimum
    return 2 * value - 1 if value > 0 else -2 * value


def unfold(number: int, minimum: int) -> int:
    if minimum >= 0:
        return number + minimum
    return (number + 1) // 2 if number % 2 else -(number // 2)


class Cells:
    """The (row, column) of each block's first cell, in raster order. There may be millions."""

    def __init__(self, sides: Sides) -> None:
        self._indices, self._columns = np.flatnonzero(sides).data, int(sides.shape[1])

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, block: int) -> Place:
        return divmod(int(self._indices[block]), self._columns)

    def __iter__(self) -> Iterator[Place]:
        return (divmod(index, self._columns) for index in self._indices)


class Blocks:
    """How one grid is coded. `sides` is the side in cells of each sent block, at its first cell."""

    table_count = 1

    def __init__(self, element: Element, sides: Sides) -> None:
        self.element, self.sides = element, sides
        self.cells = Cells(sides)

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        """Fill `grid`, which starts as zeros."""
        raise NotImplementedError

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        raise NotImplementedError

    def series(self, grid: Grid) -> list[int]:
        """The values of all sent blocks, in order."""
        values: list[int] = grid[self.sides > 0].ravel().tolist()
        return values

    def place(self, index: int) -> Place:
        """Where a value of the series lies in the grid."""
        block, component = divmod(index, self.element.depth)
        return self.cells[block] if self.element.depth == 1 else (*self.cells[block], component)

    def spread(self, series: Sequence[int], grid: Grid) -> None:
        """Give every cell of each block the block's values."""
        grid[self.sides > 0] = np.reshape(series, (-1, *grid.shape[2:]))
        for row, column in np.argwhere(self.sides > 1).tolist():
            side = int(self.sides[row, column])
            grid[row : row + side, column : column + side] = grid[row, column]


class Integers(Blocks):
    def read(self, reader: SymbolReader, grid: Grid) -> None:
        places = map(self.place, range(len(self.cells) * self.element.depth))
        self.spread([self.read_value(reader, place) for place in places], grid)

    def read_value(self, reader: SymbolReader, place: Place) -> int:
        reader.begin()
        value = unfold(reader.number(0), self.element.minimum)
        reader.note("value", place, value, "A.3")
        return reader.checked(value, self.element.minimum, self.element.maximum)

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        return (number_token(0, fold(value, self.element.minimum)) for value in self.series(grid))


class Partition(Integers):
    """Clause 5.5. Here `sides` is the largest side allowed at each present cell."""

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        for (row, column), value in self._walk(lambda cell: self._read_size(reader, cell)):
            side = self._side(value)
            grid[row : row + side, column : column + side] = value

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        for _, value in self._walk(lambda cell: int(grid[cell])):
            yield number_token(0, value - self.element.minimum)

    def _side(self, value: int) -> int:
        return 1 << value - self.element.minimum

    def _walk(self, value_at: Callable[[Place], int]) -> Iterator[tuple[Place, int]]:
        covered = np.zeros(self.sides.shape, bool)
        for row, column in self.cells:
            if not covered[row, column]:
                value = value_at((row, column))
                yield (row, column), value
                side = self._side(value)
                covered[row : row + side, column : column + side] = True

    def _read_size(self, reader: SymbolReader, cell: Place) -> int:
        value = self.read_value(reader, cell)
        side, largest = self._side(value), int(self.sides[cell])
        if side > largest or cell[0] % side or cell[1] % side:
            raise reader.error(f"a block of {side} cells does not fit at cell {cell}", "5.5")
        return value


class Vectors(Blocks):
    """Clause A.4."""

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        series, top = [0] * (2 * len(self.cells)), self.element.maximum
        for index, value in read_series(reader, 0, range(len(series)), self.place, 0, "A.4"):
            series[index] = reader.checked(value, -top, top)
        self.spread(series, grid)

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        return series_tokens(0, self.series(grid), spare_skips.get(0, 0))


class Coefficients(Blocks):
    """Clause A.5. `largest_ac` is the further bound that a JPEG file sets."""

    table_count = 2
    largest_ac: int | None = None

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        top = self.element.maximum
        for block, (y, x, side) in enumerate(self._blocks()):
            for place, level in read_block(reader, (DC_TABLE, AC_TABLE), (y, x), side, block):
                if self.largest_ac is not None and place != (y, x):
                    level = reader.checked(level, -self.largest_ac, self.largest_ac, "A.7")
                grid[place] = reader.checked(level, -top, top)

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        scans = {side: np.transpose(zigzag(side)) for side in (4, 8, 16, 32)}
        for block, (y, x, side) in enumerate(self._blocks()):
            first, *others = grid[y + scans[side][0], x + scans[side][1]].tolist()
            yield level_token(DC_TABLE, 0, first)
            yield from series_tokens(AC_TABLE, others, spare_skips.get(block, 0))

    def _blocks(self) -> Iterator[tuple[int, int, int]]:
        """The first sample and the side of each block."""
        cell = self.element.cell
        return ((r * cell, c * cell, int(self.sides[r, c]) * cell) for r, c in self.cells)


class Runs(Blocks):
    """Clause A.6."""

    def __init__(self, element: Element, sides: Sides) -> None:
        super().__init__(element, sides)
        self.table_count = element.maximum + 1

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        series: list[int] = []
        while left := len(self.cells) - len(series):
            place = self.cells[len(series)]
            label = self._read_label(reader, place, series[-1] if series else None)
            reader.begin()
            length = reader.number(label) + 1
            reader.note("run_length", place, length, "A.6")
            if length > left:
                raise reader.out_of_range("this run", f"1 to {left} long", length, "A.6")
            series += [label] * length
        self.spread(series, grid)

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        previous = None
        for label, run in groupby(self.series(grid)):
            code = label - (previous is not None and label > previous)
            yield Token(None, 0, code, self._label_width(previous))
            # A label out of range, in an invalid stream, has no table of its own.
            yield number_token(min(label, self.element.maximum), len(list(run)) - 1)
            previous = label

    def _label_width(self, previous: int | None) -> int:
        return (self.element.maximum - (previous is not None)).bit_length()

    def _read_label(self, reader: SymbolReader, place: Place, previous: int | None) -> int:
        reader.begin()
        code = reader.take(self._label_width(previous))
        label = code + (previous is not None and code >= previous)
        reader.note("label", place, label, "A.6")
        return reader.checked(label, 0, self.element.maximum)


def read_block(
    reader: SymbolReader, tables: tuple[int, int], corner: Place, side: int, block: int
) -> Iterator[tuple[Place, int]]:
    """Clause A.5: the place and value of each level that is sent."""
    reader.begin()
    size = reader.symbol(tables[0])
    if size > MAX_LEVEL_SIZE:
        raise reader.out_of_range("a DC symbol", f"0 to {MAX_LEVEL_SIZE}", size, "A.5")
    level = _read_level(reader, size)
    reader.note("level", corner, level, "A.5")
    yield corner, level
    scan, (y, x) = zigzag(side), corner

    def place(index: int) -> Place:
        return y + scan[index][0], x + scan[index][1]

    for index, level in read_series(reader, tables[1], range(1, side * side), place, block, "A.5"):
        yield place(index), level


def read_series(
    reader: SymbolReader,
    table: int,
    indices: range,
    place: Callable[[int], Place],
    block: int,
    clause: str,
) -> Iterator[tuple[int, int]]:
    """Clause A.5: the index and value of each level of a series that is not 0."""
    index, skips = indices.start, 0
    while index < indices.stop:
        reader.begin()
        symbol = reader.symbol(table)
        zeros, size = symbol >> 4, symbol & 15
        if symbol == END_OF_SERIES:
            reader.note("end_of_series", place(index), 0, clause)
            if skips:
                reader.spare_skips[block] = skips
            return
        if size == 0 and symbol != SIXTEEN_ZEROS:
            raise reader.error(f"symbol {symbol:#04x} stands for no run and level", "A.5")
        if index + zeros + (size == 0) >= indices.stop:
            most, found = indices.stop - index - 1, zeros + (size == 0)
            raise reader.out_of_range("this run of zeros", f"0 to {most} long", found, "A.5")
        if size:
            level, skips = _read_level(reader, size), 0
            reader.note("level", place(index + zeros), level, clause)
            yield index + zeros, level
        else:
            reader.note("sixteen_zeros", place(index), 0, clause)
            skips += 1
        index += zeros + 1


def _read_level(reader: SymbolReader, size: int) -> int:
    bits = reader.take(size)
    return bits if bits >= 1 << size >> 1 else bits - (1 << size) + 1


def level_token(table: int, zeros: int, level: int) -> Token:
    size = abs(level).bit_length()
    return Token(table, zeros << 4 | size, level if level >= 0 else level + (1 << size) - 1, size)


def series_tokens(table: int, series: Sequence[int], spare_skips: int) -> Iterator[Token]:
    start = 0
    for index, level in enumerate(series):
        if level:
            skips, zeros = divmod(index - start, 16)
            yield from [Token(table, SIXTEEN_ZEROS)] * skips
            yield level_token(table, zeros, level)
            start = index + 1
    if left := len(series) - start:
        yield from [Token(table, SIXTEEN_ZEROS)] * min(spare_skips, (left - 1) // 16)
        yield Token(table, END_OF_SERIES)
