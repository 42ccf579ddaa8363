"""The JPEG suite: A pictures that any JPEG decoder can be tested on (clause A.7).

They are made from real samples, since only then is an ordinary inverse transform bound to come
within 1 of ours (clause B.4). All is integer arithmetic, so the files are the same everywhere.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit_conformance.reference import Frame
from pelkit_conformance.runner._output import PLANE_NAMES, Planes
from pelkit_conformance.streams import Case, Entry, StreamBuilder, StreamGenerator
from pelkit_spec.syntax.huffman_codes import CodeTable, Coding, fit_table
from pelkit_spec.syntax.pictures import parse_picture_header
from pelkit_spec.syntax.units import CRC_BYTES, UnitType, parse_unit_header
from pelkit_spec.tools.jpeg import COEFFICIENTS, DCT_BASIS

TOLERANCE = 1
# An error of 1 in Y and in Cb moves blue by 2.772.
RGB_TOLERANCE = 3

_PREFIX = "jpeg-"
_DCT_GAIN = 8 << 26
_YCBCR_TO_RGB = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])

_Integers: TypeAlias = NDArray[np.int64]
_PATTERNS: dict[str, Callable[[_Integers, _Integers], _Integers]] = {
    "flat": lambda y, x: (y // 8 * 53 + x // 8 * 97) % 256,
    "ramp": lambda y, x: np.abs((3 * x + 5 * y) % 510 - 255),
    "rings": lambda y, x: np.abs((x * x + y * y) * 3 % 510 - 255),
    "edges": lambda y, x: (x // 5 + y // 3) % 2 * 255,
    "noise": lambda y, x: (x * 7919 + y * 104729) ** 2 // 1009 % 256,
}
_BY_FREQUENCY = 2 + 3 * np.add.outer(np.arange(8), 2 * np.arange(8))


def in_jpeg_suite(entry: Entry) -> bool:
    return entry.name.startswith(_PREFIX)


def jpeg_file(stream: bytes) -> bytes:
    """The JPEG file that is a stream's first picture."""
    while True:
        unit_type, start, length = parse_unit_header(stream)
        payload, stream = stream[start : start + length], stream[start + length + CRC_BYTES :]
        if unit_type == UnitType.PICTURE:
            return payload[parse_picture_header(payload)[1] :]


def expected_output(frame: Frame, names: tuple[str, ...]) -> tuple[list[Planes], int]:
    """The frame in the planes that a decoder gave, and the tolerance for those.

    RGB is by JFIF's matrix, with each chroma sample repeated over its luma samples.
    """
    if names[0] == PLANE_NAMES[0]:
        return [tuple(frame.planes[: len(names)])], TOLERANCE
    rows, columns = np.indices(frame.planes[0].shape)
    shift_y, shift_x = frame.format.shifts(1)
    centred = np.zeros((*rows.shape, 3))
    centred[..., 0] = frame.planes[0]
    for index, plane in enumerate(frame.planes[1:], 1):
        centred[..., index] = plane[rows >> shift_y, columns >> shift_x] - 128.0
    rgb = (centred @ _YCBCR_TO_RGB.T).round().clip(0, 255).astype(np.uint8)
    return [tuple(rgb.transpose(2, 0, 1))], RGB_TOLERANCE


def _cases() -> Iterator[Case]:
    for pattern in _PATTERNS:
        for step in (1, 16, 255):
            yield _case(f"{pattern}-step-{step}", pattern, steps=np.full((8, 8), step))
    for chroma in ("mono", "420", "422", "444"):
        for width, height in ((1, 1), (7, 18), (17, 9), (48, 32)):
            yield _case(f"{chroma}-{width}x{height}", "rings", width, height, chroma)
        yield _case(f"{chroma}-limited-range", "ramp", chroma=chroma, full_range=False)
        yield _case(f"{chroma}-long-codes", "noise", chroma=chroma, coding=Coding(fit=_lopsided))
    yield _case("cif", "rings", 352, 288, "420")


def _lopsided(counts: Mapping[int, int], jpeg: bool) -> CodeTable:
    return fit_table({symbol: 1 << rank % 20 for rank, symbol in enumerate(sorted(counts))}, jpeg)


def _case(
    name: str,
    pattern: str,
    width: int = 40,
    height: int = 24,
    chroma: str = "mono",
    *,
    steps: _Integers = _BY_FREQUENCY,
    full_range: bool = True,
    coding: Coding | None = None,
) -> Case:
    stream = StreamBuilder(width, height, chroma, full_range=full_range)
    geometry, tables = stream.sequence.geometry, (steps, steps.T, steps.T)
    elements: dict[str, Any] = {"steps": np.ravel(tables[:2])}
    for plane in range(geometry.plane_count):
        y, x = np.indices([8 * cells for cells in geometry.grid(8, plane)], np.int64)
        samples = _PATTERNS[pattern](y + 8 * plane, x + 24 * plane)
        elements[COEFFICIENTS[plane].name] = _levels(samples, tables[plane])
    stream.picture("A", elements, coding=coding)
    summary = (
        f"A JPEG picture of {pattern}, {width}×{height} {chroma}, with steps to {steps.max()}."
    )
    return Case(_PREFIX + name, summary, bytes(stream))


def _levels(samples: _Integers, steps: _Integers) -> _Integers:
    """The forward transform and the quantizer, with DC levels as differences (clause B.2)."""
    rows, columns = samples.shape
    blocks = (samples - 128).reshape(rows // 8, 8, columns // 8, 8).swapaxes(1, 2)
    divisor = _DCT_GAIN * steps
    levels: _Integers = (DCT_BASIS @ blocks @ DCT_BASIS.T + divisor // 2) // divisor
    first = levels[..., 0, 0]
    first[...] = np.diff(first.ravel(), prepend=0).reshape(first.shape)
    return levels.swapaxes(1, 2).reshape(rows, columns)


GENERATOR = StreamGenerator("jpeg", _cases)
