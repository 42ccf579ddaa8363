"""Hierarchical block matching (section 3.2, after Bierling)."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import Estimator, Motion, PicturePair, option
from pelkit.toolkit import (
    Output2D,
    Output3D,
    Plane,
    box_filter,
    clamp,
    inline,
    kernel,
    new_array,
    pad,
    sad,
)
from pelkit_plugins.global_motion._filters import Bilinear
from pelkit_plugins.global_motion._paper import PAPER
from pelkit_plugins.global_motion._warping import Camera, global_positions


class Level(NamedTuple):
    """A column of Table 3, in pels."""

    grid: int
    window: int
    filter: int
    subsampling: int
    update: int


TABLE_3 = (Level(32, 64, 5, 4, 7), Level(16, 16, 3, 2, 7), Level(8, 8, 1, 1, 3))
_MARGIN = 64
_BILINEAR = Bilinear()


class Hierarchical(Estimator):
    """Three levels of matching, from large smooth windows to 8×8 blocks; it reaches ±17 pels."""

    name = "hierarchical"
    paper = PAPER

    inertia: float = option(0.5, "mean error that a pel of update must save", minimum=0, maximum=16)

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        geometry, block = pair.current.geometry, TABLE_3[-1].grid
        reference = compensate_camera(pair, motion)
        camera = Motion(camera=motion.camera)
        coarse = TABLE_3[0].grid
        start = np.rint(motion.on_grid(geometry, coarse) - camera.on_grid(geometry, coarse))
        local, tested = match_levels(pair.current.y, reference, TABLE_3, self.inertia, start)
        vectors = local + camera.on_grid(geometry, block)
        tested += motion.positions_tested
        return dataclasses.replace(motion, vectors=vectors, block=block, positions_tested=tested)


def compensate_camera(pair: PicturePair, motion: Motion) -> NDArray[np.uint8]:
    """The reference's luma with the global motion taken out (Fig. 6)."""
    camera = Camera.nearest(motion.camera)
    if not any(camera):
        return pair.reference.y
    return _BILINEAR.sample(pair.reference.y, *global_positions(camera, pair.current.geometry, 0))


def match_levels(
    current: NDArray[np.uint8],
    reference: NDArray[np.uint8],
    levels: Sequence[Level],
    inertia: float,
    start: NDArray[np.floating] | None = None,
) -> tuple[NDArray[np.int32], int]:
    """Whole-pel vectors on the last level's grid, and the number of positions tested."""
    vectors = np.zeros((1, 1, 2), np.int32) if start is None else start.astype(np.int32)
    tested, grid = 0, levels[0].grid
    for level in levels:
        rows, columns = (np.arange(0, side, level.grid) // grid for side in current.shape)
        vectors = vectors.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
        own, other = (_phases(plane, level) for plane in (current, reference))
        penalty = round(inertia * (level.window // level.subsampling) ** 2 / level.subsampling)
        tested += _match_level(own, other, level, penalty, vectors)
        grid = level.grid
    return vectors, tested


def _phases(plane: NDArray[np.uint8], level: Level) -> NDArray[np.uint8]:
    """The filtered plane, split by subsampling phase, so that every window is a dense tile."""
    padded, step = pad(box_filter(plane, level.filter), _MARGIN, 32), level.subsampling
    if step == 1:
        return padded
    phases = new_array((len(padded) * step, padded.shape[1] // step), np.uint8)
    _split_phases(padded, step, phases)
    return phases


@kernel
def _split_phases(padded: Plane, step: int, phases: Output2D[np.uint8]) -> None:
    rows = len(padded) // step
    for y in range(len(padded)):
        line = padded[y]
        for phase in range(step):
            out = phases[(y % step * step + phase) * rows + y // step]
            # A constant stride lets the compiler use shuffles.
            if step == 2:
                for x in range(len(out)):
                    out[x] = line[np.uint64(2 * x + phase)]
            else:
                for x in range(len(out)):
                    out[x] = line[np.uint64(4 * x + phase)]


@inline
def _tile_at(phases: Plane, level: Level, y: int, x: int) -> tuple[int, int]:
    """Where the window whose corner is the padded plane's (y, x) lies among the phases."""
    bits = level.subsampling >> 1
    rows, within = len(phases) >> 2 * bits, level.subsampling - 1
    y = clamp(y, 0, (rows << bits) - level.window)
    x = clamp(x, 0, (phases.shape[1] << bits) - level.window)
    return ((y & within) << bits | x & within) * rows + (y >> bits), x >> bits


@kernel
def _match_level(
    current: Plane, reference: Plane, level: Level, penalty: int, vectors: Output3D[np.int32]
) -> int:
    """Update each vector by a search in halving steps: 4, 2, 1 for ±7 and 2, 1 for ±3."""
    side, corner = level.window // level.subsampling, _MARGIN + (level.grid - level.window) // 2
    tested = 0
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            top, left = corner + row * level.grid, corner + column * level.grid
            y, x = _tile_at(current, level, top, left)
            top, left = top + vectors[row, column, 1], left + vectors[row, column, 0]
            v, u = _tile_at(reference, level, top, left)
            best, dx, dy = sad(current, y, x, reference, v, u, side), 0, 0
            step, tested = (level.update + 1) // 2, tested + 2
            while step:
                centre_x, centre_y = dx, dy
                for neighbour in (1, 3, 5, 7, 0, 2, 6, 8):
                    try_x = centre_x + (neighbour % 3 - 1) * step
                    try_y = centre_y + (neighbour // 3 - 1) * step
                    v, u = _tile_at(reference, level, top + try_y, left + try_x)
                    cost = sad(current, y, x, reference, v, u, side)
                    cost += penalty * max(abs(try_x), abs(try_y))
                    if cost < best:
                        best, dx, dy = cost, try_x, try_y
                step, tested = step // 2, tested + 8
            # Large windows spread an object's motion around it; a block may return to none.
            stay_x, stay_y = -vectors[row, column, 0], -vectors[row, column, 1]
            v, u = _tile_at(reference, level, top + stay_y, left + stay_x)
            if sad(current, y, x, reference, v, u, side) < best + penalty:
                dx, dy = stay_x, stay_y
            vectors[row, column, 0] += dx
            vectors[row, column, 1] += dy
    return tested
