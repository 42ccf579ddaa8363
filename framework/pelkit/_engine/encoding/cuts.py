"""Finds scene cuts, on thumbnails of the originals."""

import numpy as np
from numpy.typing import NDArray

from pelkit._model.picture import Picture
from pelkit._plugins.toolkit.planes import pad
from pelkit._runtime.kernels.arrays import Output2D, Plane
from pelkit._runtime.kernels.decorators import kernel
from pelkit._runtime.kernels.lanes import tile_sad

_THUMBNAIL_WIDTH = 88
_BLOCK = 8
_REACH = 8
_SMALLEST_SIDE = 2 * _BLOCK
# At a cut, the best match explains little of a block, and far less than it did a frame earlier.
_UNEXPLAINED_SHARE = 0.75
_JUMP = 2.0
_SMALLEST_ERROR = 4.0


class CutDetector:
    """Is told each frame in turn. Motion and changes of brightness alone are no cut."""

    def __init__(self) -> None:
        self._previous: NDArray[np.uint8] | None = None
        self._previous_error = 0.0

    def is_cut(self, frame: Picture) -> bool:
        if min(frame.width, frame.height) < _SMALLEST_SIDE:
            return False
        current, previous = _thumbnail(frame.y), self._previous
        self._previous = current
        if previous is None:
            return False
        error = _best_match_error(pad(current, 0, _BLOCK), pad(previous, _REACH, _BLOCK))
        detail = max(_detail(current), _detail(previous))
        usual, self._previous_error = self._previous_error, error
        return error > max(_UNEXPLAINED_SHARE * detail, _JUMP * usual, _SMALLEST_ERROR)


def _thumbnail(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A small copy with a mean of 128, which a flash or a fade hardly changes."""
    scale = min(max(plane.shape[1] // _THUMBNAIL_WIDTH, 1), len(plane) // _SMALLEST_SIDE)
    means = np.empty((plane.shape[0] // scale, plane.shape[1] // scale), np.int16)
    _shrink(plane, scale, means)
    return np.asarray(np.clip(means + (128 - int(means.mean())), 0, 255), np.uint8)


def _detail(thumbnail: NDArray[np.uint8]) -> float:
    """The mean distance of the samples from their block's mean."""
    rows, columns = (side // _BLOCK for side in thumbnail.shape)
    whole = thumbnail[: rows * _BLOCK, : columns * _BLOCK].astype(np.float32)
    blocks = whole.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(-1, _BLOCK**2)
    return float(np.abs(blocks - blocks.mean(axis=1, keepdims=True)).mean())


@kernel
def _shrink(plane: Plane, scale: int, means: Output2D[np.int16]) -> None:
    sums = np.empty(plane.shape[1], np.int32)
    for row in range(means.shape[0]):
        sums[:] = 0
        for y in range(row * scale, (row + 1) * scale):
            line = plane[y]
            for x in range(len(line)):
                sums[x] += line[x]
        for column in range(means.shape[1]):
            total = 0
            for x in range(column * scale, (column + 1) * scale):
                total += sums[x]
            means[row, column] = np.uint32(total) // np.uint32(scale * scale)


@kernel
def _best_match_error(current: Plane, padded_previous: Plane) -> float:
    total = 0
    for y in range(0, current.shape[0], _BLOCK):
        for x in range(0, current.shape[1], _BLOCK):
            best = 255 * _BLOCK * _BLOCK
            for v in range(y, y + 2 * _REACH + 1):
                for u in range(x, x + 2 * _REACH + 1):
                    best = min(best, tile_sad(current, y, x, padded_previous, v, u, _BLOCK, _BLOCK))
            total += best
    return total / current.size
