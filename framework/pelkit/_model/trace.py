"""The trace: every field and symbol of a file, with its place, bits, value and clause."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pelkit._model.faults import Fault

#: The categories of bits that belong to no element.
HEADERS, EXTENSIONS, UNPARSED, DAMAGED = "headers", "extensions", "not parsed", "damaged"
# The costs of arithmetic symbols add up to whole bits only within a rounding error.
_ROUNDING_BITS = 1e-3


class Area(NamedTuple):
    """A rectangle of luma samples, within the picture."""

    x: int
    y: int
    width: int
    height: int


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


def stretch(
    offset_bits: float, width_bits: float, name: str, category: str, clause: str = ""
) -> Entry:
    """The entry for bits that are not read."""
    return Entry(offset_bits, width_bits, "", (), name, None, clause, category)


def covering(entries: Iterable[Entry], whole: Entry) -> Iterator[Entry]:
    """The entries, then what they leave of the stretch `whole` at its end."""
    last = None
    for last in entries:
        yield last
    end = last.offset_bits + last.width_bits if last else whole.offset_bits
    left = whole.offset_bits + whole.width_bits - end
    if abs(left) >= _ROUNDING_BITS:
        yield whole._replace(offset_bits=end, width_bits=left)


def marked(entries: Iterable[Entry], faults: Iterable[Fault], stop_bits: float) -> Iterator[Entry]:
    """Each fault goes on the entry in which it lies, or on the last, which ends at `stop_bits`."""
    waiting = sorted(faults, key=lambda fault: fault.offset_bits)
    remaining = iter(entries)
    while waiting and (entry := next(remaining, None)):
        end = entry.offset_bits + entry.width_bits
        is_last = end > stop_bits - _ROUNDING_BITS
        if is_last or waiting[0].offset_bits < end:
            own = [fault for fault in waiting if is_last or fault.offset_bits < end]
            waiting = waiting[len(own) :]
            entry = entry._replace(fault="; ".join(f"{f.reason} ({f.clause})" for f in own))
        yield entry
    yield from remaining
