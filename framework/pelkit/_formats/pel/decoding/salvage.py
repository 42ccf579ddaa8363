"""Sorts what is left of a damaged stream into GOFs, and counts the frames that are gone."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from pelkit._formats.pel.decoding.gofs import EXTENSION_HEADER_BYTES, open_picture
from pelkit._formats.pel.decoding.resync import Source, Span, scan
from pelkit_spec import limits
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import GofHeader, PictureHeader, PictureType, SequenceHeader
from pelkit_spec.order import PictureOrder
from pelkit_spec.syntax.pictures import MAX_PICTURE_HEADER_BYTES, parse_gof_header
from pelkit_spec.syntax.sequence import parse_sequence_header
from pelkit_spec.syntax.units import UnitType

# A larger jump in the frame numbers is taken for a join, so that it cannot fill a disk.
MAX_LOST_FRAMES = 4096
_MAX_FAULTS = 100
_SMALLEST_PICTURE_BYTES = 11


class FoundPicture(NamedTuple):
    header: PictureHeader
    header_bytes: int
    span: Span


@dataclass(frozen=True)
class SalvagedGof:
    """`frames` counts from the start of the file, lost frames included.

    A stretch of lost frames is one with no pictures. `follows` says that the one before it
    belongs to the same sequence.
    """

    sequence: SequenceHeader
    header: GofHeader
    frames: range
    follows: bool
    pictures: list[FoundPicture] = field(default_factory=list)
    extensions: list[Span] = field(default_factory=list)
    is_whole: bool = False


@dataclass
class _Run:
    """Units that seem to belong to one GOF. `sure` counts the pictures before any damage."""

    sequence: SequenceHeader | None = None
    header: GofHeader | None = None
    pictures: dict[int, FoundPicture] = field(default_factory=dict)
    extensions: list[Span] = field(default_factory=list)
    sure: int | None = None
    closed: bool = False


class Salvage:
    """Iterate over it for the GOFs. `faults` then holds the first of the things that were wrong."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.faults: list[StreamError] = []
        self.is_cut_off = False
        self._sequence: SequenceHeader | None = None
        self._run = _Run()
        self._index = 0
        self._due: int | None = None
        self._damaged_bytes = 0

    def __iter__(self) -> Iterator[SalvagedGof]:
        span = None
        for span in scan(self._source):
            try:
                yield from self._take(span)
            except StreamError as error:
                error.offset = span.offset
                self.note(error)
                self._damaged_bytes += span.size
                if self._run.sure is None:
                    self._run.sure = len(self._run.pictures)
        if span is None or span.type != UnitType.SEQUENCE_END:
            self.is_cut_off = True
            self.note(StreamError("the stream has no sequence end", "3.1", self._source.size))
        yield from self._finish_run(None)
        if not self._index:
            raise StreamError(f"no GOF can be made out; first fault: {self._first_reason()}", "3.1")

    def note(self, fault: StreamError) -> None:
        if len(self.faults) < _MAX_FAULTS:
            self.faults.append(fault.with_traceback(None))

    def _first_reason(self) -> str:
        return self.faults[0].reason if self.faults else "it has no sequence header"

    def _take(self, span: Span) -> Iterator[SalvagedGof]:
        if span.error is not None:
            raise span.error
        if span.type == UnitType.SEQUENCE_HEADER:
            self._run.closed = True
            self._sequence = parse_sequence_header(span.payload(self._source))
        elif span.type == UnitType.GOF_HEADER:
            header = parse_gof_header(span.payload(self._source))
            if not self._run.closed:
                self.note(StreamError("a GOF lacks its sequence header", "3.1", span.offset))
            yield from self._finish_run(header)
            self._run = _Run(self._sequence, header)
        elif span.type == UnitType.SEQUENCE_END:
            yield from self._finish_run(None)
            self._run, self._due = _Run(), None
        elif span.type == UnitType.PICTURE:
            yield from self._take_picture(span)
        elif span.payload_bytes >= EXTENSION_HEADER_BYTES:
            self._run.extensions.append(span)

    def _take_picture(self, span: Span) -> Iterator[SalvagedGof]:
        head = span.payload(self._source, MAX_PICTURE_HEADER_BYTES)
        found, run = FoundPicture(*open_picture(head), span), self._run
        opens = found.header.type == PictureType.A and found.header.position == 0
        if run.closed or found.header.position in run.pictures or (opens and run.pictures):
            self.note(StreamError("pictures lack their GOF header", "3.1", span.offset))
            yield from self._finish_run(None, doubtful=not (run.closed or opens))
            self._run = _Run(self._sequence)
        self._run.pictures[found.header.position] = found

    def _finish_run(
        self, following: GofHeader | None, doubtful: bool = False
    ) -> Iterator[SalvagedGof]:
        run = self._run
        sequence = run.sequence or self._sequence
        if sequence is None:
            return
        if run.header or run.pictures:
            header = run.header or self._guess_header(run, sequence, following)
            if self._due is None and not self._index and run.header is None:
                yield from self._lost_at_start(sequence, header.first_frame)
            end = header.first_frame + header.frame_count
            # Damage that hides the border of a GOF makes the next one's pictures look like ours.
            doubtful |= following is not None and following.first_frame != end
            pictures = list(run.pictures.values())[: run.sure if doubtful else None]
            gof = self._place(sequence, header)
            whole = self._is_whole(gof, pictures)
            yield dataclasses.replace(
                gof, pictures=pictures, extensions=run.extensions, is_whole=whole
            )
        if following is None:
            return
        if self._due is None and not self._index:
            yield from self._lost_at_start(sequence, following.first_frame)
        elif self._due is not None and following.first_frame != self._due:
            reason = f"a GOF starts at frame {following.first_frame}, not {self._due}"
            self.note(StreamError(reason, "3.4", frame=self._index))
            yield from self._lost(sequence, self._due, following.first_frame)

    def _guess_header(
        self, run: _Run, sequence: SequenceHeader, following: GofHeader | None
    ) -> GofHeader:
        count = min(max(run.pictures) // sequence.pictures_per_frame + 1, limits.MAX_GOF_FRAMES)
        if self._due is not None:
            return GofHeader(self._due, count)
        return GofHeader(max(following.first_frame - count, 0) if following else 0, count)

    def _lost_at_start(self, sequence: SequenceHeader, first_frame: int) -> Iterator[SalvagedGof]:
        """A stream may start at any frame, so earlier ones count only if the damage has room."""
        if first_frame * _SMALLEST_PICTURE_BYTES <= self._damaged_bytes:
            yield from self._lost(sequence, 0, first_frame)

    def _lost(self, sequence: SequenceHeader, start: int, stop: int) -> Iterator[SalvagedGof]:
        if 0 < stop - start <= MAX_LOST_FRAMES:
            yield self._place(sequence, GofHeader(start, stop - start))

    def _place(self, sequence: SequenceHeader, header: GofHeader) -> SalvagedGof:
        frames = range(self._index, self._index + header.frame_count)
        gof = SalvagedGof(sequence, header, frames, follows=self._due == header.first_frame)
        self._index, self._due = frames.stop, header.first_frame + header.frame_count
        return gof

    def _is_whole(self, gof: SalvagedGof, pictures: list[FoundPicture]) -> bool:
        order = PictureOrder(gof.sequence, gof.header.frame_count)
        try:
            for picture in pictures:
                order.admit(picture.header)
            order.finish()
        except StreamError as error:
            if self._run.sure is None:
                error.frame = (
                    gof.frames.start + order.first_missing // gof.sequence.pictures_per_frame
                )
                self.note(error)
            return False
        return True
