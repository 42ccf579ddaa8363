"""What is wrong with a file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self, TypeAlias

from pelkit_spec.errors import FaultKind, StreamError

#: Stretches of frames, each as (first, last).
FrameRanges: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(eq=False)
class Fault:
    """One broken requirement. `offset_bits` counts from the start of the file.

    `consequences` are the later faults that follow from this one. `damaged_bytes` is the stretch
    that fails its checks, if any, and `frames` are those that cannot be decoded exactly.
    `unit_offset` is the first byte of the unit in which the fault lies.
    """

    reason: str
    clause: str
    offset_bits: int
    picture: int | None = None
    found: str | None = None
    allowed: str | None = None
    damaged_bytes: range | None = None
    frames: list[range] = field(default_factory=list)
    consequences: list["Fault"] = field(default_factory=list)
    kind: FaultKind = FaultKind.SYNTAX
    unit_offset: int | None = None

    @classmethod
    def of(cls, error: StreamError, start_bits: int, picture: int | None = None) -> Self:
        """`start_bits` is where the bits that were being read begin."""
        place = start_bits + (error.bit or 0)
        return cls(
            error.reason, error.clause, place, picture, error.found, error.allowed, kind=error.kind
        )

    def as_error(self, frame: int | None = None) -> StreamError:
        """What a decoder raises when this fault stops it at `frame`."""
        offset = self.offset_bits // 8 if self.unit_offset is None else self.unit_offset
        return StreamError(
            self.reason,
            self.clause,
            offset,
            frame,
            kind=self.kind,
            found=self.found,
            allowed=self.allowed,
        )

    def add_frames(self, frames: range) -> None:
        self.frames = merged([*self.frames, frames])

    def __str__(self) -> str:
        picture = "" if self.picture is None else f"picture {self.picture}, "
        return f"{self.reason} ({picture}bit {self.offset_bits}, clause {self.clause})"


def merged(ranges: Iterable[range]) -> list[range]:
    """The same numbers in as few ranges as can hold them, in order."""
    joined: list[range] = []
    for each in sorted(filter(None, ranges), key=lambda each: each.start):
        if joined and each.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(joined[-1].stop, each.stop))
        else:
            joined.append(each)
    return joined


def first_and_last(ranges: Iterable[range]) -> FrameRanges:
    return tuple((each[0], each[-1]) for each in merged(ranges))


def within(wanted: range, frames: range) -> range:
    """Those of the rising `wanted` that lie among the consecutive `frames`."""
    before, up_to = (
        len(range(wanted.start, end, wanted.step)) for end in (frames.start, frames.stop)
    )
    return wanted[before:up_to]
