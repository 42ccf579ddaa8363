"""Images as video, through Pillow: one file, a list, a folder, or a pattern like `f%03d.png`."""

import os
import re
import struct
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import translate
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import InputError, notify
from pelkit._model.picture import Picture
from pelkit._runtime.files import FileLike, describe, explained, open_input, path_of
from pelkit._video.colour import notify_rgb, peak_of, rgb_format, rgb_to_picture
from pelkit._video.hints import Hints
from pelkit._video.notation import check_size, parse_rate
from pelkit._video.samples import to_samples
from pelkit._video.video import Replay, Video
from pelkit_spec.formats import Chroma, VideoFormat

if TYPE_CHECKING:
    from PIL.Image import Image

NUMBER_FIELD = re.compile(r"%(0?[1-9])?d")
# Pillow's name for the format that each extension stands for.
FORMATS = {
    ".png": "PNG",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
    ".bmp": "BMP",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".pgm": "PPM",
    ".ppm": "PPM",
    ".pnm": "PPM",
    ".webp": "WEBP",
    ".gif": "GIF",
}
_GREY_MODES = ("1", "L", "LA", "I", "I;16", "I;16B", "F")


def find_images(source: object) -> list[Path]:
    """The images in a folder, or those that a pattern names, in natural order.

    The list is empty if `source` is neither.
    """
    if (path := path_of(source)) is None or "://" in describe(source):
        return []
    with explained(InputError, f"read {path}"):
        if path.is_dir():
            found = [
                file
                for file in path.iterdir()
                if file.suffix.lower() in FORMATS and not file.name.startswith(".")
            ]
            if not found:
                raise InputError(f"{path} is a folder with no images in it")
        elif not os.path.lexists(path) and (pattern := name_pattern(path.name)):
            found = [file for file in path.parent.iterdir() if pattern.fullmatch(file.name)]
            if not found:
                raise InputError(f"no file matches {path}")
        else:
            return []
    return sorted(found, key=_natural_order)


def name_pattern(name: str) -> re.Pattern[str] | None:
    """What a name with `%d`, `%04d` or `*` matches; None for a plain name."""
    if field := NUMBER_FIELD.search(name):
        digits = int(field[1] or 1)
        # As printf writes it: padded to that many digits, or longer with no zero in front.
        number = f"(?:[0-9]{{{digits}}}|[1-9][0-9]{{{digits},}})"
        return re.compile(
            re.escape(name[: field.start()]) + number + re.escape(name[field.end() :])
        )
    return re.compile(r"(?!\.)" + translate(name)) if "*" in name else None


def read_images(files: Sequence[FileLike], name: str, hints: Hints) -> Video:
    """One frame from each file, or every frame of a lone animated one."""
    with _opened(files[0]) as image:
        format = _find_format(image, name, hints)
        # The further images of a photo are previews, not frames.
        is_animated = len(files) == 1 and image.format != "MPO"
        frames_each = getattr(image, "n_frames", 1) if is_animated else 1
    if len(files) > 1:
        _notify_gaps(files, name)

    def pictures() -> Iterator[Picture]:
        for file in files:
            with _opened(file) as image:
                for index in range(frames_each):
                    image.seek(index)
                    yield _to_picture(image, describe(file), format, hints)

    return Video(format, Replay(pictures), frames_each * len(files))


def _natural_order(path: Path) -> tuple[list[Any], str]:
    """A key that puts f9 before f10. The split gives text and numbers in turn."""
    parts = re.split(r"([0-9]+)", path.name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def _notify_gaps(files: Sequence[FileLike], name: str) -> None:
    paths = [Path(describe(file)) for file in files]
    if len({re.sub("[0-9]+", "0", path.name) for path in paths}) > 1 and Path(name).is_dir():
        notify(
            f"{name}: the images are not all named alike; all are read, in natural order. "
            "A pattern like frame%d.png picks one series"
        )
    elif name_pattern(Path(name).name) or Path(name).is_dir():
        numbers = [_last_number(path.stem) for path in paths]
        for before, number, path in zip(numbers, numbers[1:], paths[1:], strict=False):
            if number > before + 1:
                notify(f"{name}: the numbers skip from {before} to {number}, at {path.name}")
                return


def _last_number(stem: str) -> int:
    numbers = re.findall("[0-9]+", stem)
    return int(numbers[-1]) if numbers else 0


@contextmanager
def _opened(source: FileLike) -> Iterator["Image"]:
    import PIL.Image

    name = describe(source)
    with open_input(source) as file:
        try:
            with warnings.catch_warnings(
                action="ignore", category=PIL.Image.DecompressionBombWarning
            ):
                image = PIL.Image.open(file, formats=sorted(set(FORMATS.values())))
            check_size(*image.size, name)
            yield image
        except PIL.UnidentifiedImageError as error:
            raise InputError(f"{name} is not an image of a known kind, or is damaged") from error
        except (
            OSError,
            EOFError,
            SyntaxError,
            ValueError,
            TypeError,
            IndexError,
            struct.error,
            PIL.Image.DecompressionBombError,
        ) as error:
            raise InputError(f"cannot read the image {name}: {error}") from error


def _upright(image: "Image") -> "Image":
    from PIL import ImageOps

    return ImageOps.exif_transpose(image) or image


def _find_format(image: "Image", name: str, hints: Hints) -> VideoFormat:
    width, height = _upright(image).size
    if image.mode in _GREY_MODES and hints.chroma in (None, Chroma.MONO):
        format = VideoFormat(width, height, Chroma.MONO, full_range=True)
    else:
        format = rgb_format(width, height, hints.chroma)
        notify_rgb(name, format)
    if image.mode.startswith(("I", "F")):
        notify(f"{name}: deep samples are rounded to 8 bits")
    if image.has_transparency_data:
        notify(f"{name}: the alpha channel is dropped")
    if (milliseconds := image.info.get("duration", 0)) >= 1:
        format = replace(format, rate=parse_rate(1000 / milliseconds))
    return hints.apply(format, name)


def _to_picture(image: "Image", name: str, format: VideoFormat, hints: Hints) -> Picture:
    check_size(*image.size, name)
    image = _upright(image)
    if image.size != (format.width, format.height):
        raise InputError(
            f"{name} is {image.width}×{image.height}, but the first image is "
            f"{format.width}×{format.height}; all frames must have one size"
        )
    if image.mode in _GREY_MODES:
        grey = _grey_samples(image)
        if format.full_range:
            return Picture([to_samples(grey)])
        return rgb_to_picture(np.dstack([grey] * 3), format)
    if format.chroma == Chroma.MONO and hints.chroma is None:
        raise InputError(f"{name} has colour, but the first image is grey; add --format 420")
    return rgb_to_picture(np.asarray(image.convert("RGBA"))[..., :3], format)


def _grey_samples(image: "Image") -> NDArray[np.float32]:
    if image.mode.startswith(("I", "F")):
        samples = np.asarray(image)
        peak = peak_of(samples) if image.mode == "F" else 65535
        return samples.astype(np.float32) * np.float32(255 / peak)
    return np.asarray(image.convert("L"), np.float32)
