"""Gives every interpolator a per-sample step (clause 6.3)."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._plugins.contract import broken, call
from pelkit._plugins.hooks.coding import POSITION_BITS, Interpolator
from pelkit._plugins.pel.hooks import PelInterpolator
from pelkit._plugins.pel.scan import SampleStep, Source, SourceRecord, pel_at
from pelkit._plugins.toolkit.separable import SeparableInterpolator
from pelkit._plugins.toolkit.taps import PRODUCT_BITS, PRODUCT_HALF
from pelkit._runtime.kernels.decorators import kernel
from pelkit_spec.tools.global_motion import bilinear_taps

_POSITIONS = 1 << POSITION_BITS
# Each row of a separable interpolator's table has this column, and then the taps.
_CARRY = 0


def step_of(interpolator: Interpolator) -> SampleStep:
    """The interpolator's step for one sample. It is slow Python if `sample` is all that it has."""
    if isinstance(interpolator, PelInterpolator):
        return interpolator.sample_pel
    if isinstance(interpolator, SeparableInterpolator):
        return _sample_by_taps
    # A loop that runs as Python holds int64 planes, and `sample` wants uint8.
    narrowed: dict[int, NDArray[np.uint8]] = {}

    def sample_one(source: Source, x: int, y: int) -> int:
        if id(source.plane) not in narrowed:
            narrowed[id(source.plane)] = source.plane.astype(np.uint8)
        across, down = np.array([[[x]], [[y]]], np.int32)
        return int(call(interpolator.sample, narrowed[id(source.plane)], across, down)[0, 0])

    return sample_one


def source_of(interpolator: Interpolator, plane: NDArray[np.uint8]) -> SourceRecord:
    return SourceRecord(plane, _table_of(interpolator), _linear_spacing(interpolator))


@functools.lru_cache(maxsize=32)
def _linear_spacing(interpolator: Interpolator) -> int:
    if not isinstance(interpolator, SeparableInterpolator):
        return 0
    taps = np.asarray(interpolator.taps())
    return _POSITIONS // len(taps) if np.array_equal(taps, bilinear_taps(len(taps))) else 0


@functools.lru_cache(maxsize=32)
def _table_of(interpolator: Interpolator) -> NDArray[np.int32]:
    table: Any = [[0]]
    if isinstance(interpolator, PelInterpolator):
        table = np.asarray(call(interpolator.table))
        if table.ndim != 2 or table.dtype.kind not in "biu":
            raise broken(interpolator, "must give a 2-D table of integers")
    elif isinstance(interpolator, SeparableInterpolator):
        table = _taps_by_position(interpolator)
    found = np.array(table, np.int32, order="C")
    found.flags.writeable = False
    return found


def _taps_by_position(interpolator: SeparableInterpolator) -> NDArray[np.integer]:
    """For each of the 128 positions: 1 if it rounds up to the next whole sample, then its taps."""
    # Asking for the packed filters also checks the taps.
    phases = len(interpolator._filters)
    rounded = (np.arange(_POSITIONS) * phases + _POSITIONS // 2) >> POSITION_BITS
    return np.column_stack([rounded // phases, np.asarray(interpolator.taps())[rounded % phases]])


@kernel
def _sample_by_taps(source: Source, x: int, y: int) -> int:
    plane, table = source.plane, source.table
    across, down = x & (_POSITIONS - 1), y & (_POSITIONS - 1)
    length = table.shape[1] - 1
    left = (x >> POSITION_BITS) + int(table[across, _CARRY]) - length // 2
    top = (y >> POSITION_BITS) + int(table[down, _CARRY]) - length // 2
    total = PRODUCT_HALF
    for row in range(1, length + 1):
        if table[down, row]:
            line = 0
            for column in range(1, length + 1):
                line += int(table[across, column]) * pel_at(plane, left + column, top + row)
            total += int(table[down, row]) * line
    return total >> PRODUCT_BITS
