"""What is wrong with a stream, and where."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from pelkit_spec.errors import StreamError

_RANGE_MESSAGE = re.compile(r" must (?:be|have) (.+), got (\S+)$")


@dataclass(eq=False)
class Fault:
    """One broken requirement. `offset_bits` counts from the start of the file.

    `consequences` are the later faults that follow from this one. `damaged_bytes` is the stretch
    that fails its checks, if any, and `frames` are those that cannot be decoded exactly.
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

    def __post_init__(self) -> None:
        if self.found is None and (parts := _RANGE_MESSAGE.search(self.reason)):
            self.allowed, self.found = parts.groups()

    @classmethod
    def of(cls, error: StreamError, start_bits: int, picture: int | None = None) -> "Fault":
        """`start_bits` is where the bits that were being read begin."""
        return cls(error.reason, error.clause, start_bits + (error.bit or 0), picture)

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
