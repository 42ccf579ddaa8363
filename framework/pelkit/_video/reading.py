"""Opening any source of video: find out what it is, and hand it to its reader."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from typing import Any, BinaryIO, TypeAlias

from pelkit._errors import InputError
from pelkit._files import FileLike, describe, open_input, path_of
from pelkit._picture import Picture
from pelkit._video import arrays, raw, y4m
from pelkit._video.hints import Hints
from pelkit._video.notation import RateLike, SizeLike, check_size
from pelkit._video.peeking import peek
from pelkit._video.signatures import HEAD_BYTES, Kind, identify
from pelkit._video.video import Replay, Video
from pelkit_spec.formats import FieldOrder, VideoFormat

VideoSource: TypeAlias = FileLike | Picture | Iterable[Any]


def read_video(
    source: VideoSource,
    *,
    size: SizeLike | None = None,
    rate: RateLike | None = None,
    pixel_format: str | None = None,
    field_order: FieldOrder | str | None = None,
    frames: int | None = None,
) -> Video:
    """Open a path, "-", a binary file, a `Video`, or frames held in Python.

    `size` and `pixel_format` describe raw video; for RGB images and arrays, `pixel_format` picks
    the chroma format that they become. `rate` and `field_order` override what the source says.
    At most `frames` frames are read.
    """
    hints = Hints.parse(size, rate, pixel_format, field_order)
    if frames is not None and frames < 1:
        raise InputError(f"frames must be at least 1, got {frames}")
    name = "the video"
    if isinstance(own_format := getattr(source, "format", None), VideoFormat):
        check_size(own_format.width, own_format.height, name)
        video = Video(own_format, source, getattr(source, "frame_count", None))  # type: ignore[arg-type]
    elif isinstance(source, str | os.PathLike) or hasattr(source, "read"):
        name = describe(source)
        video = _FileSource(source, hints).video()  # type: ignore[arg-type]
    else:
        video = arrays.read_frames(source, hints)
    count = video.frame_count
    if count is not None and frames is not None:
        count = min(count, frames)
    pictures = Replay(lambda: islice(video, frames), video.close)
    return Video(hints.apply(video.format, name), pictures, count)


class _FileSource:
    """A file's pictures. A regular file is opened again for each iteration after the first."""

    def __init__(self, source: FileLike, hints: Hints) -> None:
        self._source = source
        self._hints = hints
        self._reading = self._read()
        self._is_unused = True

    def video(self) -> Video:
        opened = next(self._reading)
        return Video(opened.format, self, opened.frame_count)

    def __iter__(self) -> Iterator[Picture]:
        path = path_of(self._source)
        if not self._is_unused and path and (path.is_file() or not path.is_fifo()):
            self._reading = self._read()
            next(self._reading)
        self._is_unused = False
        return self._reading

    def close(self) -> None:
        self._is_unused = False
        self._reading.close()

    def _read(self) -> Generator[Any, None, None]:
        """Yield the opened video, then its pictures. However this ends, the file is closed."""
        with ExitStack() as resources:
            video = _open(self._source, self._hints, resources)
            resources.callback(video.close)
            yield video
            yield from video


def _open(source: FileLike, hints: Hints, resources: ExitStack) -> Video:
    return _open_file(resources.enter_context(open_input(source)), describe(source), hints)


def _open_file(file: BinaryIO, name: str, hints: Hints) -> Video:
    head, file = peek(file, HEAD_BYTES)
    if not head:
        raise InputError(f"{name} is empty")
    kind = identify(head)
    if kind == Kind.Y4M:
        return y4m.read_y4m(file, name, hints)
    if kind == Kind.UNKNOWN and (hints.size or raw.is_raw_name(name)):
        return raw.read_raw(file, name, hints)
    raise InputError(f"{name} is not Y4M; if it is raw video, give its size with --size WxH")
