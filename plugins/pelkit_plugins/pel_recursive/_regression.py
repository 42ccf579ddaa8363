"""Algorithms I and II: one displacement for a block, from its differences (section 2.1)."""

import dataclasses
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Estimator, Motion, PicturePair, option
from pelkit_plugins.pel_recursive._paper import PAPER

_Floats: TypeAlias = NDArray[np.float32]


class _Regression(Estimator):
    paper = PAPER

    block: int = option(0, "a block's side, or 0 for the whole picture", minimum=0, maximum=16384)
    threshold: int = option(3, "a pel moves if |FDIF| is over this", minimum=0, maximum=254)
    sign_only: bool = option(True, "weigh by the differences' signs (eq. 5), not by them (eq. 4)")
    limit: int = option(32, "the largest displacement, in pels", minimum=1, maximum=255)

    def _side(self, pair: PicturePair) -> int:
        return self.block or max(pair.current.y.shape)

    def _improved(self, pair: PicturePair, vectors: _Floats) -> _Floats:
        """Eq. 10, which from no displacement is eq. 5, with the sign turned to pelkit's."""
        current, reference = pair.current.y.astype(np.float32), pair.reference.y.astype(np.float32)
        side, moving = self._side(pair), np.abs(current - reference) > self.threshold
        displaced = displace(reference, _for_each_pel(vectors, side, current.shape))
        updates = []
        # EDIF and LDIF are each the mean over both frames (section 2.3).
        for difference in differences((current + displaced) / 2):
            weights = moving * (np.sign(difference) if self.sign_only else difference)
            above = _block_sums(weights * (current - displaced), side)
            below = _block_sums(weights * difference, side)
            updates.append(np.divide(above, below, out=np.zeros_like(above), where=below > 0))
        improved: _Floats = np.clip(vectors + np.stack(updates, -1), -self.limit, self.limit)
        return improved.astype(np.float32)


class AlgorithmI(_Regression):
    """Frame differences over element and line differences, after Limb and Murphy (eqs. 4, 5)."""

    name = "algorithm-i"

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        still = Motion().on_grid(pair.current.geometry, self._side(pair))
        vectors = self._improved(pair, still)
        return dataclasses.replace(motion, vectors=vectors, block=self._side(pair))


class AlgorithmII(_Regression):
    """Algorithm I about an earlier estimate, so that it holds for fast motion (eqs. 10, 11).

    It starts from what the estimators before it found, or else from the previous picture's motion.
    """

    name = "algorithm-ii"

    rounded: bool = option(True, "start from whole pels (eq. 11), not from fractions (eq. 10)")
    iterations: int = option(1, "steps for each picture", minimum=1, maximum=64)

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        has_start = motion.vectors is not None or motion.camera is not None
        start = motion if has_start else pair.previous or motion
        vectors = start.on_grid(pair.current.geometry, self._side(pair))
        for _ in range(self.iterations):
            vectors = self._improved(pair, np.rint(vectors) if self.rounded else vectors)
        return dataclasses.replace(motion, vectors=vectors, block=self._side(pair))


def displace(plane: _Floats, vectors: NDArray[Any]) -> _Floats:
    """Eq. 19: the plane at each pel's own (dx, dy), with its border repeated."""
    rows, columns = plane.shape
    x = np.clip(np.arange(columns, dtype=np.float32) + vectors[..., 0], 0, columns - 1)
    y = np.clip(np.arange(rows, dtype=np.float32)[:, None] + vectors[..., 1], 0, rows - 1)
    left, top = x.astype(np.intp), y.astype(np.intp)
    right, bottom = np.minimum(left + 1, columns - 1), np.minimum(top + 1, rows - 1)
    upper, lower = (
        plane[row, left] + x % 1 * (plane[row, right] - plane[row, left]) for row in (top, bottom)
    )
    displaced: _Floats = upper + y % 1 * (lower - upper)
    return displaced


def _for_each_pel(vectors: _Floats, side: int, shape: tuple[int, ...]) -> _Floats:
    return vectors.take(np.arange(shape[0]) // side, 0).take(np.arange(shape[1]) // side, 1)


def differences(plane: _Floats) -> tuple[_Floats, _Floats]:
    """Eqs. 15 and 16."""
    padded = np.pad(plane, 1, "edge")
    return (padded[1:-1, 2:] - padded[1:-1, :-2]) / 2, (padded[2:, 1:-1] - padded[:-2, 1:-1]) / 2


def _block_sums(values: _Floats, side: int) -> NDArray[np.float64]:
    rows, columns = (np.arange(0, length, side) for length in values.shape)
    return np.add.reduceat(np.add.reduceat(values, rows, 0, np.float64), columns, 1)
