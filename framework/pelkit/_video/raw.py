"""Frames with no header, described by flags or by the file's name."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import PurePath
from typing import BinaryIO

from pelkit._model.errors import InputError, notify
from pelkit._model.picture import Picture
from pelkit._video import notation
from pelkit._video.hints import Hints
from pelkit._video.layouts import Layout, find_layout
from pelkit._video.peeking import bytes_left
from pelkit._video.video import Video
from pelkit_spec.formats import VideoFormat


def is_raw_name(name: str) -> bool:
    extension = PurePath(name).suffix.lower()[1:]
    return extension in ("yuv", "raw", "cif", "qcif", "sif") or find_layout(extension) is not None


def read_raw(file: BinaryIO, name: str, hints: Hints) -> Video:
    path = PurePath(name)
    layout = hints.layout or _layout_in_name(path)
    length = bytes_left(file)
    size = hints.size or notation.size_in_name(path.name)
    if size is None:
        raise InputError(
            f"{name} is raw video, which does not hold its size; give it with --size WxH"
            + _sizes_that_fit(length, layout)
        )
    width, height = size
    notation.check_size(width, height, name)
    format = layout.format(width, height)
    rate = hints.rate or notation.rate_in_name(path.stem)
    format = hints.apply(replace(format, rate=rate or format.rate), name)
    frame_bytes = layout.frame_bytes(width, height)
    if length is not None and length % frame_bytes:
        misfit = (
            f"{name}: {length} bytes are not a whole number of {width}×{height} frames of "
            f"{frame_bytes} bytes. Either it is cut off, or --size or --format is wrong"
            + _sizes_that_fit(length, layout)
        )
        if length < frame_bytes:
            raise InputError(misfit)
        notify(f"{misfit}. The {length // frame_bytes} whole frames are read")
    if rate is None:
        notify(f"{name} holds no frame rate, so {format.rate} is assumed; set it with --rate")
    layout.announce(name, format)
    frame_count = None if length is None else length // frame_bytes
    return Video(format, _read_frames(file, name, format, layout, frame_count), frame_count)


def report_cut_off(name: str, index: int, found_bytes: int, frame_bytes: int) -> None:
    """Say that the last frame is not whole. With no frame before it, that is an error."""
    problem = f"{name} is cut off in frame {index}, after {found_bytes} of {frame_bytes} bytes"
    if index == 0:
        raise InputError(f"{problem}, so it has no whole frame")
    notify(f"{problem}; the {index} whole frames before it are kept")


def _read_frames(
    file: BinaryIO, name: str, format: VideoFormat, layout: Layout, frame_count: int | None
) -> Iterator[Picture]:
    frame_bytes = layout.frame_bytes(format.width, format.height)
    for index in count() if frame_count is None else range(frame_count):
        data = file.read(frame_bytes)
        if len(data) < frame_bytes:
            if data:
                report_cut_off(name, index, len(data), frame_bytes)
            return
        yield layout.unpack(data, format)


def _layout_in_name(path: PurePath) -> Layout:
    """The layout in a name like `a_422.yuv`, `a_yuv420p10le.yuv`, `a_10bit.yuv` or `a.nv12`."""
    words = notation.name_words(path.name)
    # In a .yuv file these words tell where it came from, or count its frames.
    unsure = {"400", "411", "rgb", "bgr"} if path.suffix.lower() == ".yuv" else set()
    # Some test sequences spell 420 as P420.
    named = (find_layout(re.sub("^p(?=4)", "", word)) for word in words if word not in unsure)
    layouts = {layout for layout in named if layout}
    if len(layouts) > 1:
        raise InputError(
            f"the name {path.name} holds several pixel formats; give one with --format"
        )
    layout = layouts.pop() if layouts else Layout()
    depth = re.search(
        r"(?<![a-z0-9])(10|12|14|16)[_-]?b(?:its?|pc)?(?![a-z0-9])", path.stem.lower()
    )
    return replace(layout, depth=int(depth[1])) if depth and layout.packing == "planar" else layout


def _sizes_that_fit(length: int | None, layout: Layout) -> str:
    fitting = [
        f"{width}x{height}"
        for width, height in notation.NAMED_SIZES.values()
        if length and length % layout.frame_bytes(width, height) == 0
    ]
    return f" (its length fits {', '.join(fitting)})" if fitting else ""
