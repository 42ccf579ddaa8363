"""Vectors ↔ their differences from a prediction (clauses G.2 and G.3)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit.toolkit import (
    Input2D,
    Input3D,
    Output3D,
    bit_length,
    clamp,
    inline,
    kernel,
    median,
    neighbours_median,
)
from pelkit_spec.tools.block_motion import Scheme

_NONE, _INTER_BLOCK, _INTER_FRAME = map(int, (Scheme.NONE, Scheme.INTER_BLOCK, Scheme.INTER_FRAME))


class KeptField(NamedTuple):
    """A picture's vectors to its reference 0, which lies `span` pictures before it."""

    vectors: NDArray[np.int32]
    span: int

    def scaled(self, distance: int, limit: int) -> NDArray[np.int32]:
        """Clause G.2: the same speed, kept up for `distance` pictures."""
        if distance == self.span:
            return self.vectors
        twice = self.vectors * (2 * distance if self.span > 0 else -2 * distance)
        return np.clip((twice + abs(self.span)) // (2 * abs(self.span)), -limit, limit)


@inline
def _predict(
    scheme: int,
    earlier: Input3D[np.int32],
    vectors: Input3D[np.int32],
    row: int,
    column: int,
    axis: int,
) -> int:
    """One component's prediction. `earlier` is the inter-frame prediction."""
    if scheme == _NONE:
        return 0
    if scheme == _INTER_BLOCK:
        return neighbours_median(vectors, row, column, axis)
    before = int(earlier[row, column, axis])
    if scheme == _INTER_FRAME:
        return before
    left = int(vectors[row, column - 1, axis]) if column else before
    above = int(vectors[row - 1, column, axis]) if row else before
    return median(left, above, before)


@kernel
def add_predictions(
    differences: Input3D[np.int16], scheme: int, earlier: Input3D[np.int32], limit: int
) -> Output3D[np.int32]:
    """The vectors that the differences stand for."""
    vectors = np.empty(differences.shape, np.int32)
    for row, column, axis in np.ndindex(*vectors.shape):
        guess = _predict(scheme, earlier, vectors, row, column, axis)
        difference = int(differences[row, column, axis])
        vectors[row, column, axis] = clamp(guess + difference, -limit, limit)
    return vectors


@kernel
def subtract_predictions(
    wanted: Input3D[np.int32], sent: Input2D[np.bool_], scheme: int, earlier: Input3D[np.int32]
) -> tuple[Output3D[np.int16], int]:
    """The differences, and about their bits. A vector that is not sent is its prediction."""
    vectors, differences, bits = wanted.copy(), np.zeros(wanted.shape, np.int16), 0
    for row, column, axis in np.ndindex(*vectors.shape):
        guess = _predict(scheme, earlier, vectors, row, column, axis)
        if sent[row, column]:
            difference = int(vectors[row, column, axis]) - guess
            differences[row, column, axis] = difference
            bits += 2 * bit_length(abs(difference)) + int(difference != 0)
        else:
            vectors[row, column, axis] = guess
    return differences, bits
