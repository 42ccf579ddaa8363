"""A block's motion, and its prediction from neighbours in space and time (clause I.4).

A *vector* is one integer that packs a reference and a displacement; 0 is no vector. A *motion*
packs the vectors of the two sides; 0 is an intra block. So equal motion is equal integers.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import PictureContext
from pelkit.toolkit import Borrowed, Output1D, Output2D, clamp, inline, routine, sign
from pelkit_plugins.quadtree._blocks import CELL, CELL_LOG2, Block, Extent, extent_of, is_available
from pelkit_spec.limits import MAX_REFERENCES
from pelkit_spec.tools.quadtree import MAX_CANDIDATES, MAX_VECTOR

#: Where a picture's state holds its cells and distances.
FIELD = "quadtree field"
SIDE_BITS = 31
_PART_BITS = 14
_PART, _SIGN = (1 << _PART_BITS) - 1, 1 << _PART_BITS - 1
#: Room for every candidate that is looked at, before the list is cut short.
CANDIDATE_ROOM = 2 * MAX_CANDIDATES


class MotionField(NamedTuple):
    """The motion of each 8×8 cell, and what predicts it. Distances count pictures back.

    `collocated` is the field of a reference, or empty; `collocated_side` is its side to try first.
    """

    extent: Extent
    cells: Output2D[np.int64]
    distances: Output1D[np.int64]
    reference_count: int
    collocated: Output2D[np.int64]
    collocated_distances: Output1D[np.int64]
    collocated_side: int


def new_field(context: PictureContext, temporal: bool) -> MotionField:
    """A field of intra blocks, to be filled in coding order."""
    distances = np.ones(MAX_REFERENCES, np.int64)
    distances[: len(context.references)] = [
        context.position - reference.position for reference in context.references
    ]
    moving = [each for each in context.references[:2] if temporal and FIELD in each.state]
    collocated = np.zeros((0, 0), np.int64), distances, 0
    if moving:
        nearest = min(reversed(moving), key=lambda each: abs(each.position - context.position))
        motions, spans = nearest.state[FIELD]
        collocated = motions, spans, int(nearest.position < context.position)
    cells = np.zeros(context.geometry.grid(CELL), np.int64)
    count = len(context.references)
    return MotionField(extent_of(context.geometry), cells, distances, count, *collocated)


@inline
def pack(reference: int, dx: int, dy: int) -> int:
    dx, dy = clamp(dx, -MAX_VECTOR, MAX_VECTOR), clamp(dy, -MAX_VECTOR, MAX_VECTOR)
    return (reference + 1) << 2 * _PART_BITS | (dy & _PART) << _PART_BITS | dx & _PART


@inline
def unpack(vector: int) -> tuple[int, int, int]:
    """The reference, dx and dy."""
    dx, dy = (vector & _PART ^ _SIGN) - _SIGN, (vector >> _PART_BITS & _PART ^ _SIGN) - _SIGN
    return (vector >> 2 * _PART_BITS) - 1, dx, dy


@inline
def side_of(motion: int, side: int) -> int:
    return motion >> side * SIDE_BITS & (1 << SIDE_BITS) - 1


@inline
def either_side(motion: int, side: int) -> int:
    """The vector of this side or, if it has none, that of the other."""
    return side_of(motion, side) or side_of(motion, 1 - side)


@inline
def as_motion(vector: int) -> int:
    """Even references belong to the first side, and odd ones to the second."""
    return vector << (unpack(vector)[0] & 1) * SIDE_BITS


@routine
def _rescaled(vector: int, span: int, reference: int, distance: int) -> int:
    """A vector that spans `span` pictures, stretched to a reference `distance` away."""
    _, dx, dy = unpack(vector)
    if span != distance:
        dx = sign(dx * distance * span) * ((abs(dx * distance) + abs(span) // 2) // abs(span))
        dy = sign(dy * distance * span) * ((abs(dy * distance) + abs(span) // 2) // abs(span))
    return pack(reference, dx, dy)


@inline
def predict_vector(field: Borrowed[MotionField], candidate: int, reference: int) -> int:
    """What a candidate's motion suggests for a vector into `reference`."""
    vector, distances = either_side(candidate, reference & 1), field.distances
    return _rescaled(vector, distances[unpack(vector)[0]], reference, distances[reference])


@inline
def _temporal_motion(field: Borrowed[MotionField], y: int, x: int) -> int:
    if len(field.collocated) == 0:
        return 0
    vector = either_side(field.collocated[y >> CELL_LOG2, x >> CELL_LOG2], field.collocated_side)
    motion = 0
    if vector:
        span = field.collocated_distances[unpack(vector)[0]]
        for side in range(min(field.reference_count, 2)):
            motion |= _rescaled(vector, span, side, field.distances[side]) << side * SIDE_BITS
    return motion


@inline
def _append(candidates: Output2D[np.int64], count: int, motion: int) -> int:
    """Add a motion, unless it is intra or listed already."""
    is_new = motion != 0
    for index in range(count):
        is_new &= candidates[0, index] != motion
    candidates[0, count] = motion
    return count + int(is_new)


@routine
def list_candidates(
    field: Borrowed[MotionField], block: Block, wanted: int, candidates: Output2D[np.int64]
) -> int:
    """Fill the first row with different motions, and count them: at least 1, at most `wanted`."""
    y, x, log2 = block
    side, count = 1 << log2, 0
    for down, right in ((side - 1, -1), (-1, side - 1), (-1, side), (side, -1), (-1, -1)):
        if count < wanted and is_available(field.extent, y + down, x + right, y, x):
            motion = field.cells[y + down >> CELL_LOG2, x + right >> CELL_LOG2]
            count = _append(candidates, count, motion)
    if count < wanted:
        count = _append(candidates, count, _temporal_motion(field, y + side // 2, x + side // 2))
        still = pack(0, 0, 0) | as_motion(pack(1, 0, 0)) * int(field.reference_count > 1)
        count = _append(candidates, count, still)
        count = _append(candidates, count, side_of(candidates[0, 0], 0))
        count = _append(candidates, count, side_of(candidates[0, 0], 1) << SIDE_BITS)
    return min(count, wanted)


@inline
def set_motion(field: Borrowed[MotionField], block: Block, motion: int) -> None:
    y, x, log2 = block
    cells, count = field.cells, 1 << log2 - CELL_LOG2
    for index in range(count * count):
        row, column = index >> log2 - CELL_LOG2, index & count - 1
        cells[(y >> CELL_LOG2) + row, (x >> CELL_LOG2) + column] = motion


def pack_field(reference: int, moves: NDArray[Any]) -> NDArray[np.int64]:
    """`pack` for an array whose last axis is (dx, dy)."""
    parts = np.rint(moves).clip(-MAX_VECTOR, MAX_VECTOR).astype(np.int64) & _PART
    vectors: NDArray[np.int64] = parts[..., 1] << _PART_BITS | parts[..., 0]
    return vectors | (reference + 1) << 2 * _PART_BITS


def unpack_field(cells: NDArray[np.int64], reference: int) -> NDArray[np.float64]:
    """The (dx, dy) of each cell into one reference, and NaN where it is not used."""
    references, dx, dy = unpack.py_func(side_of.py_func(cells, reference & 1))  # type: ignore[arg-type]
    return np.where(np.equal(references, reference)[..., None], np.stack([dx, dy], axis=-1), np.nan)
