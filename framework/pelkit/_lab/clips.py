"""The clips of a comparison: found, named and fingerprinted once, and read again for each point."""

import dataclasses
import hashlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from pelkit._model.errors import InputError
from pelkit._model.picture import Picture
from pelkit._runtime.files import path_of
from pelkit._video import Video, VideoSource, read_video
from pelkit._video.store import PictureStore
from pelkit_spec.formats import VideoFormat

Clips: TypeAlias = str | os.PathLike[str] | Video | Iterable[Any] | Mapping[str, VideoSource]

_COMPRESSION_SUFFIXES = (".gz", ".xz")
_IMAGE_SUFFIXES = {".png", ".jpg", ".jpeg", ".bmp", ".tif", ".tiff", ".ppm", ".pgm", ".webp"}
_VIDEO_SUFFIXES = {".y4m", ".yuv", ".mp4", ".mkv", ".mov", ".avi", ".webm", ".mpg", ".mpeg", ".m4v"}
_VIDEO_SUFFIXES |= {".ts", ".ivf", ".264", ".h264", ".265", ".h265", ".hevc", ".m2v", ".nut"}


@dataclass(frozen=True)
class Clip:
    """A file goes to a worker as its path; anything else goes as pictures."""

    name: str
    source: Path | PictureStore
    hints: Mapping[str, Any]
    format: VideoFormat
    frames: int
    digest: str

    def pictures(self) -> PictureStore:
        if isinstance(self.source, PictureStore):
            return self.source
        with read_video(self.source, **self.hints) as video:
            pictures = PictureStore(self.format, video)
        if _fingerprint(self.format, pictures) != (self.frames, self.digest):
            raise InputError(f"{self.source} has changed since the comparison began")
        return pictures


def name_sources(given: Clips) -> dict[str, VideoSource]:
    """A folder stands for its videos, or else its images, or else its folders of images."""
    if isinstance(given, Mapping):
        return {str(name): source for name, source in given.items()}
    alone = isinstance(given, str | os.PathLike | Video)
    named: dict[str, VideoSource] = {}
    for each in [given] if alone else given:  # type: ignore[union-attr]
        for source in _expand(each):
            path = path_of(source)
            stem = _unpacked(path.absolute()).stem if path else "clip"
            names = (f"{stem}-{number}" if number > 1 else stem for number in itertools.count(1))
            named[next(name for name in names if name not in named)] = source
    if not named:
        raise InputError("no clips are given")
    return named


def open_clip(name: str, source: VideoSource, hints: Mapping[str, Any]) -> Clip:
    path = path_of(source)
    rereadable = path and not (path.is_fifo() or path.is_char_device())
    with read_video(source, **hints) as video:
        kept = path.absolute() if path and rereadable else PictureStore(video.format, video)
        frames, digest = _fingerprint(video.format, video if isinstance(kept, Path) else kept)
    if not frames:
        raise InputError(f"{name} has no frames")
    return Clip(name, kept, hints, video.format, frames, digest)


def _expand(source: Any) -> Iterator[VideoSource]:
    path = path_of(source)
    if path is None or not path.is_dir():
        yield source
        return
    entries = [entry for entry in sorted(path.iterdir()) if not entry.name.startswith(".")]
    videos = [entry for entry in entries if _unpacked(entry).suffix.lower() in _VIDEO_SUFFIXES]
    if videos:
        yield from videos
    elif _holds_images(path):
        yield path
    elif folders := [entry for entry in entries if _holds_images(entry)]:
        yield from folders
    else:
        raise InputError(f"{path} holds no videos, no images and no folders of images")


def _holds_images(path: Path) -> bool:
    return path.is_dir() and any(file.suffix.lower() in _IMAGE_SUFFIXES for file in path.iterdir())


def _unpacked(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSION_SUFFIXES else path


def _fingerprint(format: VideoFormat, pictures: Iterable[Picture]) -> tuple[int, str]:
    """The number of frames, and a digest of the format and the samples."""
    digest, count = hashlib.sha256(repr(dataclasses.astuple(format)).encode()), 0
    for picture in pictures:
        count += 1
        for plane in picture.planes:
            digest.update(plane.data)
    return count, digest.hexdigest()
