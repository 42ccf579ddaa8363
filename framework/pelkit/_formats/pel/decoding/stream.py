"""An open `.pel` stream: play it, seek in it, and run through it either way."""

import bisect
import itertools
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple, Self

from pelkit._engine.joining import CodedFrame, join_frames
from pelkit._formats.pel.decoding.gofs import EXTENSION_HEADER_BYTES, Gof, read_gofs
from pelkit._formats.pel.decoding.pictures import (
    PendingFrame,
    needs_next_gof,
    refuse_another_size,
    start_gof,
)
from pelkit._formats.pel.decoding.units import UnitReader
from pelkit._model.errors import InputError
from pelkit._model.picture import Picture
from pelkit._plugins.entries import decoding_tools
from pelkit._runtime.ahead import read_ahead
from pelkit._runtime.files import FileLike, describe, open_input
from pelkit._runtime.pool import Pool, thread_count
from pelkit._video import Video
from pelkit._video.store import PictureStore
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Geometry, VideoFormat
from pelkit_spec.syntax.units import ExtensionType

# How far decoding may run ahead of the reader: frames for each further thread, and samples in all.
_AHEAD_FRAMES = 96
_AHEAD_SAMPLES = 1 << 27


class _Entry(NamedTuple):
    first_index: int
    stop_index: int
    offset: int
    format: VideoFormat


class Stream:
    """Frames count from 0 at the start of the file. A pipe can be read once, and only forward."""

    def __init__(self, source: FileLike, *, threads: int | None = None) -> None:
        self._name, self._threads = describe(source), thread_count(threads)
        with ExitStack() as stack:
            self._file = stack.enter_context(open_input(source))
            self._origin = self._file.tell() if self._file.seekable() else None
            self._entries: list[_Entry] = []
            self._unindexed = self._read_gofs(load=lambda gof: self._origin is None)
            self._first: Gof | None = next(self._unindexed)
            self._index(self._first)
            self._closing = stack.pop_all()

    @property
    def format(self) -> VideoFormat:
        return self._entries[0].format

    @property
    def frame_count(self) -> int | None:
        """Found by hopping from unit to unit; None for a pipe or a damaged stream."""
        try:
            return None if self._origin is None else self._last_index() + 1
        except StreamError:
            return None

    def __iter__(self) -> Iterator[Picture]:
        return iter(self.frames())

    def __getitem__(self, index: int) -> Picture:
        start = index + self._last_index() + 1 if index < 0 else index
        return next(iter(self.frames(start, 1)))

    def frames(self, start: int | None = None, count: int | None = None, speed: int = 1) -> Video:
        """Every `speed`-th frame from `start` on, at most `count` of them.

        A negative speed runs backwards, by default from the last frame. Only the pictures that
        those frames depend on are decoded.
        """
        if speed == 0 or (count is not None and count < 1):
            raise InputError("the speed cannot be 0, and the number of frames must be at least 1")
        if start is None:
            start = 0 if speed > 0 else self._last_index()
        if start < 0:
            raise InputError(f"{self._name} has no frame {start}")
        wanted = range(start, sys.maxsize if speed > 0 else -1, speed)[:count]
        if self._origin is None and speed > 0:
            return Video(self.format, self._forward(wanted, self.format))
        format = self._entry_of(start).format
        return Video(format, (self._forward if speed > 0 else self._backward)(wanted, format))

    def still(self, frame: int) -> bytes:
        """The JPEG file that the stream holds for this frame."""
        found = []
        for gof in self._gofs_from(0, load=lambda gof: False):
            for unit in gof.extensions:
                if unit.payload[0] == ExtensionType.STILL:
                    found.append(gof.first_index + unit.payload[1])
                    if found[-1] == frame:
                        return unit.payload[EXTENSION_HEADER_BYTES:]
        others = f"it has those of frames {', '.join(map(str, found))}" if found else "it has none"
        raise InputError(f"{self._name} has no still of frame {frame}; {others}")

    def close(self) -> None:
        self._closing.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _forward(self, wanted: range, format: Geometry) -> Iterator[Picture]:
        fitting = _AHEAD_SAMPLES // (format.width * format.height)
        depth = min(_AHEAD_FRAMES * (self._threads - 1), fitting)
        with Pool(self._threads) as pool:
            pending = read_ahead(self._start_frames(pool, wanted, format), depth)
            coded = (finish() for finish in pending)
            shown = (frame for index, frame in join_frames(coded) if index in wanted)
            first = next(shown, None)
            if first is None:
                raise InputError(f"{self._name} has no frame {wanted.start}")
            yield first
            yield from shown

    def _backward(self, wanted: range, format: Geometry) -> Iterator[Picture]:
        while wanted:
            first = self._entry_of(wanted.start).first_index
            count = (wanted.start - first) // -wanted.step + 1
            yield from reversed(PictureStore(format, self._forward(wanted[:count][::-1], format)))
            wanted = wanted[count:]

    def _start_frames(self, pool: Pool, wanted: range, format: Geometry) -> Iterator[PendingFrame]:
        bridged, sequence, tools = False, None, None

        def frames_in(gof: Gof) -> set[int]:
            chosen = {index - gof.first_index for index in gof.frames if index in wanted}
            return chosen | {0} if bridged and gof.continues else chosen

        for gof in self._gofs_from(wanted.start, load=lambda gof: bool(frames_in(gof))):
            if frames := frames_in(gof):
                if gof.sequence != sequence or tools is None:
                    refuse_another_size(gof.sequence, format, gof.first_index)
                    sequence, tools = gof.sequence, decoding_tools(gof.sequence)
                yield from start_gof(pool, gof, tools, frames)
            elif bridged:
                yield partial(CodedFrame, -1, gof.sequence, (), starts_gof=True, continues=False)
            bridged = needs_next_gof(gof, frames)
            if gof.frames.stop > wanted[-1] and not bridged:
                return

    def _gofs_from(self, frame: int, load: Callable[[Gof], bool]) -> Iterator[Gof]:
        if self._origin is not None:
            entry = self._entry_of(frame)
            return self._read_gofs(entry.offset, entry.first_index, load)
        first, self._first = self._first, None
        if first is None:
            raise InputError(f"{self._name} is a pipe, which can be read only once")
        return itertools.chain([first], self._unindexed)

    def _read_gofs(
        self, offset: int = 0, first_index: int = 0, load: Callable[[Gof], bool] = bool
    ) -> Iterator[Gof]:
        return read_gofs(UnitReader(self._file, self._origin, offset), first_index, load)

    def _index(self, gof: Gof) -> None:
        self._entries.append(
            _Entry(gof.first_index, gof.frames.stop, gof.offset, gof.sequence.format)
        )

    def _index_up_to(self, frame: int) -> None:
        if self._origin is None:
            raise InputError(f"{self._name} is a pipe, which cannot be read backwards")
        try:
            while frame >= self._entries[-1].stop_index and (gof := next(self._unindexed, None)):
                self._index(gof)
        except StreamError:
            # The same damage must stop the next attempt too.
            last = self._entries[-1]
            again = self._read_gofs(last.offset, last.first_index, lambda gof: False)
            self._unindexed = itertools.islice(again, 1, None)
            raise

    def _last_index(self) -> int:
        self._index_up_to(sys.maxsize)
        return self._entries[-1].stop_index - 1

    def _entry_of(self, frame: int) -> _Entry:
        self._index_up_to(frame)
        count = self._entries[-1].stop_index
        if frame >= count:
            raise InputError(f"{self._name} has no frame {frame}: its frames are 0 to {count - 1}")
        return self._entries[bisect.bisect(self._entries, frame, key=lambda e: e.first_index) - 1]
