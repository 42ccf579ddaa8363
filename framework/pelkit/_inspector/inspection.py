"""An open stream, to look into."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from pelkit._formats.pel.decoding.resync import open_source
from pelkit._inspector.entries import Entry, matching
from pelkit._inspector.extraction import extract_jpegs
from pelkit._inspector.playback import Decoded, decode_pictures
from pelkit._inspector.rewriting import rewrite
from pelkit._inspector.summary import Summary, summarize
from pelkit._inspector.units import Gof, Unit
from pelkit._inspector.validation import Validation, validate_walk
from pelkit._inspector.walking import Walk
from pelkit._inspector.yuview import write_yuview
from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, open_output
from pelkit_spec.errors import PelkitError
from pelkit_spec.syntax import headers
from pelkit_spec.syntax.units import UNIT_BODY, UNIT_HEADER

_STRUCTS = (headers.SEQUENCE_HEADER, headers.TOOL, headers.GOF_HEADER, headers.PICTURE_HEADER)
_HEADER_FIELDS = {
    field.name
    for struct in (*_STRUCTS, headers.PICTURE_CODING, UNIT_HEADER, UNIT_BODY)
    for field in struct.subcons
} - {"payload", "width", "height"} | {"distance", "picture header", "sequence header", "GOF header"}


class Inspection:
    """A `.pel` file in any state. Nothing is read until it is asked for, and nothing is kept.

    Frames count from 0 at the start of the file. So do pictures, in display order: a picture's
    number is its frame's, unless the frames are coded as fields. With `past_checksums`, a unit
    whose checks fail is trusted all the same.
    """

    def __init__(self, source: FileLike, *, past_checksums: bool = False) -> None:
        self.name, self.given, self._past_checksums = describe(source), source, past_checksums
        self._closing = ExitStack()
        self.source = self._closing.enter_context(open_source(source))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing.close()

    def __iter__(self) -> Iterator[Unit]:
        """Units and stretches of damage, which together cover the file."""
        return iter(self.walk())

    def walk(self, wanted: Callable[[Gof], bool] = lambda gof: True) -> Walk:
        return Walk(self.source, self._past_checksums, wanted)

    def pictures(self, start: int = 0, count: int | None = None) -> Iterator[Unit]:
        """The pictures of `count` frames from frame `start` on, in coding order."""
        frames = frame_range(start, count)
        for unit in self._units_from(start):
            if unit.gof and unit.gof.first_frame >= frames.stop:
                return
            if unit.frame is not None and unit.frame in frames:
                yield unit

    def picture(self, number: int) -> Unit:
        """The picture with this number. Of two that claim it, a whole one is preferred."""
        damaged = None
        walk = self.walk(lambda gof: gof.first_picture + (gof.picture_count or 0) > number)
        for unit in walk:
            if unit.gof and unit.gof.first_picture > number:
                break
            if unit.number == number and not unit.is_damaged:
                return unit
            damaged = damaged or (unit if unit.number == number else None)
        if damaged is None:
            raise InputError(f"{self.name} has no picture {number} that can be read")
        return damaged

    def trace(
        self,
        *,
        picture: int | None = None,
        start: int | None = None,
        count: int | None = None,
        bits: range | None = None,
        names: Sequence[str] = (),
    ) -> Iterator[tuple[Unit, list[Entry]]]:
        """Units with their entries: all, or of one picture, some frames, some bits or some names.

        A name may hold `*` and `?`, and may be a field's, a symbol's or an element's.
        """
        units: Iterable[Unit] = self
        if picture is not None:
            units = [self.picture(picture)]
        elif start is not None or count is not None:
            units = self.pictures(start or 0, count)
        for unit in units:
            if bits is not None and 8 * unit.offset >= bits.stop:
                return
            if bits is None or 8 * (unit.offset + unit.size) > bits.start:
                entries = unit.trace(payload=_may_be_in_payload(unit, names))
                if found := list(matching(entries, bits, names)):
                    yield unit, found

    def decode(self, start: int = 0, count: int | None = None) -> Iterator[Decoded]:
        """The pictures of those frames in display order, with their stages, motion and maps."""
        return decode_pictures(self._units_from(start), frame_range(start, count))

    def summary(
        self,
        *,
        exact: bool = False,
        frames: range = range(0),
        each: Callable[[Unit], None] = lambda picture: None,
    ) -> Summary:
        """Counts and bits. Unless `exact`, only a sample of a long stream's pictures is parsed.

        `each` is called with the pictures of `frames`, so that a table takes no second pass.
        """
        return summarize(self.source, self._past_checksums, exact, frames, each)

    def validate(
        self, *, quick: bool = False, progress: Callable[[int], None] = lambda done: None
    ) -> Validation:
        """All faults. `quick` looks only for damage. `progress` is told the bytes that are done."""
        return validate_walk(self.walk(lambda gof: not quick), quick, progress)

    def write_yuview(self, target: FileLike, start: int = 0, count: int | None = None) -> None:
        """Write motion, maps and bits as YUView's statistics file."""
        with open_output(target, inputs=[self.given]) as file:
            write_yuview(self.decode(start, count), Path(self.name).name, file)

    def write_jpegs(
        self, folder: str | os.PathLike[str], start: int = 0, count: int | None = None
    ) -> list[Path]:
        """Write the A pictures as JPEG files, and give their paths."""
        return extract_jpegs(self.pictures(start, count), Path(folder), self.given)

    def write(self, target: FileLike, *changed: Unit, check: bool = True) -> None:
        """Write the stream again, with the `fields` and `elements` of the units `changed`.

        Lengths, checks, code tables and picture hashes follow by themselves, and a change to a
        sequence header goes into all its repeats. With `check`, a result that is not valid is
        refused with a `StreamError`, and nothing is written.
        """
        if any(unit.source is not self.source for unit in changed):
            raise PelkitError("a unit of another stream cannot be written into this one")
        rewrite(self, changed, target, self.given, check)

    def _units_from(self, frame: int) -> Iterator[Unit]:
        def reaches(gof: Gof) -> bool:
            return gof.first_frame + (gof.header.frame_count if gof.header else 0) > frame

        return iter(self.walk(reaches))


def _may_be_in_payload(unit: Unit, patterns: Sequence[str]) -> bool:
    """Payloads are slow to parse, and a search for the fields of headers need not."""
    tools = unit.sequence.tools if unit.sequence else ()
    elements = {element.name for tool in tools for element in tool.elements}
    return not patterns or not (_HEADER_FIELDS - elements).issuperset(patterns)


def frame_range(start: int | None, count: int | None) -> range:
    return range(start or 0, sys.maxsize)[:count]
