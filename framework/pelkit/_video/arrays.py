"""Frames that a Python program holds: pictures, arrays, tuples of planes or Pillow images."""

from collections.abc import Iterable, Sized
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import InputError, notify
from pelkit._model.picture import Picture
from pelkit._video.colour import notify_rgb, peak_of, rgb_format, rgb_to_picture
from pelkit._video.hints import Hints
from pelkit._video.notation import check_size
from pelkit._video.samples import to_samples
from pelkit._video.video import Replay, Video
from pelkit_spec.formats import Chroma, VideoFormat

NAME = "the frames"

_CHANNEL_COUNTS = (1, 3, 4)


def read_frames(source: Any, hints: Hints) -> Video:
    frames = _as_sequence(source)
    rest = iter(frames)
    first = next(rest, None)
    if first is None:
        raise InputError("there are no frames to read")
    converter = _Converter(first, hints)
    if rest is frames:
        # An iterator cannot start again, so the frame that was taken from it is put back in front.
        return Video(converter.format, map(converter.convert, chain([first], rest)))
    count = len(frames) if isinstance(frames, Sized) else None
    return Video(converter.format, Replay(lambda: map(converter.convert, frames)), count)


def _as_sequence(source: Any) -> Iterable[Any]:
    """Tell one frame from a sequence of them."""
    if isinstance(source, Picture):
        return [source]
    if hasattr(source, "__array__") or _is_image(source):
        array = _as_array(source)
        if array.ndim == 2 or (array.ndim == 3 and array.shape[2] in (3, 4)):
            return [array]
        if array.ndim not in (3, 4):
            raise InputError(
                "an array of frames must have the shape (frames, height, width) or "
                f"(frames, height, width, 3), got {array.shape}"
            )
        return array
    if isinstance(source, bytes | bytearray | memoryview):
        raise InputError("cannot read video from bytes; wrap them in io.BytesIO")
    if not isinstance(source, Iterable):
        raise InputError(
            f"cannot read video from a {type(source).__name__}; give a path, a file or frames"
        )
    return source


def _is_image(frame: object) -> bool:
    return hasattr(frame, "getbands")


def _as_array(frame: Any) -> NDArray[Any]:
    if _is_image(frame) and frame.mode not in ("L", "RGB", "RGBA", "I;16", "F"):
        frame = frame.convert("RGB")
    try:
        array = np.asarray(frame)
    except (TypeError, ValueError) as error:
        raise InputError(f"a frame is not an array of samples: {error}") from error
    return array


def _split_frame(frame: Any) -> list[NDArray[Any]]:
    """A frame's planes, or its one (height, width, channels) array."""
    if isinstance(frame, Picture):
        return list(frame.planes)
    if isinstance(frame, tuple | list) and frame and _as_array(frame[0]).ndim == 2:
        parts = [_as_array(plane) for plane in frame]
    else:
        array = _as_array(frame)
        if array.ndim != 2 and (array.ndim != 3 or array.shape[2] not in _CHANNEL_COUNTS):
            channels_first = array.ndim == 3 and array.shape[0] in _CHANNEL_COUNTS
            raise InputError(
                "a frame must be a Picture, a tuple of planes, or an array of shape "
                f"(height, width) or (height, width, 3); got {type(frame).__name__} {array.shape}"
                + (". Move its channels last with numpy.moveaxis" if channels_first else "")
            )
        parts = [array[..., 0] if array.shape[2:] == (1,) else array]
    for part in parts:
        # An array with too few axes is refused as having a side of 0.
        height, width = (*part.shape, 0, 0)[:2]
        check_size(width, height, "a frame")
    return parts


class _Converter:
    """Makes pictures of frames. The first frame settles the format and the scale for all."""

    def __init__(self, first: Any, hints: Hints) -> None:
        parts = _split_frame(first)
        self._is_rgb = parts[0].ndim == 3
        self._channels = [0, 1, 2]
        self._peaks: dict[np.dtype[Any], int] = {}
        height, width = parts[0].shape[:2]
        if self._is_rgb:
            self.format = hints.apply(rgb_format(width, height, hints.chroma), NAME)
            if hints.layout and hints.layout.is_rgb:
                self._channels = [hints.layout.packing.index(colour) for colour in "rgb"]
            if max(self._channels) >= parts[0].shape[2]:
                raise InputError("the pixel format has four channels, but the frames have three")
            notify_rgb(NAME, self.format)
            if parts[0].shape[2] == 4:
                notify(f"{NAME}: the alpha channel is dropped")
        else:
            chroma = self.convert(first).chroma
            # A bare grey array is an image, whose black is 0; planes are video.
            is_grey = chroma == Chroma.MONO and not isinstance(first, Picture | tuple | list)
            self.format = VideoFormat(width, height, chroma, full_range=is_grey)
            if hints.layout and hints.layout.full_range:
                self.format = replace(self.format, full_range=True)

    def convert(self, frame: Any) -> Picture:
        parts = _split_frame(frame)
        if (parts[0].ndim == 3) != self._is_rgb:
            raise InputError("some of the frames are RGB and some are not")
        if isinstance(frame, Picture):
            return frame
        if self._is_rgb:
            height, width = parts[0].shape[:2]
            rgb = self._scale(parts[0][..., self._channels])
            return rgb_to_picture(rgb, replace(self.format, width=width, height=height))
        # Copies, since a camera or a renderer may fill the same array again for the next frame.
        return Picture(
            part.copy() if part.dtype == np.uint8 else to_samples(self._scale(part))
            for part in parts
        )

    def _scale(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Bring samples to the scale of 0 to 255."""
        if samples.dtype == np.uint8:
            return samples
        peak = self._peaks.get(samples.dtype)
        if peak is None:
            peak = peak_of(samples)
            # Black is black on any scale, so it settles nothing.
            if samples.any():
                self._peaks[samples.dtype] = peak
                notify(f"{NAME}: {samples.dtype} samples are read as 0 to {peak}, and made 8-bit")
        elif not (samples.min() >= -peak / 2 and samples.max() <= 1.5 * peak):
            raise InputError(
                f"a frame runs from {samples.min():g} to {samples.max():g}, but the first was read "
                f"as 0 to {peak}; scale all frames to uint8"
            )
        return samples.astype(np.float32) * (255 / peak)
