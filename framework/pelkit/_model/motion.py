"""Motion, as estimators give it.

One convention holds everywhere. A vector (dx, dy) points from a pel of the current picture to
its place in the reference: `current[y, x] ≈ reference[y + dy, x + dx]`, with x to the right and
y down, in luma pels.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.formats import Geometry


@dataclass(frozen=True)
class ZoomPan:
    """Camera motion: (x, y) comes from (zoom·x + pan_x, zoom·y + pan_y), about the centre."""

    zoom: float = 1.0
    pan_x: float = 0.0
    pan_y: float = 0.0

    def then(self, further: "ZoomPan") -> "ZoomPan":
        """Follow this motion to its reference, and `further` from there (Adolph, eq. 5)."""
        return ZoomPan(
            further.zoom * self.zoom,
            further.zoom * self.pan_x + further.pan_x,
            further.zoom * self.pan_y + further.pan_y,
        )

    def inverse(self) -> "ZoomPan":
        """The motion with the current picture and the reference swapped."""
        return ZoomPan(1 / self.zoom, -self.pan_x / self.zoom, -self.pan_y / self.zoom)

    def on_grid(self, geometry: Geometry, block: int) -> NDArray[np.float32]:
        """The vector at the centre of each block (Adolph, eq. 3)."""
        rows, columns = geometry.grid(block)
        vectors = np.empty((rows, columns, 2), np.float32)
        x = (np.arange(columns) + 0.5) * block - geometry.width / 2
        y = (np.arange(rows) + 0.5) * block - geometry.height / 2
        vectors[..., 0] = x * (self.zoom - 1) + self.pan_x
        vectors[..., 1] = (y * (self.zoom - 1) + self.pan_y)[:, None]
        return vectors


@dataclass(frozen=True, eq=False)
class Motion:
    """What the estimators have found so far; `Motion()` is no motion.

    `vectors` is shaped (rows, columns, 2) with one (dx, dy) for each `block`×`block` square, so
    `block=1` is dense flow. They are the whole displacement, the camera's part included.
    `gain` scales the reference's brightness. `positions_tested` counts a search's matches.
    """

    vectors: NDArray[Any] | None = None
    block: int = 1
    camera: ZoomPan | None = None
    gain: float = 1.0
    positions_tested: int = 0

    def on_grid(self, geometry: Geometry, block: int) -> NDArray[np.float32]:
        """The motion as one vector for each block of another size.

        A larger block takes the median of the vectors in it, which keeps the edges of objects.
        """
        if self.vectors is None:
            return (self.camera or ZoomPan()).on_grid(geometry, block)
        vectors = np.asarray(self.vectors, np.float32)
        if block == self.block:
            return vectors
        rows, columns = geometry.grid(block)
        # Each new block is cut into `parts`×`parts` cells, which take the vector at their centre.
        parts = max(block // self.block, 1)
        for axis, blocks in enumerate((rows, columns)):
            centres = (2 * np.arange(blocks * parts) + 1) * block // (2 * parts * self.block)
            vectors = vectors.take(centres, axis, mode="clip")
        if parts == 1:
            return vectors
        by_block = vectors.reshape(rows, parts, columns, parts, 2).transpose(0, 2, 4, 1, 3)
        ranked = np.sort(by_block.reshape(rows, columns, 2, -1), axis=-1)
        lower_median = (parts * parts - 1) // 2
        return np.ascontiguousarray(ranked[..., lower_median])
