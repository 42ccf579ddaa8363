"""What a stream holds, and where its bits went."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from pelkit._formats.pel.decoding.resync import Source, Span
from pelkit._inspector.entries import DAMAGED, EXTENSIONS, HEADERS
from pelkit._inspector.faults import Fault
from pelkit._inspector.sampling import Stratum, estimate, payload_bits, work_of
from pelkit._inspector.units import Gof, Unit
from pelkit._inspector.walking import Walk
from pelkit._plugins.entries import tool_from
from pelkit_spec.errors import PelkitError
from pelkit_spec.headers import PictureType, SequenceHeader
from pelkit_spec.syntax.units import UnitType

_MAX_SEQUENCES = 16
_EXACT_WORK = 500_000
_SKIMMED_FROM_BYTES = 4_000_000
_TYPES = [str(kind) for kind in PictureType]


@dataclass
class Summary:
    """`bits` goes by category, and adds up to the file's size.

    It is exact if `sampled` is None, and is otherwise estimated from that many pictures. All other
    numbers are exact. `sequences` holds the first few headers that differ, and `faults` those that
    showed on the way: only `validate` finds all.
    """

    size_bytes: int
    frames: int = 0
    seconds: float = 0.0
    gofs: int = 0
    sequences: list[SequenceHeader] = field(default_factory=list)
    pictures_by_type: Counter[str] = field(default_factory=Counter)
    bits_by_type: Counter[str] = field(default_factory=Counter)
    bits: dict[str, float] = field(default_factory=dict)
    sampled: int | None = None
    missing_tools: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


class _Tally:
    """Counts everything but the payloads of pictures, which it sorts into strata."""

    def __init__(self, source: Source) -> None:
        self._source, self.summary = source, Summary(source.size)
        self.bits: dict[str, float] = defaultdict(float)
        self.strata: dict[str, Stratum] = defaultdict(Stratum)
        self.work = 0.0

    def add_unit(self, unit: Unit, trusted: bool) -> None:
        kind = unit.span.type
        if kind == UnitType.GOF_HEADER and unit.gof:
            self._add_gof(unit.gof)
        if kind == UnitType.PICTURE and trusted and unit.gof and unit.span.payload_bytes:
            self.add_picture(unit.span, unit.gof)
        elif trusted and kind is not None:
            self.bits[EXTENSIONS if kind == UnitType.EXTENSION else HEADERS] += 8 * unit.size
        else:
            self.bits[DAMAGED] += 8 * unit.size
            if unit.header is not None and unit.number is not None:
                self._count(str(unit.header.type), unit.size)

    def add_picture(self, span: Span, gof: Gof) -> None:
        """Only its first two bits are read, which are its type."""
        kind = _TYPES[self._source.read(span.offset + span.header_bytes, 1)[0] >> 6]
        self._count(kind, span.size)
        if gof.sequence is None or not span.payload_bytes:
            self.bits[DAMAGED] += 8 * span.size
            return
        self.bits[HEADERS] += 8 * (span.size - span.payload_bytes)
        self.strata[kind].add(span, gof)
        if self.work <= _EXACT_WORK:
            self.work += work_of(gof.sequence, span.payload_bytes)

    def add_bits(self, bits: Mapping[str, float]) -> None:
        for name, part in bits.items():
            self.bits[name] += part

    def _count(self, kind: str, size: int) -> None:
        self.summary.pictures_by_type[kind] += 1
        self.summary.bits_by_type[kind] += 8 * size

    def _add_gof(self, gof: Gof) -> None:
        summary, sequence = self.summary, gof.sequence
        summary.gofs += 1
        if sequence and gof.header:
            summary.seconds += gof.header.frame_count / float(sequence.format.rate)
        if sequence and sequence not in summary.sequences:
            summary.sequences = [*summary.sequences, sequence][:_MAX_SEQUENCES]


def summarize(
    source: Source, past_checksums: bool, exact: bool, frames: range, each: Callable[[Unit], None]
) -> Summary:
    def is_read(gof: Gof) -> bool:
        stop = gof.first_frame + (gof.header.frame_count if gof.header else 0)
        is_listed = gof.first_frame < frames.stop and frames.start < stop
        return is_listed or source.size < _SKIMMED_FROM_BYTES

    tally = _Tally(source)
    walk, summary = Walk(source, past_checksums, is_read, tally.add_picture), tally.summary
    for unit in walk:
        tally.add_unit(unit, walk.trusts(unit))
        if unit.frame is not None and unit.frame in frames:
            each(unit)
    if tally.strata and (exact or tally.work <= _EXACT_WORK):
        walk = Walk(source, past_checksums)
        _parse_payloads(walk, tally)
    elif tally.strata:
        bits, summary.sampled = estimate(source, list(tally.strata.values()))
        tally.add_bits(bits)
    summary.frames, summary.faults = walk.frame_count, walk.ledger.faults
    summary.missing_tools = list(dict.fromkeys(_missing_tools(summary.sequences)))
    summary.bits = {name: bits for name, bits in tally.bits.items() if bits}
    return summary


def _parse_payloads(walk: Walk, tally: _Tally) -> None:
    for unit in walk:
        if unit.span.type == UnitType.PICTURE and unit.sequence and walk.trusts(unit):
            tally.add_bits(payload_bits(unit, by_definition=True))
            if unit.has_elements:
                walk.spoil(unit, unit.payload_faults())


def _missing_tools(sequences: list[SequenceHeader]) -> Iterator[str]:
    for tool in (tool for sequence in sequences for tool in sequence.tools if tool.is_custom):
        try:
            tool_from(tool)
        except PelkitError:
            yield tool.name
