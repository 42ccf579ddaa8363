"""Code tables, and the symbols that are read and written with them (clauses A.2 and A.3)."""

import heapq
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from construct import Array, If, Struct, this

from pelkit_spec.elements import Element
from pelkit_spec.errors import StreamError
from pelkit_spec.layout import Values
from pelkit_spec.syntax.bits import BitReader, BitWriter, Symbol
from pelkit_spec.syntax.fields import Golomb, Unsigned

__all__ = ["CodeTable", "SymbolReader"]

MAX_CODE_BITS = 16
MAX_SYMBOL = 255
DIRECT_NUMBERS = 64
NUMBER_SYMBOL_OFFSET = 58
LAST_NUMBER_SYMBOL = 83

Place = tuple[int, ...]

CODE_TABLE = Struct(
    "symbol_count" / Golomb("A.2", 0, MAX_SYMBOL + 1),
    "entries"
    / Array(
        this.symbol_count,
        Struct(
            "symbol_gap" / Golomb("A.2", 0, MAX_SYMBOL),
            "code_length_minus1" / If(this._.symbol_count > 1, Unsigned(4, "A.2")),
        ),
    ),
)


@dataclass(frozen=True)
class CodeTable:
    """(symbol, code length) pairs. Within a length, codes go out in the order of the pairs."""

    entries: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, lengths: Mapping[int, int]) -> "CodeTable":
        return cls(tuple(sorted(lengths.items())))

    @cached_property
    def listing(self) -> list[tuple[int, int, int]]:
        """Each symbol with its code and the code's length, the shortest first."""
        listing, code, previous = [], 0, 0
        for symbol, length in sorted(self.entries, key=lambda entry: entry[1]):
            code <<= length - previous
            listing.append((symbol, code, length))
            code, previous = code + 1, length
        return listing

    @cached_property
    def by_length(self) -> list[tuple[int, dict[int, int]]]:
        """For each length in use, the symbol of each code."""
        found: dict[int, dict[int, int]] = {}
        for symbol, code, length in self.listing:
            found.setdefault(length, {})[code] = symbol
        return list(found.items())

    @property
    def spare_patterns(self) -> int:
        """How many patterns of 16 bits start with no code. Below 0, the codes do not fit."""
        return (1 << MAX_CODE_BITS) - sum(1 << MAX_CODE_BITS - length for _, length in self.entries)


class Token(NamedTuple):
    """A symbol of one of an element's tables, then `width` plain bits. Table None has no symbol."""

    table: int | None
    symbol: int
    bits: int = 0
    width: int = 0


def fit_table(counts: Mapping[int, int], jpeg: bool) -> CodeTable:
    """Huffman's codes for symbols of these frequencies. JPEG leaves the all-ones code spare."""
    ranked = sorted(counts, key=lambda symbol: (counts[symbol], symbol))
    weights = [0] * jpeg + [counts[symbol] for symbol in ranked]
    lengths = sorted(_limited(_depths(weights)).elements())
    return CodeTable.of(dict(zip(reversed(ranked), lengths, strict=False)))


def _depths(weights: list[int]) -> Counter[int]:
    """How many leaves of Huffman's tree lie at each depth."""
    trees = [(weight, age, [0]) for age, weight in enumerate(weights)]
    for age in range(len(weights), 2 * len(weights) - 1):
        first, second = heapq.heappop(trees), heapq.heappop(trees)
        joined = [depth + 1 for depth in first[2] + second[2]]
        heapq.heappush(trees, (first[0] + second[0], age, joined))
    return Counter(trees[0][2] if trees else ())


def _limited(leaves: Counter[int]) -> Counter[int]:
    """ITU-T T.81, figure K.3: two leaves that lie too deep move up, and one moves down."""
    for depth in range(max(leaves, default=0), MAX_CODE_BITS, -1):
        while leaves[depth]:
            upper = max(each for each in range(depth - 1) if leaves[each])
            leaves.update([depth - 1, upper + 1, upper + 1])
            leaves.subtract([depth, depth, upper])
    return leaves


@dataclass
class Coding:
    """What a payload's values leave open. Parsing records it, so that building can repeat it.

    `tables` goes by element; building calls `fit` for an element that has none. `spare_skips` is
    the number of needless 0xF0 symbols before the end of a series, by element and block.
    `edit` may change an element's tokens before they are coded, to make an invalid stream.
    `partial` has the arrays as far as parsing has filled them, for showing a damaged picture.
    """

    tables: dict[str, list[CodeTable]] = field(default_factory=dict)
    spare_skips: dict[str, dict[int, int]] = field(default_factory=dict)
    partial: Values = field(default_factory=dict)
    fit: Callable[[Mapping[int, int], bool], CodeTable] = fit_table
    edit: Callable[[Element, list[Token]], list[Token]] = lambda element, tokens: tokens

    def tables_for(self, name: str, tokens: list[Token], count: int, jpeg: bool) -> list[CodeTable]:
        if name in self.tables:
            return self.tables[name]
        used = [Counter(t.symbol for t in tokens if t.table == table) for table in range(count)]
        return [self.fit(counts, jpeg) for counts in used]


class SymbolReader:
    """Reads the symbols of `element` from `bits`, and traces them.

    A JPEG scan is read from a copy without its stuffed bytes. `outer` is then the payload's reader,
    and `locate` turns a position in the copy into one there.
    """

    def __init__(
        self,
        bits: BitReader,
        element: str = "",
        outer: BitReader | None = None,
        locate: Callable[[int], int] = int,
    ) -> None:
        self.bits, self.element = bits, element
        self._outer, self._locate = outer or bits, locate
        self._start, self._end = bits.position, 8 * len(bits.data)
        self.tables: list[CodeTable] = []
        self.spare_skips: dict[int, int] = {}

    def begin(self) -> None:
        """A symbol of the trace starts here."""
        self._start = self.bits.position

    def note(self, name: str, place: Place, value: int, clause: str) -> None:
        """The bits since `begin` make up this symbol."""
        if (trace := self._outer.trace) is not None:
            start, end = self._locate(self._start), self._locate(self.bits.position)
            symbol = Symbol(
                self.element, name, place, value, len(trace), start, end - start, clause
            )
            trace.append(symbol)

    def take(self, width: int) -> int:
        value = self.bits.peek(width)
        self._pass(width)
        return value

    def symbol(self, table: int) -> int:
        window = self.bits.peek(MAX_CODE_BITS)
        for length, symbols in self.tables[table].by_length:
            if (symbol := symbols.get(window >> MAX_CODE_BITS - length)) is not None:
                self._pass(length)
                return symbol
        raise self.error("the bits are no code of their table", "A.2")

    def number(self, table: int) -> int:
        """Clause A.3."""
        symbol = self.symbol(table)
        if symbol < DIRECT_NUMBERS:
            return symbol
        if symbol > LAST_NUMBER_SYMBOL:
            raise self.out_of_range(
                "a number's symbol", f"0 to {LAST_NUMBER_SYMBOL}", symbol, "A.3"
            )
        width = symbol - NUMBER_SYMBOL_OFFSET
        return (1 << width) + self.take(width)

    def checked(self, value: int, minimum: int, maximum: int, clause: str = "5.1") -> int:
        """The value, which shall be in range. A reader that goes on gets the nearest that is."""
        if minimum <= value <= maximum:
            return value
        field, allowed = f"a value of {self.element}", f"{minimum} to {maximum}"
        error = StreamError.out_of_range(field, allowed, value, clause)
        self._outer.fault(error, self._locate(self._start))
        return min(max(value, minimum), maximum)

    def error(self, reason: str, clause: str) -> StreamError:
        return self._placed(StreamError(reason, clause))

    def out_of_range(self, field: str, allowed: object, found: object, clause: str) -> StreamError:
        """The error for a value after which reading cannot go on."""
        return self._placed(StreamError.out_of_range(field, allowed, found, clause))

    def _placed(self, error: StreamError) -> StreamError:
        if self.element:
            error.reason = f"in element {self.element}, {error.reason}"
        error.bit = self._locate(self._start)
        return error

    def parse(self, syntax: Any, name: str = "") -> Any:
        """Parse a Construct whose fields go into the trace as this element's symbols."""
        trace = self._outer.trace
        first = len(trace or ())
        self.begin()
        try:
            return syntax.parse_stream(self.bits)
        finally:
            for index, (path, start, width, value, leaf) in enumerate((trace or ())[first:], first):
                assert trace is not None
                label = name or path.rpartition(" ")[2]
                trace[index] = Symbol(
                    self.element, label, (), value, index, start, width, leaf.clause
                )

    def _pass(self, width: int) -> None:
        self.bits.position += width
        if self.bits.position > self._end:
            raise self.error("the bits end in the middle of a symbol", "1.3")


def read_table(reader: SymbolReader) -> CodeTable:
    """Clause A.2."""
    symbol, entries = -1, []
    for entry in reader.parse(CODE_TABLE).entries:
        symbol += entry.symbol_gap + 1
        length = entry.code_length_minus1
        entries.append((symbol, 0 if length is None else length + 1))
    if symbol > MAX_SYMBOL:
        raise reader.out_of_range("a table's symbols", f"0 to {MAX_SYMBOL}", symbol, "A.2")
    table = CodeTable(tuple(entries))
    if table.spare_patterns < 0:
        raise reader.error("a table has more codes than fit in their lengths", "A.2")
    return table


def write_table(bits: BitWriter, table: CodeTable) -> CodeTable:
    """Gives the table as it will be read: in order of symbol, and a lone symbol of no bits."""
    entries = sorted(table.entries)
    if len(entries) == 1:
        entries = [(entries[0][0], 0)]
    symbols = [-1, *(symbol for symbol, _ in entries)]
    fields = [
        {"symbol_gap": symbol - before - 1, "code_length_minus1": length - 1}
        for before, (symbol, length) in zip(symbols, entries, strict=False)
    ]
    CODE_TABLE.build_stream({"symbol_count": len(entries), "entries": fields}, bits)  # type: ignore[arg-type]
    return CodeTable(tuple(entries))


def number_token(table: int, number: int) -> Token:
    """Clause A.3."""
    if number < DIRECT_NUMBERS:
        return Token(table, number)
    width = number.bit_length() - 1
    return Token(table, NUMBER_SYMBOL_OFFSET + width, number - (1 << width), width)


def write_tokens(bits: BitWriter, tokens: Iterable[Token], tables: list[CodeTable]) -> None:
    codes = [{entry[0]: entry[1:] for entry in reversed(table.listing)} for table in tables]
    for table, symbol, plain, width in tokens:
        code, length = (0, 0) if table is None else codes[table].get(symbol, (0, -1))
        if length < 0:
            raise StreamError(f"the table given has no code for symbol {symbol}", "A.2")
        # Only the codes of an impossible table lose bits to the mask.
        bits.write((code & (1 << length) - 1) << width | plain, length + width)
