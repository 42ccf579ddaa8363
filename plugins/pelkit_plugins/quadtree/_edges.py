"""How likely each block edge is to show, for a deblocking filter (clause I.9)."""

import numpy as np
from numpy.typing import NDArray

from pelkit import PictureContext
from pelkit.toolkit import Input2D, Output3D, inline, kernel
from pelkit_plugins.quadtree._blocks import CELL_LOG2, SMALL, SMALL_LOG2
from pelkit_plugins.quadtree._vectors import either_side, unpack
from pelkit_spec.tools.quadtree import BLOCK_EDGES

_LEFT, _TOP = 0, 1
_WEAK, _STRONG = 1, 2


def edge_strengths(context: PictureContext) -> NDArray[np.uint8]:
    """The picture's strengths, which the residual coder and the predictor raise in turn."""
    if BLOCK_EDGES not in context.state:
        context.state[BLOCK_EDGES] = np.zeros((2, *context.geometry.grid(SMALL)), np.uint8)
    strengths: NDArray[np.uint8] = context.state[BLOCK_EDGES]
    return strengths


@inline
def _raise(strengths: Output3D[np.uint8], edge: int, row: int, column: int, strength: int) -> None:
    strengths[edge, row, column] = max(int(strengths[edge, row, column]), strength)


@inline
def mark_transform(strengths: Output3D[np.uint8], row: int, column: int, count: int) -> None:
    """Mark the four edges of a transform block that is `count` cells wide."""
    _, rows, columns = strengths.shape
    for index in range(2 * count):
        along, far = index >> 1, (index & 1) * count
        if 0 < column + far < columns:
            _raise(strengths, _LEFT, row + along, column + far, _WEAK)
        if 0 < row + far < rows:
            _raise(strengths, _TOP, row + far, column + along, _WEAK)


@inline
def _motion_strength(first: int, second: int, precision: int) -> int:
    if first == 0 or second == 0:
        return _STRONG
    if first != second:
        for side in range(2):
            reference, dx, dy = unpack(either_side(first, side))
            other, du, dv = unpack(either_side(second, side))
            if reference != other or 2 * max(abs(dx - du), abs(dy - dv)) >= precision:
                return _WEAK
    return 0


def mark_blocks(
    blocks: NDArray[np.int64],
    cells: NDArray[np.int64],
    precision: int,
    strengths: NDArray[np.uint8],
) -> NDArray[np.int64]:
    """Mark the edges of intra blocks, and those across which motion changes. Gives the former."""
    _mark_blocks(blocks, cells, precision, strengths)
    intra: NDArray[np.int64] = blocks[
        cells[blocks[:, 0] >> CELL_LOG2, blocks[:, 1] >> CELL_LOG2] == 0
    ]
    return intra


@kernel
def _mark_blocks(
    blocks: Input2D[np.int64],
    cells: Input2D[np.int64],
    precision: int,
    strengths: Output3D[np.uint8],
) -> None:
    _, rows, columns = strengths.shape
    for index in range(len(blocks)):
        top, left, log2 = blocks[index, 0] // SMALL, blocks[index, 1] // SMALL, blocks[index, 2]
        own, count = cells[top >> 1, left >> 1], 1 << max(log2, CELL_LOG2) - SMALL_LOG2
        for inner in range(1 + int(log2 == SMALL_LOG2)):
            for step in range(2 * count):
                edge, along = step & 1, step >> 1
                row = top + (inner if edge == _TOP else along)
                column = left + (along if edge == _TOP else inner)
                v, u = row - edge, column - 1 + edge
                if min(v, u) >= 0 and row < rows and column < columns:
                    strength = _motion_strength(own, cells[v >> 1, u >> 1], precision)
                    _raise(strengths, edge, row, column, strength)
