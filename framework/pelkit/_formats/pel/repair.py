"""Copies the whole GOFs of a stream into a valid one, without decoding."""

import sys
from dataclasses import dataclass
from typing import BinaryIO

from pelkit._formats.pel.decoding.decode import FrameRanges, as_ranges
from pelkit._formats.pel.decoding.resync import Source, open_source
from pelkit._formats.pel.decoding.salvage import Salvage, SalvagedGof
from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, open_output
from pelkit_spec.buffer import BufferModel
from pelkit_spec.errors import StreamError
from pelkit_spec.syntax.pictures import build_gof_header
from pelkit_spec.syntax.sequence import build_sequence_header
from pelkit_spec.syntax.units import UnitType, build_unit

_END = build_unit(UnitType.SEQUENCE_END)


@dataclass(frozen=True)
class RepairReport:
    """Frames count from the start of the input, as (first, last). `faults` are the first found."""

    frames: int
    kept: FrameRanges
    lost: FrameRanges
    faults: tuple[str, ...]


def repair(
    source: FileLike, target: FileLike, *, start: int = 0, frames: int | None = None
) -> RepairReport:
    """Copy every whole GOF that has one of the `frames` frames from `start` on.

    A lost sequence header is taken from another GOF. Where GOFs are left out, the sequence ends
    and a new one begins, so the others keep their frame numbers.
    """
    stop = sys.maxsize if frames is None else start + frames
    kept: list[range] = []
    lost: list[range] = []
    with open_source(source) as data, open_output(target, inputs=[source]) as file:
        salvage, copier = Salvage(data), _Copier(data, file)
        for gof in salvage:
            if gof.frames.stop > start:
                (kept if copier.copy(gof) else lost).append(gof.frames)
            if gof.frames.stop >= stop:
                break
        if not kept:
            raise InputError(f"{describe(source)} has no whole GOF from frame {start} on")
        file.write(_END)
    faults = tuple(map(str, salvage.faults))
    return RepairReport(sum(map(len, kept)), as_ranges(kept), as_ranges(lost), faults)


class _Copier:
    def __init__(self, source: Source, file: BinaryIO) -> None:
        self._source, self._file = source, file
        self._previous: SalvagedGof | None = None
        self._buffer: BufferModel | None = None

    def copy(self, gof: SalvagedGof) -> bool:
        """False if the GOF cannot be part of a valid stream."""
        if not gof.is_whole:
            return False
        opening = build_unit(UnitType.SEQUENCE_HEADER, build_sequence_header(gof.sequence))
        opening += build_unit(UnitType.GOF_HEADER, build_gof_header(gof.header))
        previous = self._previous
        goes_on = previous and gof.follows and previous.frames.stop == gof.frames.start
        if not (
            goes_on and previous and previous.sequence == gof.sequence and self._fits(gof, opening)
        ):
            self._buffer = BufferModel(gof.sequence)
            if not self._fits(gof, opening):
                return False
            self._file.write(_END if previous else b"")
        self._file.write(opening)
        for span in (*gof.extensions, *(picture.span for picture in gof.pictures)):
            self._file.writelines(self._source.chunks(span.offset, span.offset + span.size))
        self._previous = gof
        return True

    def _fits(self, gof: SalvagedGof, opening: bytes) -> bool:
        sizes = [picture.span.size for picture in gof.pictures]
        try:
            if self._buffer is not None:
                self._buffer.remove_gof(len(opening), sizes)
        except StreamError:
            return False
        return True
