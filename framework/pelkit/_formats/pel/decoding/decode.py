"""Decoding in one call: from a stream to a video file, with a report."""

import itertools
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

from pelkit._formats.pel.decoding.conceal import Concealer
from pelkit._formats.pel.decoding.resync import open_source
from pelkit._formats.pel.decoding.stream import Stream
from pelkit._formats.pel.stills import from_jpeg
from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, open_output
from pelkit._video import Video, read_video, video_writer

#: Stretches of frames, each as (first, last).
FrameRanges: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class DecodeReport:
    """With concealment, `affected` frames may be wrong, and `faults` are the first found."""

    frames: int
    seconds: float
    affected: FrameRanges = ()
    faults: tuple[str, ...] = ()


def as_ranges(rising: Iterable[range]) -> FrameRanges:
    merged: list[tuple[int, int]] = []
    for frames in rising:
        first = merged.pop()[0] if merged and merged[-1][1] + 1 == frames.start else frames.start
        merged.append((first, frames[-1]))
    return tuple(merged)


def open(source: FileLike, *, threads: int | None = None) -> Stream:
    """Open a `.pel` stream from a path, "-" or a binary file."""
    return Stream(source, threads=threads)


def decode(
    source: FileLike,
    target: FileLike,
    *,
    start: int | None = None,
    frames: int | None = None,
    speed: int = 1,
    conceal: bool = False,
    threads: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> DecodeReport:
    """Decode a stream, or the part that `Stream.frames` would select, into a video file.

    At damage it raises `StreamError`, and leaves the frames before it in `<target>.partial`.
    With `conceal` it goes on instead, on one thread and forward only.
    """
    started = time.perf_counter()
    if not conceal:
        with Stream(source, threads=threads) as stream:
            count = _write(stream.frames(start, frames, speed), source, target, progress)
        return DecodeReport(count, time.perf_counter() - started)
    if speed < 1 or (start or 0) < 0:
        raise InputError("concealment runs forward, from frame 0 or a later one")
    wanted = range(start or 0, sys.maxsize, speed)[:frames]
    with open_source(source) as data:
        concealer = Concealer(data)
        whole = concealer.video()
        chosen = itertools.islice(whole, wanted.start, wanted[-1] + 1, speed)
        count = _write(Video(whole.format, chosen), source, target, progress)
    affected = (range(at, at + 1) for at in sorted(concealer.affected) if at in wanted)
    faults = tuple(map(str, concealer.salvage.faults))
    return DecodeReport(count, time.perf_counter() - started, as_ranges(affected), faults)


def _write(
    video: Video, source: FileLike, target: FileLike, progress: Callable[[int], None] | None
) -> int:
    count = 0
    with video, video_writer(target, video.format, inputs=[source], keep_partial=True) as writer:
        for count, picture in enumerate(video, 1):
            writer.write(picture)
            if progress is not None:
                progress(count)
        if not count:
            raise InputError(f"{describe(source)} ends before the first frame that is asked for")
    return count


def decode_still(source: FileLike, target: FileLike, frame: int) -> None:
    """A `.jpg` target gets the still as it is stored; any other gets it decoded."""
    with Stream(source) as stream:
        jpeg = stream.still(frame)
    if str(target).lower().endswith((".jpg", ".jpeg")):
        with open_output(target, inputs=[source]) as file:
            file.write(jpeg)
        return
    _write(read_video([from_jpeg(jpeg)], pixel_format="444"), source, target, None)
