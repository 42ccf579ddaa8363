"""Where the bits of pictures went: by parsing one, or estimated from a few of many."""

import dataclasses
import heapq
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pelkit._formats.pel.decoding.resync import Source, Span
from pelkit._inspector.entries import DAMAGED, HEADERS, UNPARSED
from pelkit._inspector.units import Gof, Unit
from pelkit._plugins.contract import call
from pelkit._plugins.entries import tool_from
from pelkit_spec.errors import PelkitError
from pelkit_spec.headers import SequenceHeader
from pelkit_spec.syntax.payloads import PAYLOADS

_CANDIDATES = 24
_SAMPLE_WORK = 85_000
_COMPILED_SAMPLE_BYTES = 200_000
_FAIR_SAMPLE = 6
_LONG_FILE_BYTES = 50_000_000


def work_of(sequence: SequenceHeader, payload_bytes: int) -> float:
    """About how long the definition takes over a picture, in bytes of JPEG blocks."""
    by_sample = any(element.cell == 1 for tool in sequence.tools for element in tool.elements)
    samples = sequence.geometry.width * sequence.geometry.height
    per_byte, per_picture = (1, 100) if sequence.tools[0].name == "huffman" else (8, 1500)
    coding = per_byte * payload_bytes + per_picture
    return 3 * coding + samples / 10 if by_sample else coding + samples / 100


class Stratum:
    """The pictures of one type, and a random few of them, drawn in proportion to their size."""

    def __init__(self) -> None:
        self.payload_bytes = 0
        self._heap: list[tuple[float, int, Span, Gof]] = []
        self._random = random.Random(0).random

    def add(self, span: Span, gof: Gof) -> None:
        self.payload_bytes += span.payload_bytes
        # Efraimidis and Spirakis, "Weighted random sampling with a reservoir" (2006).
        key = math.log(1 - self._random()) / span.payload_bytes
        if len(self._heap) < _CANDIDATES:
            heapq.heappush(self._heap, (key, span.offset, span, gof))
        elif key > self._heap[0][0]:
            heapq.heapreplace(self._heap, (key, span.offset, span, gof))

    def drawn(self, source: Source) -> Iterator[Unit]:
        for _, _, span, gof in sorted(self._heap, reverse=True):
            unit = Unit(source, span)
            unit.gof, unit.sequence = gof, gof.sequence
            unit.read_picture_header()
            yield unit


def estimate(source: Source, strata: Sequence[Stratum]) -> tuple[dict[str, float], int]:
    """The bits of all payloads by category, and the number of pictures that were parsed for it.

    The compiled coder parses far more pictures than the definition, but takes a second to load. It
    is used where the definition would manage too few, or for a very long file none of some type.
    """
    drawn = [list(stratum.drawn(source)) for stratum in strata]
    works = [[_work(unit) for unit in units] for units in drawn]
    counts = _allot(strata, works, _SAMPLE_WORK)
    by_definition = (
        all(unit.entropy_coder in PAYLOADS for units in drawn for unit in units)
        and sum(own[0] for own in works) <= _SAMPLE_WORK
        and (sum(counts) >= _FAIR_SAMPLE or source.size >= _LONG_FILE_BYTES)
    )
    if not by_definition:
        sizes = [[unit.size for unit in units] for units in drawn]
        counts = _allot(strata, sizes, _COMPILED_SAMPLE_BYTES)
    bits: dict[str, float] = defaultdict(float)
    for stratum, units, count in zip(strata, drawn, counts, strict=True):
        for unit in units[:count]:
            for name, part in payload_bits(unit, by_definition).items():
                bits[name] += part / unit.span.payload_bytes * stratum.payload_bytes / count
    return bits, sum(counts)


def _work(unit: Unit) -> float:
    assert unit.sequence is not None
    return work_of(unit.sequence, unit.span.payload_bytes)


def _allot(strata: Sequence[Stratum], works: Sequence[Sequence[float]], budget: float) -> list[int]:
    """One picture of each type, then more of the types that hold the most bits."""
    counts = [1] * len(strata)
    budget -= sum(own[0] for own in works)
    while affordable := [
        index
        for index, own in enumerate(works)
        if counts[index] < len(own) and own[counts[index]] <= budget
    ]:
        index = max(affordable, key=lambda each: strata[each].payload_bytes / counts[each])
        budget -= works[index][counts[index]]
        counts[index] += 1
    return counts


def payload_bits(unit: Unit, by_definition: bool) -> dict[str, float]:
    """The bits of a picture unit's payload by category."""
    bits = defaultdict[str, float](float, {HEADERS: 8 * unit.header_bytes})
    body_bits, rest = 8 * (unit.span.payload_bytes - unit.header_bytes), DAMAGED
    try:
        categories = {element.name: str(element.category) for element in unit.layout.elements}
        if by_definition and unit.entropy_coder in PAYLOADS:
            for symbol in unit.payload_reading.trace:
                bits[categories.get(symbol.element, HEADERS)] += symbol.cost_bits
        else:
            rest, sizes = UNPARSED, dict(_sizes_by_coding(unit))
            for name, size in sizes.items():
                bits[categories[name]] += size * body_bits / (sum(sizes.values()) or 1)
    except PelkitError:
        pass
    if (unread := 8 * unit.span.payload_bytes - sum(bits.values())) > 1e-3:
        bits[rest] = unread
    else:
        # An arithmetic decoder that runs out has read a few bits past the end.
        bits[HEADERS] += unread
    return bits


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
