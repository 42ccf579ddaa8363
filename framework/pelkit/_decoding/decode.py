"""Decoding in one call: from a stream to a video file, with a report."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from pelkit._decoding.stream import Stream
from pelkit._files import FileLike, open_output
from pelkit._stills import from_jpeg
from pelkit._video import read_video, video_writer


@dataclass(frozen=True)
class DecodeReport:
    frames: int
    seconds: float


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
    threads: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> DecodeReport:
    """Decode a stream, or the part that `Stream.frames` would select, into a video file."""
    started, count = time.perf_counter(), 0
    with Stream(source, threads=threads) as stream, stream.frames(start, frames, speed) as video:
        with video_writer(target, video.format, inputs=[source], keep_partial=True) as writer:
            for count, picture in enumerate(video, 1):
                writer.write(picture)
                if progress is not None:
                    progress(count)
    return DecodeReport(count, time.perf_counter() - started)


def decode_still(source: FileLike, target: FileLike, frame: int) -> None:
    """A `.jpg` target gets the still as it is stored; any other gets it decoded."""
    with Stream(source) as stream:
        jpeg = stream.still(frame)
    if str(target).lower().endswith((".jpg", ".jpeg")):
        with open_output(target, inputs=[source]) as file:
            file.write(jpeg)
        return
    with read_video([from_jpeg(jpeg)], pixel_format="444") as video:
        with video_writer(target, video.format, inputs=[source]) as writer:
            writer.write(next(iter(video)))
