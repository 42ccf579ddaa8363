"""Square transforms of 4 to 32 samples, as products of integer matrices (clause I.8)."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit.toolkit import (
    Input2D,
    Lanes8,
    bit_length,
    clamp,
    dot_pairs,
    inline,
    interleave,
    lane_flags,
    lane_max,
    lane_min,
    load8,
    load16,
    routine,
    scratch,
    splat8,
    splat_pair,
    store,
)
from pelkit_plugins.quadtree._blocks import SMALL, SMALL_LOG2, Words
from pelkit_spec.tools.quadtree import BASIS_BITS, cosine_basis

MAX_LOG2 = 5
MAX_SIDE = 1 << MAX_LOG2
#: Coefficients are those of the orthonormal transform, times 2^(GAIN_LOG2 − log2 of the side).
GAIN_LOG2 = 7
_LARGEST = 32767
_PAIRED_WIDTH = 2 * MAX_SIDE

_FourRows: TypeAlias = tuple[Lanes8, Lanes8, Lanes8, Lanes8]


def _stack_matrices() -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Every matrix, and its transpose with each two rows interleaved. See `_first_row`."""
    matrices = np.zeros((2, 2 * MAX_SIDE, MAX_SIDE), np.int16)
    paired = np.zeros((2, MAX_SIDE, _PAIRED_WIDTH), np.int16)
    for side in (4, 8, 16, 32):
        basis = cosine_basis(side)
        for inverse, matrix in enumerate((basis, basis.T)):
            matrices[inverse, side : 2 * side, :side] = matrix
            pairs = matrix.reshape(side, -1, 2).transpose(1, 0, 2).reshape(-1, 2 * side)
            paired[inverse, side // 2 : side, : 2 * side] = pairs
    return matrices.reshape(-1, MAX_SIDE), paired.reshape(-1, _PAIRED_WIDTH)


_MATRICES, _PAIRED = _stack_matrices()


@inline
def _first_row(log2: int, inverse: bool) -> int:
    return int(inverse) * 2 * MAX_SIDE + (1 << log2)


@inline
def _multiply(
    left: Input2D[np.int16],
    y: int,
    paired: Input2D[np.int16],
    top: int,
    x: int,
    depth: int,
    shift: int,
) -> _FourRows:
    """Four rows by eight columns of a product, rounded."""
    a = b = c = d = splat8(1 << shift - 1)
    for pair in range(depth + 1 >> 1):
        right = load16(paired, top + pair, 2 * x)
        a += dot_pairs(splat_pair(left, y, 2 * pair), right)
        b += dot_pairs(splat_pair(left, y + 1, 2 * pair), right)
        c += dot_pairs(splat_pair(left, y + 2, 2 * pair), right)
        d += dot_pairs(splat_pair(left, y + 3, 2 * pair), right)
    return a >> shift, b >> shift, c >> shift, d >> shift


@inline
def _saturated(lanes: Lanes8) -> Lanes8:
    return lane_min(lane_max(lanes, splat8(-_LARGEST)), splat8(_LARGEST))


@routine
def transform(block: Words, log2: int, inverse: bool, used: tuple[int, int]) -> None:
    """Transform the top left of `block` in place: rows, then columns.

    Only the first `used` rows and columns hold anything. A side of 4 leaves 4 columns of zeros.
    """
    first_row, side = _first_row(log2, inverse), 1 << log2
    first_shift = BASIS_BITS + 1 if inverse else BASIS_BITS + log2 - GAIN_LOG2
    second_shift = BASIS_BITS + GAIN_LOG2 - 1 if inverse else BASIS_BITS + log2
    between = scratch(MAX_SIDE, _PAIRED_WIDTH, np.int16)
    for x in range(0, side, 8):
        for y in range(0, used[0], 4):
            a, b, c, d = _multiply(block, y, _PAIRED, first_row >> 1, x, used[1], first_shift)
            store(between, y >> 1, 2 * x, interleave(_saturated(a), _saturated(b)))
            store(between, (y >> 1) + 1, 2 * x, interleave(_saturated(c), _saturated(d)))
    for x in range(0, side, 8):
        for y in range(0, side, 4):
            a, b, c, d = _multiply(_MATRICES, first_row + y, between, 0, x, used[0], second_shift)
            store(block, y, x, a)
            store(block, y + 1, x, b)
            store(block, y + 2, x, c)
            store(block, y + 3, x, d)


@routine
def dequantize(
    levels: Input2D[np.int16], y: int, x: int, log2: int, step: int, block: Words
) -> tuple[int, int]:
    """Scale the levels at (y, x) into `block`. Gives the rows and columns that are used."""
    rows, column_flags = 0, 0
    if log2 == SMALL_LOG2:
        for index in range(SMALL * SMALL):
            level = int(levels[y + (index >> 2), x + (index & 3)])
            block[index >> 2, index & 3] = clamp(2 * level * step, -_LARGEST, _LARGEST)
            column_flags |= level
        return SMALL * int(column_flags != 0), SMALL
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 8):
            lanes = load8(levels, y + row, x + column)
            flags, signs = lane_flags(lanes), lanes >> 31
            magnitudes = abs(lanes) * (2 * step) >> log2 - SMALL_LOG2
            store(block, row, column, _saturated((magnitudes ^ signs) - signs))
            column_flags |= flags << column
            rows = row + 1 if flags else rows
    return rows, bit_length(column_flags)
