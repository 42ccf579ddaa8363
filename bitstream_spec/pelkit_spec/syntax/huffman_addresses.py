"""Labels under Huffman codes: run-length, absolute and differential addressing (clause 7.7)."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from pelkit_spec.elements import Element, Kind
from pelkit_spec.syntax.huffman_blocks import Blocks, Grid, Sides
from pelkit_spec.syntax.huffman_codes import Place, SymbolReader, Token, number_token
from pelkit_spec.tools import pel_loop

CLAUSE = "7.7"


def addressing_of(element: Element) -> type[Blocks] | None:
    """How this clause codes the element, if it does."""
    if element.kind != Kind.RUNS or element.variant not in pel_loop.ADDRESSINGS:
        return None
    return RunLengths if element.variant == pel_loop.RUN_LENGTH else Clusters


class RunLengths(Blocks):
    """Each run's label and length make one symbol, in the table of the label before."""

    def __init__(self, element: Element, sides: Sides) -> None:
        super().__init__(element, sides)
        self.table_count = element.maximum + 1

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        series, start, label = grid.reshape(-1), 0, None
        while start < len(series):
            reader.begin()
            symbol = reader.symbol(label or 0)
            label, length = self.read_run(
                reader, symbol, label, self.place(start), grid.size - start
            )
            series[start : start + length] = label
            start += length

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        return self.run_tokens(self.series(grid))

    def read_run(
        self, reader: SymbolReader, symbol: int, previous: int | None, place: Place, room: int
    ) -> tuple[int, int]:
        """The label and length of the run that starts with this symbol."""
        label, number = divmod(symbol, pel_loop.RUN_SYMBOLS)
        if label == previous or label > self.element.maximum:
            raise reader.error(f"a run here cannot have the label {label}", CLAUSE)
        if number >= pel_loop.DIRECT_RUNS:
            width = number - pel_loop.RUN_SYMBOL_OFFSET
            number = (1 << width) + (reader.take(width) if 1 << width < room else 0)
        reader.note(f"run_of_{label}", place, number + 1, CLAUSE)
        if number >= room:
            raise reader.out_of_range("this run", f"1 to {room} long", number + 1, CLAUSE)
        return label, number + 1

    def run_tokens(self, labels: Sequence[int]) -> Iterator[Token]:
        previous = 0
        for label, run in groupby(labels):
            number = len(list(run)) - 1
            width = number.bit_length() - 1 if number >= pel_loop.DIRECT_RUNS else 0
            size = pel_loop.RUN_SYMBOL_OFFSET + width if width else number
            yield Token(
                previous, pel_loop.RUN_SYMBOLS * label + size, number & (1 << width) - 1, width
            )
            # A label out of range, in an invalid stream, has no table of its own.
            previous = min(label, self.element.maximum)


class Clusters(RunLengths):
    """Each row gives the address and the runs of its clusters of labels other than 0."""

    def __init__(self, element: Element, sides: Sides) -> None:
        super().__init__(element, sides)
        self._is_differential = element.variant == pel_loop.DIFFERENTIAL
        self._count_table, self._difference_table = self.table_count, self.table_count + 1
        self.table_count += 1 + self._is_differential
        self._columns = sides.shape[1]
        self._address_bits = (self._columns - 1).bit_length()

    def read(self, reader: SymbolReader, grid: Grid) -> None:
        above: list[int] = []
        for row in range(len(grid)):
            reader.begin()
            count, starts, end = reader.number(self._count_table), [], -1
            reader.note("cluster_count", (row, 0), count, CLAUSE)
            for _ in range(count):
                starts.append(self._read_address(reader, row, end, above))
                end = self._read_cluster(reader, grid, row, starts[-1])
            above = starts

    def tokens(self, grid: Grid, spare_skips: Mapping[int, int]) -> Iterator[Token]:
        above: list[int] = []
        for line in grid.tolist():
            clusters, end = list(_clusters(line)), -1
            yield number_token(self._count_table, len(clusters))
            for start, stop in clusters:
                yield self._address_token(start, _similar_start(above, end))
                yield from self.run_tokens(line[start:stop])
                yield Token(min(line[stop - 1], self.element.maximum), pel_loop.FLAG_WORD)
                end = stop
            above = [start for start, _ in clusters]

    def _address_token(self, start: int, similar: int | None) -> Token:
        if not self._is_differential:
            return Token(None, 0, start, self._address_bits)
        if similar is None or abs(start - similar) > pel_loop.MAX_ADDRESS_DIFFERENCE:
            return Token(self._difference_table, pel_loop.ESCAPE, start, self._address_bits)
        return Token(self._difference_table, start - similar + pel_loop.MAX_ADDRESS_DIFFERENCE)

    def _read_address(self, reader: SymbolReader, row: int, end: int, above: list[int]) -> int:
        reader.begin()
        symbol = reader.symbol(self._difference_table) if self._is_differential else pel_loop.ESCAPE
        if symbol == pel_loop.ESCAPE:
            start = reader.take(self._address_bits)
        elif symbol < pel_loop.ESCAPE and (similar := _similar_start(above, end)) is not None:
            start = similar + symbol - pel_loop.MAX_ADDRESS_DIFFERENCE
        else:
            raise reader.error(f"symbol {symbol} stands for no address here", CLAUSE)
        if not end < start < self._columns:
            allowed = f"over {end} and under {self._columns}"
            raise reader.out_of_range("this address", allowed, start, CLAUSE)
        reader.note("address", (row, start), start, CLAUSE)
        return start

    def _read_cluster(self, reader: SymbolReader, grid: Grid, row: int, column: int) -> int:
        """Gives the column after the cluster."""
        label = 0
        while True:
            reader.begin()
            symbol = reader.symbol(label)
            if label and symbol == pel_loop.FLAG_WORD:
                reader.note("flag_word", (row, column - 1), 0, CLAUSE)
                return column
            if symbol < pel_loop.RUN_SYMBOLS:
                raise reader.error("a cluster cannot hold the label 0", CLAUSE)
            place = (row, min(column, self._columns - 1))
            label, length = self.read_run(reader, symbol, label, place, self._columns - column)
            grid[row, column : column + length] = label
            column += length


def _clusters(line: list[int]) -> Iterator[tuple[int, int]]:
    start = 0
    for is_cluster, run in groupby(line, bool):
        stop = start + len(list(run))
        if is_cluster:
            yield start, stop
        start = stop


def _similar_start(above: list[int], end: int) -> int | None:
    return next((start for start in above if start > end), None)
