"""The prediction of a whole picture from its references (clauses I.4 and I.5)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import Elements, Geometry, Picture
from pelkit.toolkit import (
    Borrowed,
    Input2D,
    Output3D,
    borrow,
    crop,
    inline,
    kernel,
    scratch,
    splat16,
    store,
)
from pelkit_plugins.quadtree.blocks import CELL, CELL_LOG2, Samples, Words
from pelkit_plugins.quadtree.compensation import LANES, References, area_of, compensate
from pelkit_plugins.quadtree.vectors import (
    CANDIDATE_ROOM,
    MotionField,
    as_motion,
    list_candidates,
    pack,
    predict_vector,
    set_motion,
    unpack,
)
from pelkit_spec.tools.quadtree import BOTH, FIRST, INTRA, MERGE

_GREY = 128


class _Syntax(NamedTuple):
    """The elements by 8×8 cell. `sides` holds far, dx and dy of one side, then of the other."""

    modes: Words
    candidates: Words
    sides: Output3D[np.int16]


def derive_motion(field: MotionField, blocks: NDArray[np.int64], elements: Elements) -> None:
    """Fill the field from the elements."""
    modes = np.array(elements["mode"])
    sides = np.zeros((*modes.shape, 6), np.int16)
    for side in range(2):
        sides[..., 3 * side] = elements.get(f"far{side}", 0)
        sides[..., 3 * side + 1 : 3 * side + 3] = elements.get(f"difference{side}", 0)
    candidates = np.array(elements["candidate"]) if "candidate" in elements else modes * 0
    _derive_motion(field, blocks, _Syntax(modes, candidates, sides))


@inline
def _sent_motion(
    field: Borrowed[MotionField], syntax: Borrowed[_Syntax], row: int, column: int, candidate: int
) -> int:
    mode = int(syntax.modes[row, column]) if field.reference_count > 1 else FIRST
    sides, motion = syntax.sides, 0
    for side in range(2):
        if mode == BOTH or mode == FIRST + side:
            is_far = sides[row, column, 3 * side] != 0 and side + 2 < field.reference_count
            reference, dx, dy = unpack(predict_vector(field, candidate, side + 2 * int(is_far)))
            dx, dy = dx + sides[row, column, 3 * side + 1], dy + sides[row, column, 3 * side + 2]
            motion |= as_motion(pack(reference, dx, dy))
    return motion


@kernel
def _derive_motion(field: MotionField, blocks: Input2D[np.int64], syntax: _Syntax) -> None:
    lent_field, lent_syntax = borrow(field), borrow(syntax)
    modes, indices = syntax.modes, syntax.candidates
    candidates = scratch(1, CANDIDATE_ROOM, np.int64)
    for index in range(len(blocks)):
        block = blocks[index, 0], blocks[index, 1], max(blocks[index, 2], CELL_LOG2)
        row, column = block[0] >> CELL_LOG2, block[1] >> CELL_LOG2
        if modes[row, column] != INTRA:
            count = list_candidates(lent_field, block, indices[row, column] + 1, candidates)
            motion = candidates[0, count - 1]
            if modes[row, column] != MERGE:
                motion = _sent_motion(lent_field, lent_syntax, row, column, motion)
            set_motion(lent_field, block, motion)


def predict_plane(
    references: References,
    blocks: NDArray[np.int64],
    cells: NDArray[np.int64],
    geometry: Geometry,
    plane: int,
) -> NDArray[np.uint8]:
    """Compensate each block by the motion of its first cell. Intra blocks are mid-grey."""
    shift_y, shift_x = geometry.shifts(plane)
    shape = len(cells) * CELL >> shift_y, (cells.shape[1] * CELL >> shift_x) + LANES
    target = np.empty(shape, np.uint8)
    _predict_plane(references, blocks, cells, plane, target)
    return crop(target, geometry.shape(plane))


def predict_picture(
    references: References, blocks: NDArray[np.int64], cells: NDArray[np.int64], geometry: Geometry
) -> Picture:
    planes = range(geometry.plane_count)
    predicted = (predict_plane(references, blocks, cells, geometry, plane) for plane in planes)
    return Picture(predicted, geometry.chroma)


@kernel
def _predict_plane(
    references: References,
    blocks: Input2D[np.int64],
    cells: Input2D[np.int64],
    plane: int,
    target: Samples,
) -> None:
    """A narrow block spills to its right, where a later block then overwrites it."""
    lent = borrow(references)
    for index in range(len(blocks)):
        block = blocks[index, 0], blocks[index, 1], max(blocks[index, 2], CELL_LOG2)
        y, x, height, width = area_of(lent.extent, block, plane)
        motion = cells[block[0] >> CELL_LOG2, block[1] >> CELL_LOG2]
        if motion:
            compensate(lent, motion, plane, block, target, (y, x))
        else:
            for row in range(y, y + height):
                for column in range(x, x + width, LANES):
                    store(target, row, column, splat16(_GREY))
