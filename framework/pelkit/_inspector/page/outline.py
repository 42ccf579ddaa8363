"""What a page says of the whole stream, and which of its units it holds."""

from collections import deque
from typing import Any

from pelkit._inspector.inspection import Inspection
from pelkit._inspector.units import Unit
from pelkit._model.errors import InputError
from pelkit_spec.headers import QUARTERS, Coverage, SequenceHeader
from pelkit_spec.tools.spec import Profile

# A page of this size opens at once: about 40 CIF frames, or fewer at a high rate.
_DEFAULT_SAMPLES = 4_000_000
_DEFAULT_BYTES = 400_000
_MOST_DEFAULT_FRAMES = 120
# Pictures on either side of the range that the timeline shows too.
_NEIGHBOURS = 150
_MOST_OTHER_UNITS = 400
_MOST_FAULTS = 200


class Outline:
    """One walk over the stream's headers. `units` are those on the page, in the file's order."""

    def __init__(self, stream: Inspection, start: int, count: int | None) -> None:
        self.frames = range(start, start + (count or _default_count(stream, start)))
        self.units: list[Unit] = []
        self._size, self._unit_count, self._others = stream.source.size, 0, 0
        self._before: deque[dict[str, Any]] = deque(maxlen=_NEIGHBOURS)
        self._bars: dict[int, dict[str, Any]] = {}
        self._opening: deque[Unit] = deque(maxlen=_MOST_OTHER_UNITS)
        self._frame_before = start
        walk = stream.walk()
        for unit in walk:
            self._take(unit)
        self._add_opening(self._frame_before in self.frames)
        self._frame_count, self._faults = walk.frame_count, list(walk.ledger.faults)
        if start and start >= self._frame_count:
            raise InputError(f"{stream.name} has no frame {start}: it has {self._frame_count}")

    def _take(self, unit: Unit) -> None:
        self._unit_count += 1
        if unit.frame is None:
            self._opening.append(unit)
            return
        inside = unit.frame in self.frames
        self._add_opening(inside or self._frame_before in self.frames)
        self._frame_before = unit.frame
        if inside:
            self.units.append(unit)
        if unit.frame < self.frames.start:
            self._before.append(_bar(unit))
        elif unit.frame < self.frames.stop + _NEIGHBOURS:
            self._bars[unit.offset] = _bar(unit)

    def _add_opening(self, wanted: bool) -> None:
        """The headers and damage since the last picture, or those of the range's own GOF."""
        if wanted:
            kept = list(self._opening)[: max(_MOST_OTHER_UNITS - self._others, 0)]
            self.units += kept
            self._others += len(kept)
        self._opening.clear()

    def add_decoded(self, unit: Unit, exact: bool, psnr: dict[str, Any] | None) -> None:
        self._faults += unit.payload_faults() if not unit.is_damaged else []
        found = {"shown": True, "exact": exact, "psnr": psnr and psnr["y"]}
        self._bars.setdefault(unit.offset, _bar(unit)).update(found)

    def data(self, name: str) -> dict[str, Any]:
        sequence = next((unit.sequence for unit in self.units if unit.sequence), None)
        return {
            "name": name,
            "facts": [*_facts(sequence), f"{self._frame_count} frames", f"{self._size:,} bytes"],
            "tools": [tool.name for tool in sequence.tools] if sequence else [],
            "leftOut": self._left_out(),
            "pictures": sorted(
                (*self._before, *self._bars.values()), key=lambda bar: bar["number"]
            ),
            "units": [
                {
                    "offset": u.offset,
                    "size": u.size,
                    "title": u.title,
                    "bad": bool(u.faults) or u.is_damaged,
                }
                for u in self.units
            ],
            "faults": [
                {"text": str(fault), "bit": fault.offset_bits}
                for fault in self._faults[:_MOST_FAULTS]
            ],
        }

    def _left_out(self) -> str:
        last, missing = min(self.frames.stop, self._frame_count) - 1, []
        if self.frames.start or last < self._frame_count - 1:
            missing.append(
                f"This page holds frames {self.frames.start} to {last} of {self._frame_count}. "
                "Choose others with --start and --frames."
            )
        elif self._unit_count > len(self.units):
            missing.append(f"{self._unit_count - len(self.units)} units are left out.")
        if len(self._faults) > _MOST_FAULTS:
            missing.append(f"Only the first {_MOST_FAULTS} faults are listed.")
        return " ".join(missing)


def _default_count(stream: Inspection, start: int) -> int:
    samples = size = 0
    for count, unit in enumerate(stream.pictures(start, _MOST_DEFAULT_FRAMES)):
        geometry = unit.sequence and unit.sequence.geometry
        samples += geometry.width * geometry.height if geometry else 0
        size += unit.size
        if samples > _DEFAULT_SAMPLES or size > _DEFAULT_BYTES:
            return max(count // (unit.gof.per_frame if unit.gof else 1), 1)
    return _MOST_DEFAULT_FRAMES


def _bar(unit: Unit) -> dict[str, Any]:
    header = unit.header
    assert header is not None
    coded = header.coverage != Coverage.NONE
    return {
        "offset": unit.offset,
        "number": unit.number,
        "frame": unit.frame,
        "type": header.type,
        "bits": 8 * unit.size,
        "quantizer": header.quantizer_quarters / QUARTERS if coded else None,
        "damaged": unit.is_damaged or bool(unit.faults),
    }


def _facts(sequence: SequenceHeader | None) -> list[str]:
    if sequence is None:
        return []
    video = sequence.format
    size = f"{video.width}×{video.height} {video.chroma}"
    profile = {int(each): each.label for each in Profile}.get(sequence.profile, sequence.profile)
    return [
        f"{size}, as fields" if sequence.field_pictures else size,
        f"{float(video.rate):.5g} frames/s",
        f"profile {profile}, level {sequence.level}",
    ]
