"""Matching costs."""

import numpy as np
from numpy.typing import NDArray

from pelkit._kernels.arrays import Output2D, Plane
from pelkit._kernels.decorators import inline, kernel, routine
from pelkit._kernels.lanes import tile_sad
from pelkit._toolkit.planes import pad


@inline
def sad(first: Plane, y: int, x: int, second: Plane, v: int, u: int, side: int) -> int:
    """Sum of absolute differences of the squares at (y, x) and (v, u); `side` is a multiple of 4."""
    if side == 16:
        return tile_sad(first, y, x, second, v, u, 16, 16)
    if side == 8:
        return tile_sad(first, y, x, second, v, u, 8, 8)
    return _tiled_sad(first, y, x, second, v, u, side)


@routine
def _tiled_sad(first: Plane, y: int, x: int, second: Plane, v: int, u: int, side: int) -> int:
    total, step = 0, 4 if side % 16 else 16
    for down in range(0, side, step):
        for right in range(0, side, step):
            if step == 16:
                total += tile_sad(first, y + down, x + right, second, v + down, u + right, 16, 16)
            else:
                total += tile_sad(first, y + down, x + right, second, v + down, u + right, 4, 4)
    return total


def block_sads(first: NDArray[np.uint8], second: NDArray[np.uint8], side: int) -> NDArray[np.int32]:
    """The sum of absolute differences in each block. Borders repeat to fill the last blocks."""
    first, second = pad(first, 0, side), pad(second, 0, side)
    sums = np.empty((first.shape[0] // side, first.shape[1] // side), np.int32)
    _block_sads(first, second, side, sums)
    return sums


@kernel
def _block_sads(first: Plane, second: Plane, side: int, sums: Output2D[np.int32]) -> None:
    for row in range(sums.shape[0]):
        for column in range(sums.shape[1]):
            y, x = row * side, column * side
            sums[row, column] = sad(first, y, x, second, y, x, side)
