"""Where each sample comes from, under zoom, pan and local vectors (clauses C.2 to C.4)."""

import functools
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry, ZoomPan
from pelkit.toolkit import (
    POSITION_BITS,
    Input1D,
    Input2D,
    Input3D,
    Output2D,
    Output3D,
    clamp,
    kernel,
    load8,
    new_array,
    store,
)
from pelkit_spec.tools.global_motion import MAX_ZOOM_PAN, VECTOR_CELL, ZOOM_BITS

Positions = tuple[NDArray[np.int32], NDArray[np.int32]]
Area = tuple[slice, slice]
_ZOOM_TO_POSITION = ZOOM_BITS + 1 - POSITION_BITS


class Camera(NamedTuple):
    """Zoom less one in units of 2^-16, and pan in 1/128 pel, as the stream has them."""

    zoom: int
    pan_x: int
    pan_y: int

    @classmethod
    def nearest(cls, motion: ZoomPan | None) -> Self:
        motion, pel = motion or ZoomPan(), 1 << POSITION_BITS
        exact = ((motion.zoom - 1) * (1 << ZOOM_BITS), motion.pan_x * pel, motion.pan_y * pel)
        return cls(*(clamp(round(value), -MAX_ZOOM_PAN, MAX_ZOOM_PAN) for value in exact))

    @property
    def motion(self) -> ZoomPan:
        pel = 1 << POSITION_BITS
        return ZoomPan(1 + self.zoom / (1 << ZOOM_BITS), self.pan_x / pel, self.pan_y / pel)


def global_positions(camera: Camera, geometry: Geometry, plane: int) -> Positions:
    """The mapping of eq. 3, as a row of x and a column of y."""
    (rows, columns), (shift_y, shift_x) = geometry.shape(plane), geometry.shifts(plane)
    x, y = np.empty((1, columns), np.int32), np.empty((1, rows), np.int32)
    _map_axis(camera.zoom, camera.pan_x, geometry.width, shift_x, x)
    _map_axis(camera.zoom, camera.pan_y, geometry.height, shift_y, y)
    return x, y.reshape(rows, 1)


@kernel
def _map_axis(zoom: int, pan: int, size: int, shift: int, positions: Output2D[np.int32]) -> None:
    bits = _ZOOM_TO_POSITION + shift
    for index in range(positions.shape[1]):
        half_pels_from_centre = (2 * index + 1 << shift) - size
        move = zoom * half_pels_from_centre + (pan << _ZOOM_TO_POSITION)
        positions[0, index] = (index << POSITION_BITS) + (move + (1 << bits - 1) >> bits)


def defined_area(positions: Positions) -> Area:
    """Where the global mapping stays within half a pel of the reference: always a rectangle."""
    x, y = (axis.ravel() for axis in positions)
    return slice(*_inside(y)), slice(*_inside(x))


@kernel
def _inside(rising: Input1D[np.int32]) -> tuple[int, int]:
    start = stop = 0
    for position in rising:
        whole = position + (1 << POSITION_BITS - 1) >> POSITION_BITS
        start, stop = start + (whole < 0), stop + (whole < len(rising))
    return start, stop


def add_local_motion(
    positions: Positions,
    vectors: NDArray[np.int32],
    mask: NDArray[np.int16],
    shifts: tuple[int, int],
) -> Positions:
    """Add the vector field, interpolated to every sample, in the blocks of the mask."""
    rows, columns = positions[1].size, positions[0].size
    padded = -(-columns // 8) * 8
    across = _neighbours(padded, vectors.shape[1], shifts[1])
    down = _neighbours(rows, vectors.shape[0], shifts[0])
    x, y = new_array((2, rows, padded), np.int32)
    base = (
        np.pad(positions[0], ((0, 0), (0, padded - columns)), mode="edge")
        if columns % 8
        else positions[0]
    )
    spread = new_array((2, len(vectors), padded), np.int32)
    _add_local_motion(base, positions[1].ravel(), vectors, mask, across, down, shifts, spread, x, y)
    return x[:, :columns], y[:, :columns]


@functools.lru_cache(maxsize=16)
def _neighbours(samples: int, cells: int, shift: int) -> NDArray[np.int32]:
    """For each sample, the vectors on either side of it and the second one's weight in 16ths."""
    half_pels = (2 * np.arange(samples) + 1 << shift) - VECTOR_CELL
    first, weight = half_pels >> 4, half_pels & 15
    sides = np.clip([first, first + 1], 0, cells - 1)
    return np.ascontiguousarray(np.stack([*sides, weight], axis=1), np.int32)


@kernel
def _add_local_motion(
    global_x: Input2D[np.int32],
    global_y: Input1D[np.int32],
    vectors: Input3D[np.int32],
    mask: Input2D[np.int16],
    across: Input2D[np.int32],
    down: Input2D[np.int32],
    shifts: tuple[int, int],
    spread: Output3D[np.int32],
    x: Output2D[np.int32],
    y: Output2D[np.int32],
) -> None:
    """`spread` is working space, for the vectors' x and y interpolated along each row."""
    shift_y, shift_x = shifts
    spread_x, spread_y = spread[0], spread[1]
    for column in range(x.shape[1]):
        left, right, weight = across[column, 0], across[column, 1], across[column, 2]
        for row in range(len(vectors)):
            first, second = vectors[row, np.uint32(left)], vectors[row, np.uint32(right)]
            spread_x[row, column] = first[0] * (16 - weight) + second[0] * weight
            spread_y[row, column] = first[1] * (16 - weight) + second[1] * weight
    for row in range(len(x)):
        upper, lower, weight = down[row, 0], down[row, 1], down[row, 2]
        for start in range(0, x.shape[1], 8):
            sent = mask[row << shift_y >> 4, start << shift_x >> 4]
            above, below = (16 - weight) * sent, weight * sent
            dx = load8(spread_x, upper, start) * above + load8(spread_x, lower, start) * below
            dy = load8(spread_y, upper, start) * above + load8(spread_y, lower, start) * below
            store(x, row, start, ((dx + (1 << shift_x)) >> 1 + shift_x) + load8(global_x, 0, start))
            store(y, row, start, ((dy + (1 << shift_y)) >> 1 + shift_y) + global_y[row])
