"""Predicting a field of block vectors, from neighbours or from an earlier field."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit._runtime.kernels.arrays import Input3D
from pelkit._runtime.kernels.decorators import inline
from pelkit_spec.tools.block_motion import MAX_WEIGHT, NEIGHBOURS, WEIGHT_BITS

Neighbourhood: TypeAlias = Literal["causal", "semicausal", "noncausal"]

# NEIGHBOURS is in raster order, so each set is a run from its start.
_SET_SIZES = {"causal": 4, "semicausal": 5, "noncausal": 8}


@inline
def median(first: int, second: int, third: int) -> int:
    return max(min(first, second), min(max(first, second), third))


@inline
def neighbours_median(vectors: Input3D[np.int32], row: int, column: int, axis: int) -> int:
    """One component's median over the blocks left, above and above right (clause G.3)."""
    if row == 0:
        return int(vectors[0, column - 1, axis]) if column else 0
    above = int(vectors[row - 1, column, axis])
    left = int(vectors[row, column - 1, axis]) if column else above
    return median(left, above, int(vectors[row - 1, min(column + 1, vectors.shape[1] - 1), axis]))


def autoregress(earlier: NDArray[np.int32], weights: NDArray[np.integer]) -> NDArray[np.int32]:
    """Each vector, drawn towards its eight neighbours by their weights in 1/32 (clause G.3)."""
    if not weights.any():
        return earlier
    pull = np.tensordot(weights.astype(np.int32), _departures(earlier), 1)
    half = 1 << (WEIGHT_BITS - 1)
    return earlier + ((pull + half) >> WEIGHT_BITS)


def fit_autoregression(
    earlier: NDArray[np.int32], later: NDArray[np.int32], neighbourhood: Neighbourhood
) -> NDArray[np.int32]:
    """The weights with which `autoregress` best turns `earlier` into `later`, by least squares."""
    size, weights = _SET_SIZES[neighbourhood], np.zeros(len(NEIGHBOURS), np.int32)
    # Sums of products of integers are exact in float64, in whatever order they are taken.
    terms = _departures(earlier)[:size].reshape(size, -1).astype(np.float64)
    solved = np.linalg.solve(terms @ terms.T + np.eye(size), terms @ (later - earlier).ravel())
    weights[:size] = np.clip(np.rint(solved * (1 << WEIGHT_BITS)), -MAX_WEIGHT, MAX_WEIGHT)
    return weights


def _departures(vectors: NDArray[np.int32]) -> NDArray[np.int32]:
    """For each neighbour, its vector less the block's own. The field's border repeats."""
    rows, columns = (np.arange(side) for side in vectors.shape[:2])
    shifted = [
        vectors.take(rows + down, 0, mode="clip").take(columns + right, 1, mode="clip")
        for down, right in NEIGHBOURS
    ]
    return np.stack(shifted) - vectors
