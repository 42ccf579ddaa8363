"""RGB to Y, Cb and Cr and back, by the equations of ITU-T H.273."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pelkit._model.errors import InputError, notify
from pelkit._model.picture import MID_GREY, Picture
from pelkit._video.notation import check_size
from pelkit._video.samples import Floats, resample_chroma, to_samples
from pelkit_spec.formats import Chroma, VideoFormat

BT601_MATRIX = 6
# The weights of red and blue in luma, by code point. Any other, or none, is taken for BT.601.
_LUMA_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    BT601_MATRIX: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
}
# Filters overshoot a little, so floating-point samples may stray this far outside 0 to 1.
_OVERSHOOT = 0.1
# A 16-bit array that stays under this could as well hold samples of 10, 12 or 14 bits.
_SURELY_16_BIT = 1 << 14


def to_rgb(picture: Picture, format: VideoFormat | None = None) -> NDArray[np.uint8]:
    """The picture as a (height, width, 3) array.

    `format` gives its range, matrix, siting and field order; without it, those of a default
    `VideoFormat` hold: limited range, BT.601, chroma in the centre.
    """
    size = VideoFormat(picture.width, picture.height, picture.chroma)
    format = replace(format or size, width=size.width, height=size.height, chroma=size.chroma)
    black, luma_scale, chroma_scale = _levels(format)
    luma = (picture.y.astype(np.float32) - black) / luma_scale
    if picture.chroma == Chroma.MONO:
        return np.dstack([to_samples(luma)] * 3)
    full = replace(format, chroma=Chroma.YUV444)
    cb, cr = (
        (resample_chroma(plane, format, full) - MID_GREY) / chroma_scale
        for plane in picture.planes[1:]
    )
    red_weight, blue_weight = _weights(format)
    red = luma + 2 * (1 - red_weight) * cr
    blue = luma + 2 * (1 - blue_weight) * cb
    green = (luma - red_weight * red - blue_weight * blue) / (1 - red_weight - blue_weight)
    return np.dstack([to_samples(channel) for channel in (red, green, blue)])


def from_rgb(array: ArrayLike, chroma: Chroma | str = Chroma.YUV420) -> Picture:
    """A limited-range BT.601 picture from a (height, width, 3) array."""
    rgb = np.asarray(array)
    if rgb.ndim != 3 or rgb.shape[2] != 3:
        raise InputError(f"an RGB array must have the shape (height, width, 3), got {rgb.shape}")
    if chroma not in list(Chroma):
        raise InputError(f"chroma must be mono, 420, 422 or 444, got {chroma!r}")
    height, width = rgb.shape[:2]
    check_size(width, height, "the array")
    return rgb_to_picture(rgb * np.float32(255 / peak_of(rgb)), rgb_format(width, height, chroma))


def rgb_format(width: int, height: int, chroma: Chroma | str | None = None) -> VideoFormat:
    """The format that RGB is converted to."""
    return VideoFormat(width, height, Chroma(chroma or Chroma.YUV420), matrix=BT601_MATRIX)


def notify_rgb(name: str, format: VideoFormat) -> None:
    notify(f"{name}: RGB is converted to YUV {format.chroma} (BT.601, limited range)")


def rgb_to_picture(rgb: NDArray[Any], format: VideoFormat) -> Picture:
    """Convert RGB samples that run from 0 to 255."""
    red, green, blue = (rgb[..., channel].astype(np.float32) for channel in range(3))
    red_weight, blue_weight = _weights(format)
    black, luma_scale, chroma_scale = _levels(format)
    luma = red_weight * red + (1 - red_weight - blue_weight) * green + blue_weight * blue
    planes: list[Floats] = [luma * luma_scale + black]
    if format.chroma != Chroma.MONO:
        full = replace(format, chroma=Chroma.YUV444)
        for channel, weight in ((blue, blue_weight), (red, red_weight)):
            difference = resample_chroma(channel - luma, full, format)
            planes.append(difference * (chroma_scale / (2 - 2 * weight)) + MID_GREY)
    return Picture(map(to_samples, planes), format.chroma)


def peak_of(samples: NDArray[Any]) -> int:
    """The value that stands for white in an array, where its type and values leave no doubt."""
    if samples.dtype == np.uint8:
        return 255
    if samples.dtype.kind not in "buif":
        raise InputError(f"samples must be numbers, got {samples.dtype}")
    low, high = float(samples.min()), float(samples.max())
    if not np.isfinite([low, high]).all():
        raise InputError("the samples hold NaN or infinity")
    if samples.dtype.kind == "b":
        return 1
    if samples.dtype.kind == "f":
        if low >= -_OVERSHOOT and high <= 1 + _OVERSHOOT:
            return 1
        if low >= -255 * _OVERSHOOT and 2 < high <= 255 * (1 + _OVERSHOOT):
            return 255
    elif samples.dtype.kind == "u" and samples.itemsize == 2:
        if high >= _SURELY_16_BIT or high == 0:
            return 65535
    elif low >= 0 and high <= 255:
        return 255
    raise InputError(
        f"{samples.dtype} samples from {low:g} to {high:g} do not show which value is white; "
        "scale them to uint8, or to floats from 0 to 1"
    )


def _weights(format: VideoFormat) -> tuple[float, float]:
    return _LUMA_WEIGHTS.get(format.matrix, _LUMA_WEIGHTS[BT601_MATRIX])


def _levels(format: VideoFormat) -> tuple[int, float, float]:
    """Black, and the spans of luma and chroma as shares of 255."""
    return (0, 1, 1) if format.full_range else (16, 219 / 255, 224 / 255)
