"""Motion between original pictures, for the look-ahead."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry, Picture
from pelkit_plugins.quadtree._blocks import CELL
from pelkit_plugins.quadtree._encoder.pyramid import FRACTIONS, MAX_REACH, build_pyramid, match
from pelkit_plugins.quadtree._inter import predict_picture
from pelkit_plugins.quadtree._references import SHORT_FILTERS, gather_references, stack_planes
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


def follow(luma: NDArray[np.uint8], vectors: NDArray[np.int32], side: int) -> NDArray[np.uint8]:
    """The plane with each block fetched from where its quarter-pel vector points."""
    geometry = Picture([luma]).geometry
    references = gather_references(geometry, [stack_planes((luma,))], SHORT_FILTERS, FRACTIONS)
    cells = pack_field(0, vectors).repeat(side // CELL, 0).repeat(side // CELL, 1)
    return predict_picture(references, _raster(geometry, side), cells, geometry).y


@functools.lru_cache(maxsize=4)
def _raster(geometry: Geometry, side: int) -> NDArray[np.int64]:
    y, x = np.indices(geometry.grid(side)).reshape(2, -1) * side
    return np.stack([y, x, np.full_like(y, side.bit_length() - 1)], axis=1)
