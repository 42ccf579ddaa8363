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
from pelkit._plugins.toolkit.taps import TAP_BITS
from pelkit._runtime.kernels.decorators import kernel
from pelkit_spec.tools.global_motion import bilinear_taps

_POSITIONS = 1 << POSITION_BITS
_HALF = 1 << 2 * TAP_BITS - 1


def step_of(interpolator: Interpolator) -> SampleStep:
    """It is compiled, unless `sample` is all that the tool has."""
    if isinstance(interpolator, PelInterpolator):
        return interpolator.sample_pel
    if isinstance(interpolator, SeparableInterpolator):
        return _sample_by_taps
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
    phases = len(interpolator._filters)  # which also checks the taps
    rounded = (np.arange(_POSITIONS) * phases + _POSITIONS // 2) >> POSITION_BITS
    return np.column_stack([rounded // phases, np.asarray(interpolator.taps())[rounded % phases]])


@kernel
def _sample_by_taps(source: Source, x: int, y: int) -> int:
    plane, table = source.plane, source.table
    across, down, length = x & _POSITIONS - 1, y & _POSITIONS - 1, table.shape[1] - 1
    left = (x >> POSITION_BITS) + int(table[across, 0]) - length // 2
    top = (y >> POSITION_BITS) + int(table[down, 0]) - length // 2
    total = _HALF
    for row in range(1, length + 1):
        if table[down, row]:
            line = 0
            for column in range(1, length + 1):
                line += int(table[across, column]) * pel_at(plane, left + column, top + row)
            total += int(table[down, row]) * line
    return total >> 2 * TAP_BITS
