"""What a stream holds, and where its bits went."""

import dataclasses
import heapq
import itertools
import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from pelkit._coding.contract import call
from pelkit._entries import tool_from
from pelkit._inspector.entries import DAMAGED, EXTENSIONS, HEADERS, UNPARSED
from pelkit._inspector.faults import Fault
from pelkit._inspector.units import Unit
from pelkit._inspector.walking import Walk
from pelkit_spec.errors import PelkitError
from pelkit_spec.headers import SequenceHeader
from pelkit_spec.syntax.units import UnitType

_MAX_SEQUENCES = 16
_CANDIDATES = 256
# Work counts in payload bytes under Huffman codes; the definition reads about 150,000 a second.
_WORK_PER_BYTE = {"huffman": 1, "arithmetic": 5}
_WORK_PER_PICTURE = 100
_EXACT_WORK = 400_000
_SAMPLE_WORK = 90_000


@dataclass
class Summary:
    """`bits` goes by category, and adds up to the file's size.

    Headers, extensions and the bits of each picture type are exact. So is the rest if `sampled` is
    None; otherwise it is estimated from that many pictures. `sequences` holds the first few
    headers that differ, and `faults` those that show without parsing a payload.
    """

    size_bytes: int = 0
    frames: int = 0
    seconds: float = 0.0
    gofs: int = 0
    sequences: list[SequenceHeader] = field(default_factory=list)
    pictures_by_type: Counter[str] = field(default_factory=Counter)
    bits_by_type: Counter[str] = field(default_factory=Counter)
    bits: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    sampled: int | None = None
    missing_tools: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


class _Stratum:
    """The payloads of one picture type, and a random few of them, drawn in proportion to size."""

    def __init__(self) -> None:
        self.count = self.payload_bytes = 0
        self._heap: list[tuple[float, int, Unit]] = []
        self._random = random.Random(0).random

    def add(self, unit: Unit, payload_bytes: int) -> None:
        self.count += 1
        self.payload_bytes += payload_bytes
        # Efraimidis and Spirakis, "Weighted random sampling with a reservoir" (2006).
        key = math.log(1 - self._random()) / (payload_bytes or 1)
        if len(self._heap) < _CANDIDATES:
            heapq.heappush(self._heap, (key, unit.offset, unit))
        elif key > self._heap[0][0]:
            heapq.heapreplace(self._heap, (key, unit.offset, unit))

    def drawn(self) -> list[Unit]:
        return [unit for _, _, unit in sorted(self._heap, reverse=True)]


def summarize(
    walks: Callable[[], Walk], exact: bool = False, each: Callable[[Unit], None] | None = None
) -> Summary:
    """`each` is called with every unit, so that a report needs no pass of its own."""
    summary, walk = Summary(), walks()
    strata: dict[str, _Stratum] = defaultdict(_Stratum)
    work = 0.0
    for unit in walk:
        if each is not None:
            each(unit)
        if payload_bytes := _count(summary, unit, walk.trusts(unit)):
            assert unit.header is not None
            strata[unit.header.type].add(unit, payload_bytes)
            work += _work(unit) if work <= _EXACT_WORK else 0
    summary.frames, summary.faults = walk.frame_count, walk.ledger.faults
    summary.missing_tools = list(dict.fromkeys(_missing_tools(summary.sequences)))
    if exact or work <= _EXACT_WORK:
        summary.faults = _count_payloads(summary, walks()) if strata else summary.faults
    else:
        _estimate_payloads(summary, list(strata.values()))
    summary.bits = {name: bits for name, bits in summary.bits.items() if bits}
    return summary


def _count(summary: Summary, unit: Unit, trusted: bool) -> int:
    """Count all of a unit but a picture's payload, whose size this gives."""
    summary.size_bytes += unit.size
    header, sequence, kind = unit.header, unit.sequence, unit.span.type
    if header is not None and unit.number is not None:
        summary.pictures_by_type[header.type] += 1
        summary.bits_by_type[header.type] += 8 * unit.size
    elif kind == UnitType.GOF_HEADER:
        summary.gofs += 1
        if sequence and unit.gof and unit.gof.header:
            summary.seconds += float(unit.gof.header.frame_count / sequence.format.rate)
        if sequence and sequence not in summary.sequences:
            summary.sequences = [*summary.sequences, sequence][:_MAX_SEQUENCES]
    if not trusted or kind is None or (kind == UnitType.PICTURE and not (header and sequence)):
        summary.bits[DAMAGED] += 8 * unit.size
        return 0
    payload_bytes = _payload_bytes(unit)
    summary.bits[EXTENSIONS if kind == UnitType.EXTENSION else HEADERS] += 8 * (
        unit.size - payload_bytes
    )
    return payload_bytes


def _payload_bytes(unit: Unit) -> int:
    return unit.span.payload_bytes - unit.header_bytes if unit.has_elements else 0


def _missing_tools(sequences: list[SequenceHeader]) -> Iterator[str]:
    for tool in (tool for sequence in sequences for tool in sequence.tools if tool.is_custom):
        try:
            tool_from(tool)
        except PelkitError:
            yield tool.name


def _work(unit: Unit) -> float:
    assert unit.sequence is not None
    geometry = unit.sequence.geometry
    per_byte = _WORK_PER_BYTE.get(unit.entropy_coder or "", 0)
    return per_byte * unit.size + _WORK_PER_PICTURE + geometry.width * geometry.height / 1000


def _count_payloads(summary: Summary, walk: Walk) -> list[Fault]:
    for unit in walk:
        if walk.trusts(unit) and (payload_bytes := _payload_bytes(unit)):
            for name, share in _shares(unit, by_definition=True).items():
                summary.bits[name] += share * 8 * payload_bytes
            walk.spoil(unit, unit.payload_faults())
    return walk.ledger.faults


def _estimate_payloads(summary: Summary, strata: list[_Stratum]) -> None:
    """Each type of picture gets a part of the time that goes with its part of the bits."""
    total, summary.sampled = sum(stratum.payload_bytes for stratum in strata), 0
    for stratum in strata:
        budget = _SAMPLE_WORK * max(stratum.payload_bytes / total, 0.05)
        drawn = stratum.drawn()
        spent = itertools.accumulate(map(_work, drawn))
        chosen = [unit for unit, work in zip(drawn, spent, strict=True) if work <= budget]
        by_definition = bool(chosen) or _work(drawn[0]) <= _SAMPLE_WORK / 2
        chosen = chosen or drawn[: 1 if by_definition else 2]
        summary.sampled += len(chosen)
        for unit in chosen:
            for name, share in _shares(unit, by_definition).items():
                summary.bits[name] += share * 8 * stratum.payload_bytes / len(chosen)


def _shares(unit: Unit, by_definition: bool) -> dict[str, float]:
    """The part of a picture's payload that each category takes."""
    bits: dict[str, float] = defaultdict(float)
    try:
        categories = {element.name: str(element.category) for element in unit.layout.elements}
        if by_definition and unit.entropy_coder in _WORK_PER_BYTE:
            for symbol in unit.payload_reading.trace:
                bits[categories.get(symbol.element, HEADERS)] += symbol.cost_bits
            if (unread := 8 * _payload_bytes(unit) - sum(bits.values())) > 1e-3:
                bits[DAMAGED] = unread
        else:
            for name, size in _sizes_by_coding(unit):
                bits[categories[name]] += size
    except PelkitError:
        bits.clear()
    total = sum(bits.values())
    return {name: part / total for name, part in bits.items()} if total else {UNPARSED: 1.0}


def _sizes_by_coding(unit: Unit) -> Iterator[tuple[str, int]]:
    """By the installed coder: the bytes that each run of elements of one category adds."""
    assert unit.sequence is not None
    layout, values, coder = unit.layout, unit.decode_elements(), tool_from(unit.sequence.tools[0])
    count = before = 0
    for _, run in itertools.groupby(layout.elements, lambda element: element.category):
        count += len(list(run))
        opening = dataclasses.replace(layout, elements=layout.elements[:count])
        size = len(call(coder.encode, opening, values))
        yield layout.elements[count - 1].name, max(size - before, 0)
        before = size
