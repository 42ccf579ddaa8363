"""The first element in which two files differ."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pelkit._inspector.entries import Entry
from pelkit._inspector.units import Unit
from pelkit_spec.errors import PelkitError
from pelkit_spec.layout import Values

# These follow from other fields, so they count only where nothing else differs.
_DERIVED = ("length_byte", "header_check", "crc", "picture_hash", "segment_length")


class Side(NamedTuple):
    """What one file holds at a difference. `value` is None where the file has ended."""

    unit: str
    label: str
    value: int | str | None
    offset_bits: float


class Difference(NamedTuple):
    """`count` is the number of values that differ in a picture's array, and otherwise 1."""

    first: Side
    second: Side
    clause: str
    count: int = 1  # type: ignore[assignment]


def unit_differences(firsts: Iterable[Unit], seconds: Iterable[Unit]) -> Iterator[Difference]:
    """The first difference; if that is no picture's element, also the first that is one."""
    reported, ends = False, [0, 0]
    for pair in itertools.zip_longest(firsts, seconds):
        first, second = pair
        if first is None or second is None or first.kind != second.kind:
            if not reported:
                sides = (_whole(unit, end) for unit, end in zip(pair, ends, strict=True))
                yield Difference(next(sides), next(sides), "3.1")
            return
        ends = [8 * (unit.offset + unit.size) for unit in pair]
        if first.sequence == second.sequence and first.tobytes() == second.tobytes():
            continue
        in_elements = _element_difference(first, second)
        if not reported:
            found = _trace_difference(first, second, payload=False, derived=False)
            if found is None and in_elements is None:
                found = _lesser_difference(first, second)
            reported = found is not None
            yield from filter(None, [found])
        if in_elements is not None:
            yield in_elements
            return


def _whole(unit: Unit | None, end_bits: int) -> Side:
    if unit is None:
        return Side("the end of the file", "unit", None, end_bits)
    return Side(unit.title, "unit", unit.kind, 8 * unit.offset)


def entry_difference(
    firsts: Iterable[Entry], seconds: Iterable[Entry], titles: tuple[str, str], derived: bool
) -> Difference | None:
    """Unless `derived`, lengths and checks are passed over."""
    kept = ((e for e in each if derived or e.name not in _DERIVED) for each in (firsts, seconds))
    for pair in itertools.zip_longest(*kept):
        if len({entry and (entry.label, entry.value) for entry in pair}) > 1:
            sides = [
                Side(title, entry.label, entry.value, entry.offset_bits)
                if entry
                else Side(title, "its end", None, 0)
                for title, entry in zip(titles, pair, strict=True)
            ]
            return Difference(sides[0], sides[1], (pair[0] or pair[1]).clause)
    return None


def byte_difference(
    data: Sequence[bytes], titles: Sequence[str], starts_bits: Sequence[int]
) -> Difference:
    """For what has no fields: an extension's data, damage, a stranger's entropy code."""
    pairs = enumerate(itertools.zip_longest(*data))
    at, values = next((at, pair) for at, pair in pairs if pair[0] != pair[1])
    first, second = (
        Side(title, f"byte[{at}]", value, start + 8 * at)
        for title, value, start in zip(titles, values, starts_bits, strict=True)
    )
    return Difference(first, second, "2.1")


def _trace_difference(first: Unit, second: Unit, payload: bool, derived: bool) -> Difference | None:
    ours, theirs = ([e for e in u.trace(payload) if e.value is not None] for u in (first, second))
    return entry_difference(ours, theirs, (first.title, second.title), derived)


def _lesser_difference(first: Unit, second: Unit) -> Difference | None:
    """Of units whose headers and elements agree: in code tables, other bytes, or the checks."""
    if found := _trace_difference(first, second, payload=True, derived=False):
        return found
    units = first, second
    if len(set(data := [unit.body if unit.span.type else unit.tobytes() for unit in units])) == 1:
        return _trace_difference(first, second, payload=False, derived=True)
    starts_bits = [unit.payload_offset_bits + 8 * unit.header_bytes for unit in units]
    return byte_difference(data, [unit.title for unit in units], starts_bits)


def _element_difference(first: Unit, second: Unit) -> Difference | None:
    try:
        ours, theirs = first.decode_elements(), second.decode_elements()
    except PelkitError:
        return None
    for name, values in ours.items():
        comparable = name in theirs and theirs[name].shape == values.shape
        if comparable and (places := np.argwhere(values != theirs[name]).tolist()):
            place = _first_sent(first, name, map(tuple, places))
            sides = _side(first, name, place, ours), _side(second, name, place, theirs)
            return Difference(*sides, "5.1", len(places))
    return None


def _first_sent(unit: Unit, name: str, places: Iterable[tuple[int, ...]]) -> tuple[int, ...]:
    """The earliest of the places by the block that it lies in, since blocks are sent whole."""

    def order(place: tuple[int, ...]) -> tuple[int, ...]:
        area = unit.areas.of(name, place)
        return (area.y, area.x, sum(place[:2]), *place) if area else place

    return min(places, key=order)


def _side(unit: Unit, name: str, place: tuple[int, ...], values: Values) -> Side:
    """A value of 0 often has no symbol of its own; the first of its block then stands for it."""
    symbols = [entry for entry in unit.trace() if entry.element == name and entry.place]
    area = unit.areas.of(name, place)
    near = itertools.chain(
        (entry for entry in symbols if entry.place == place),
        (entry for entry in symbols if unit.area_of(entry) == area),
        (entry for entry in reversed(symbols) if entry.place < place),
    )
    offset_bits = next((entry.offset_bits for entry in near), unit.payload_offset_bits)
    label = f"{name}[{','.join(map(str, place))}]"
    return Side(unit.title, label, int(values[name][place]), offset_bits)
