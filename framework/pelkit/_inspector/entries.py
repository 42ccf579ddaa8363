"""The trace: every field and symbol of a file, with its place, bits, value and clause."""

import fnmatch
import itertools
import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pelkit._inspector.faults import Fault
from pelkit_spec.syntax.bits import Symbol, Traced
from pelkit_spec.syntax.fields import Choice
from pelkit_spec.syntax.units import ExtensionType, UnitType
from pelkit_spec.tools import BY_NUMBER

HEADERS, EXTENSIONS, UNPARSED, DAMAGED = "headers", "extensions", "not parsed", "damaged"
# The field with which each item of an array of structures starts.
_FIRST_FIELDS = {"tools": ["tool_number"], "declarations": ["name", "length"]}
_MEANINGS: dict[str, Mapping[int, str]] = {
    "unit_type": {kind: chr(kind) for kind in UnitType},
    "extension_type": {kind: kind.name.lower().replace("_", " ") for kind in ExtensionType},
    "tool_number": {0: "custom"} | {number: tool.name for number, tool in BY_NUMBER.items()},
    "character": {code: chr(code) for code in range(0x21, 0x7F)},
}


class Entry(NamedTuple):
    """One field or symbol. Offsets count from the start of the file.

    Under arithmetic coding, offset and width are fractions (the information before the symbol, and
    its cost), and `bits` is empty. `path` names what encloses it; a symbol's ends with its
    `element`, and `place` indexes that element's array. A stretch that was not parsed is one
    entry with no value. `fault` says what is wrong here, if anything.
    """

    offset_bits: float
    width_bits: float
    bits: str
    path: tuple[str, ...]
    name: str
    value: int | None
    clause: str
    category: str = HEADERS
    element: str = ""
    place: tuple[int, ...] = ()
    meaning: str = ""
    fault: str = ""

    @property
    def label(self) -> str:
        """Such as `width`, `mask.run_length[0,3]` or `coefficients_y.level[8,17]`."""
        name = f"{self.element}.{self.name}" if self.element else self.name
        return name + str(list(self.place)).replace(" ", "") if self.place else name


@dataclass(frozen=True, eq=False)
class Node:
    """A branch of the syntax tree. Its children, nodes and entries, are made when asked for."""

    name: str
    offset_bits: float
    width_bits: float
    _entries: Callable[[], Sequence[Entry]]
    _depth: int = 0

    @cached_property
    def children(self) -> list["Node | Entry"]:
        found: list[Node | Entry] = []
        depth = self._depth
        for names, run in itertools.groupby(self._entries(), lambda e: e.path[depth : depth + 1]):
            entries = list(run)
            width = sum(entry.width_bits for entry in entries)
            start = entries[0].offset_bits
            found += [Node(names[0], start, width, entries.copy, depth + 1)] if names else entries
        return found

    def __getitem__(self, name: str) -> "Node | Entry":
        """The first child of this name."""
        for child in self.children:
            if child.name == name:
                return child
        raise KeyError(name)

    def __iter__(self) -> Iterator["Node | Entry"]:
        return iter(self.children)

    def __repr__(self) -> str:
        return f"<Node {self.name}, {self.width_bits:g} bits>"


class Tracer:
    """Turns what the definitions recorded while reading `data` into entries."""

    def __init__(self, data: bytes, offset_bytes: int) -> None:
        self._data, self._start = data, 8 * offset_bytes

    @cached_property
    def _digits(self) -> str:
        import bitstring

        return str(bitstring.Bits.from_bytes(self._data).bin)

    def fields(self, trace: Iterable[Traced], section: str) -> Iterator[Entry]:
        counts: Counter[str] = Counter()
        for path, offset, width, value, field in trace:
            *groups, name = names = path.split(" -> ")[1:]
            for depth, group in enumerate(groups):
                if group in _FIRST_FIELDS:
                    within = "/".join(groups[: depth + 1])
                    counts[within] += names[depth + 1 :] == _FIRST_FIELDS[group]
                    groups[depth] = f"{group}[{counts[within] - 1}]"
            choices = dict(enumerate(field.choices)) if isinstance(field, Choice) else {}
            meaning = str(_MEANINGS.get(name, choices).get(value, ""))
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


def covering(entries: list[Entry], stop_bits: int, filler: Entry) -> list[Entry]:
    """The entries, and `filler` over whatever they leave before `stop_bits`.

    The filler's own offset is where the entries should begin.
    """
    end = entries[-1].offset_bits + entries[-1].width_bits if entries else filler.offset_bits
    if abs(stop_bits - end) < 1e-3:
        return entries
    return [*entries, filler._replace(offset_bits=end, width_bits=stop_bits - end)]


def stretch(offset_bits: int, name: str, category: str, clause: str = "") -> Entry:
    """A filler for `covering`."""
    return Entry(offset_bits, 0, "", (), name, None, clause, category)


def mark(entries: list[Entry], faults: Iterable[Fault]) -> None:
    """Put each fault on the entry in which it lies."""
    for fault in faults:
        at = fault.offset_bits
        inside = (n for n, e in enumerate(entries) if at < e.offset_bits + e.width_bits)
        if entries:
            index = next(inside, len(entries) - 1)
            reasons = filter(None, (entries[index].fault, f"{fault.reason} ({fault.clause})"))
            entries[index] = entries[index]._replace(fault="; ".join(reasons))


def matching(entries: Iterable[Entry], bits: range | None, names: Sequence[str]) -> Iterator[Entry]:
    """The entries that touch `bits`, and whose name, element or path fits one of the patterns."""
    verdicts: dict[tuple[tuple[str, ...], str], bool] = {}
    for entry in entries:
        start = entry.offset_bits
        if bits is not None and not (
            start < bits.stop and (start >= bits.start or start + entry.width_bits > bits.start)
        ):
            continue
        if names:
            if (key := (entry.path, entry.name)) not in verdicts:
                own = (entry.name, *entry.path, f"{entry.element}.{entry.name}")
                verdicts[key] = any(fnmatch.filter(own, pattern) for pattern in names)
            if not verdicts[key]:
                continue
        yield entry
