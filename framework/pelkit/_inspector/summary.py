"""What a stream holds, and where its bits went."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pelkit._inspector.sampling import Stratum, estimate
from pelkit._model.faults import Fault
from pelkit._plugins.formats.findings import Findings, counting_frames
from pelkit._plugins.formats.format import ALL_FRAMES, Description, Format
from pelkit._plugins.formats.unit import Unit
from pelkit_spec.formats import VideoFormat

_MAX_SEQUENCES = 16
# Up to this `Unit.parsing_cost` in all, every picture is parsed.
_EXACT_COST = 500_000
_SKIMMED_FROM_BYTES = 4_000_000


@dataclass
class Summary:
    """`bits` goes by category, and adds up to the file's size.

    It is exact if `sampled` is None, and is otherwise estimated from that many pictures. All other
    numbers are exact. `sequences` holds the first few headers that differ, and `faults` those that
    showed on the way: only `validate` finds all. `description` is in the format's own words.
    """

    size_bytes: int
    frames: int = 0
    seconds: float = 0.0
    gofs: int = 0
    sequences: list[Any] = field(default_factory=list)
    pictures_by_type: Counter[str] = field(default_factory=Counter)
    bits_by_type: Counter[str] = field(default_factory=Counter)
    bits: dict[str, float] = field(default_factory=dict)
    sampled: int | None = None
    missing_tools: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    description: Description = field(default_factory=Description)


class _Tally:
    """Counts everything but the bits within pictures, which it sorts into strata by type."""

    def __init__(self, size_bytes: int) -> None:
        self.summary = Summary(size_bytes)
        self.bits: dict[str, float] = defaultdict(float)
        self.strata: dict[str, Stratum] = defaultdict(Stratum)
        self.cost = 0.0
        self._video: VideoFormat | None = None
        self._timed_frames = 0

    def add(self, unit: Unit) -> None:
        summary, category, kind = self.summary, unit.category, unit.picture_type
        if unit.first_frame is not None:
            summary.gofs += 1
            if unit.sequence is not None and unit.sequence not in summary.sequences:
                summary.sequences = [*summary.sequences, unit.sequence][:_MAX_SEQUENCES]
        if unit.video is not self._video and unit.video and unit.frame is not None:
            self.time_up_to(unit.frame if self._video else 0)
            self._video = unit.video
        if kind is not None and (category is None or unit.number is not None):
            summary.pictures_by_type[str(kind)] += 1
            summary.bits_by_type[str(kind)] += 8 * unit.size
        if category is not None:
            self.bits[category] += 8 * unit.size
            return
        self.strata[kind or ""].add(unit)
        if self.cost <= _EXACT_COST:
            self.cost += unit.parsing_cost

    def time_up_to(self, frame: int) -> None:
        """The rate may change within a file, so each stretch is timed by its own."""
        if self._video is not None:
            self.summary.seconds += float((frame - self._timed_frames) / self._video.rate)
        self._timed_frames = frame

    def add_bits(self, bits: Mapping[str, float]) -> None:
        for name, part in bits.items():
            self.bits[name] += part


def summarize(file: Format, exact: bool, frames: range, each: Callable[[Unit], None]) -> Summary:
    tally, findings = _Tally(file.source.size), Findings()
    summary = tally.summary
    near = ALL_FRAMES if exact or summary.size_bytes < _SKIMMED_FROM_BYTES else frames
    for unit in counting_frames(file.units(findings, near), findings):
        tally.add(unit)
        if unit.frame is not None and unit.frame in frames:
            each(unit)
    tally.time_up_to(findings.frames)
    if exact or tally.cost <= _EXACT_COST:
        _parse_pictures(file, tally, findings)
    else:
        bits, summary.sampled = estimate(list(tally.strata.values()), summary.size_bytes)
        tally.add_bits(bits)
    summary.frames = findings.frames
    summary.faults = sorted(findings.faults, key=lambda fault: fault.offset_bits)
    summary.description = file.describe(summary.sequences)
    summary.missing_tools = list(summary.description.missing_tools)
    summary.bits = {name: bits for name, bits in tally.bits.items() if abs(bits) > 1e-6}
    return summary


def _parse_pictures(file: Format, tally: _Tally, findings: Findings) -> None:
    for unit in file.units(Findings(), range(0)) if tally.strata else ():
        if unit.category is None:
            tally.add_bits(unit.bits_by_category())
            findings.add_payload_faults(unit)
