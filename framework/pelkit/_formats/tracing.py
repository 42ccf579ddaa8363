"""Reads by Construct definitions, goes on after faults, and turns what was read into entries."""

import itertools
import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from pelkit._model.trace import HEADERS, Entry
from pelkit_spec.errors import StreamError
from pelkit_spec.syntax.bits import BitReader, Symbol, Traced
from pelkit_spec.syntax.fields import Choice

# Past this many values out of range, what is being read is noise.
_MAX_FAULTS = 100


class Reading(NamedTuple):
    """`parsed` is None if a fault stopped the parse. `trace` then holds what came before it."""

    parsed: Any
    trace: list[Any]
    errors: list[StreamError]
    end_bits: int


class TolerantReader(BitReader):
    """Keeps a trace, and collects in `errors` the faults after which parsing can go on."""

    def __init__(self, data: bytes) -> None:
        super().__init__(data, [])
        self.errors: list[StreamError] = []

    def fault(self, error: StreamError, bit: int) -> None:
        error.bit = bit
        if len(self.errors) == _MAX_FAULTS:
            raise error
        self.errors.append(error)


def read_syntax(syntax: Any, data: bytes, ends: str | None = None, **context: Any) -> Reading:
    """`ends` is the clause, if any, by which the data shall end with the syntax."""
    bits, parsed = TolerantReader(data), None
    try:
        parsed = syntax.parse_stream(bits, **context)
        if ends:
            bits.expect_end("the last field", ends)
    except StreamError as error:
        bits.errors.append(error)
    return Reading(parsed, bits.trace or [], bits.errors, bits.position)


class Tracer:
    """Turns what the definitions recorded while reading `data` into entries."""

    def __init__(self, data: bytes, offset_bytes: int) -> None:
        self._data, self._start = data, 8 * offset_bytes

    @cached_property
    def _digits(self) -> str:
        import bitstring

        return str(bitstring.Bits.from_bytes(self._data).bin)

    def fields(
        self,
        trace: Iterable[Traced],
        section: str,
        meanings: Mapping[str, Mapping[int, str]] | None = None,
        arrays: Mapping[str, Sequence[str]] | None = None,
    ) -> Iterator[Entry]:
        """`meanings` names the values of fields.

        `arrays` has, for each array of structures, the path of the field that opens an item.
        """
        meanings, arrays, items = meanings or {}, arrays or {}, Counter[str]()
        for path, offset, width, value, field in trace:
            *groups, name = names = path.split(" -> ")[1:]
            for depth, group in enumerate(groups):
                if group in arrays:
                    within = "/".join(groups[: depth + 1])
                    items[within] += names[depth + 1 :] == list(arrays[group])
                    groups[depth] = f"{group}[{items[within] - 1}]"
            choices = dict(enumerate(field.choices)) if isinstance(field, Choice) else {}
            meaning = str(meanings.get(name, choices).get(value, ""))
            span = self._start + offset, width, self._digits[offset : offset + width]
            yield Entry(*span, (section, *groups), name, value, field.clause, meaning=meaning)

    def symbols(
        self,
        trace: Iterable[Symbol],
        categories: Mapping[str, str],
        section: str = "payload",
        clause: str = "",
    ) -> list[Entry]:
        """Symbols outside the elements in `categories` are headers. `clause` overrules theirs."""
        start, digits, entries = self._start, self._digits, []
        for element, run in itertools.groupby(trace, operator.itemgetter(0)):
            path = (section, element) if element else (section,)
            category = categories.get(element, HEADERS)
            for _, name, place, value, _, offset, width, own in run:
                bits = digits[int(offset) : int(offset) + width] if isinstance(width, int) else ""
                at, cited = start + offset, clause or own
                entries.append(
                    Entry(at, width, bits, path, name, value, cited, category, element, place)
                )
        return entries
