"""Motion between original pictures, for the look-ahead and the temporal filter."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry, Picture
from pelkit_plugins.quadtree._blocks import CELL
from pelkit_plugins.quadtree._encoder.pyramid import FRACTIONS, MAX_REACH, build_pyramid, match
from pelkit_plugins.quadtree._inter import predict_picture
from pelkit_plugins.quadtree._references import gather_references, stack_planes
from pelkit_plugins.quadtree._vectors import pack_field

_REMEMBERED_PYRAMIDS = 8


class Tracker:
    """Finds motion among a GOF's originals, and remembers the last few pyramids."""

    def __init__(self, originals: Sequence[Picture]) -> None:
        self._originals = originals
        self._pyramid = functools.lru_cache(_REMEMBERED_PYRAMIDS)(
            lambda position: build_pyramid(originals[position].y)
        )

    def vectors(self, position: int, reference: int, side: int) -> NDArray[np.int32]:
        grid = self._originals[position].geometry.grid(side)
        return match(
            self._pyramid(position),
            self._pyramid(reference),
            grid,
            side,
            min(1 + abs(position - reference), MAX_REACH),
        )


def follow(
    reference: Picture, vectors: NDArray[np.int32], side: int, filters: NDArray[np.int16]
) -> Picture:
    """The reference with each block fetched from where its quarter-pel vector points."""
    references = gather_references(
        reference.geometry, [stack_planes(reference.planes)], filters, FRACTIONS
    )
    cells = pack_field(0, vectors).repeat(side // CELL, 0).repeat(side // CELL, 1)
    return predict_picture(references, _raster(reference.geometry, side), cells, reference.geometry)


@functools.lru_cache(maxsize=4)
def _raster(geometry: Geometry, side: int) -> NDArray[np.int64]:
    y, x = np.indices(geometry.grid(side)).reshape(2, -1) * side
    return np.stack([y, x, np.full_like(y, side.bit_length() - 1)], axis=1)
