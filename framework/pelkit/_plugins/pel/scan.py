"""What a per-sample step sees, and how it reads samples."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pelkit._plugins.hooks.coding import POSITION_BITS
from pelkit._runtime.kernels.arrays import Input2D, Output1D, Output2D, Output3D, Plane
from pelkit._runtime.kernels.decorators import inline
from pelkit._runtime.kernels.lanes import Borrowed

_PEL = 1 << POSITION_BITS

State: TypeAlias = Output1D[np.int64]


class SourceRecord(NamedTuple):
    """A plane to interpolate, and the interpolator's own table.

    `linear_spacing` is 128 over the precision if the interpolator is bilinear, and otherwise 0.
    """

    plane: Plane
    table: Input2D[np.int32]
    linear_spacing: int


Source: TypeAlias = Borrowed[SourceRecord]
SampleStep: TypeAlias = Callable[[Source, int, int], int]


class ScanRecord(NamedTuple):
    """One plane, part of the way through its scan. Arrays are indexed [y, x].

    `current`, `labels` and `estimates` are valid up to the sample at hand, and no further.
    """

    #: The previous frame; with field pictures, its field of the same parity.
    previous: Plane
    #: What displacements point into: the previous field if there is one, or else `previous`.
    reference: Source
    #: Where line 0 lies in `reference`, in 1/128 of a line: ±64 for a field of the other parity.
    line_offset: int
    #: The interpolator's step, which `displaced` calls.
    sample: SampleStep
    #: The decoded samples.
    current: Output2D[np.uint8]
    labels: Output2D[np.int16]
    #: For each sample DX, DY, GAIN and DISPLACED_GAIN. Each starts as that of the sample before.
    estimates: Output3D[np.int16]
    #: For display: a switched predictor notes here which way it went.
    choices: Output2D[np.uint8]
    #: The value that no gain changes: 0 in luma, 128 in chroma.
    neutral: int
    #: The tool's own integers, which its `start` gave for this plane.
    state: State


Scan: TypeAlias = Borrowed[ScanRecord]


@inline
def pel_at(plane: Plane, x: int, y: int) -> int:
    """A sample of a plane whose border repeats."""
    rows, columns = plane.shape
    return int(plane[max(min(y, rows - 1), 0), max(min(x, columns - 1), 0)])


@inline
def displaced(scan: Scan, x: int, y: int, dx: int, dy: int) -> int:
    """The reference at (x, y) moved by (dx, dy), which count in 1/128 of a sample."""
    across, down = (x << POSITION_BITS) + dx, (y << POSITION_BITS) + dy + scan.line_offset
    plane, spacing = scan.reference.plane, scan.reference.linear_spacing
    # The usual case is done in place, since a call would take longer than the work.
    rounded_x, rounded_y = (across + (spacing >> 1)) & -spacing, (down + (spacing >> 1)) & -spacing
    left, top = rounded_x >> POSITION_BITS, rounded_y >> POSITION_BITS
    if spacing and 0 <= left < plane.shape[1] - 1 and 0 <= top < plane.shape[0] - 1:
        right, below = rounded_x & (_PEL - 1), rounded_y & (_PEL - 1)
        upper = _between(plane[top, left], plane[top, left + 1], right)
        lower = _between(plane[top + 1, left], plane[top + 1, left + 1], right)
        return (_between(upper, lower, below) + _PEL * _PEL // 2) >> (2 * POSITION_BITS)
    return max(min(scan.sample(scan.reference, across, down), 255), 0)


@inline
def _between(first: int, second: int, fraction: int) -> int:
    """The value `fraction` 128ths of the way from `first` to `second`, times 128."""
    return int((first << POSITION_BITS) + fraction * (second - first))
