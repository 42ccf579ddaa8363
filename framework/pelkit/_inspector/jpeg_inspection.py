"""An ordinary JPEG file, to look into."""

from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property

from pelkit._inspector.difference import Difference, byte_difference, entry_difference
from pelkit._inspector.entries import Entry, matching
from pelkit._inspector.jpeg_files import JpegParser
from pelkit._inspector.validation import Validation
from pelkit_spec.layout import Values


class JpegInspection:
    """The blocks of a baseline file are read; of any other JPEG file, only the segments."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data = name, data

    def entries(self, *, bits: range | None = None, names: Sequence[str] = ()) -> Iterator[Entry]:
        """Every field and coefficient, or those in a range of bits or with matching names."""
        for found in JpegParser(self.data):
            if bits is not None and found and found[0].offset_bits >= bits.stop:
                return
            yield from matching(found, bits, names)

    @property
    def elements(self) -> Values:
        """The tables of steps, and each component's levels, with whole DC levels."""
        return self._parsed.steps | (self._parsed.frame.levels if self._parsed.frame else {})

    def validate(self) -> Validation:
        unchecked = () if self._parsed.is_baseline else ("the scans, which are not baseline",)
        return Validation(self._parsed.faults, 1, unchecked)

    def diff(self, other: "JpegInspection") -> list[Difference]:
        if self.data == other.data:
            return []
        found = entry_difference(self.entries(), other.entries(), ("JPEG", "JPEG"), derived=False)
        return [found or byte_difference((self.data, other.data), ("JPEG", "JPEG"), (0, 0))]

    @cached_property
    def _parsed(self) -> JpegParser:
        parser = JpegParser(self.data)
        deque(parser, 0)
        return parser
