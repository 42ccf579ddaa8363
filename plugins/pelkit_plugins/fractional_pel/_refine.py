"""Stage C of the estimator (section IV): refinement by a search in steps of 1/2, 1/4 and 1/8."""

import dataclasses
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pelkit import Estimator, Interpolator, Motion, PicturePair, option
from pelkit.toolkit import (
    POSITION_BITS,
    Input3D,
    Output2D,
    Output3D,
    bit_length,
    block_sads,
    kernel,
    neighbours_median,
)
from pelkit_plugins.fractional_pel._filters import Sinc
from pelkit_plugins.fractional_pel._paper import PAPER
from pelkit_spec.tools.block_motion import BLOCK_SIDES, MAX_VECTOR_PELS, PRECISIONS

_SQUARE = np.array([(0, -1), (-1, 0), (1, 0), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)], np.int32)
_PAPER_BLOCK = 16
_SINC = Sinc()


class Refine(Estimator):
    """Takes the field that earlier estimators found to a fraction of a pel."""

    name = "refine"
    paper = PAPER

    precision: int = option(4, "steps of a vector in a pel", choices=PRECISIONS)
    block: int | None = option(
        None, "the side of a block; by default the field's own, or 16", choices=BLOCK_SIDES
    )
    interpolation: Literal["coder", "sinc"] = option(
        "coder", "match with the coder's interpolator if there is one, or always with the sinc"
    )
    against: Literal["original", "decoded"] = option("original", "the reference to match")
    rate_weight: float = option(
        0.0, "error that a bit of vector must save, in quantizers", minimum=0, maximum=16
    )

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        has_blocks = motion.vectors is not None and motion.block in BLOCK_SIDES
        block = self.block or (motion.block if has_blocks else _PAPER_BLOCK)
        start = np.clip(
            motion.on_grid(pair.current.geometry, block), -MAX_VECTOR_PELS, MAX_VECTOR_PELS
        )
        field = _Field(self, pair, block, np.rint(start * self.precision).astype(np.int32, "C"))
        step = self.precision // 2
        while step:
            field.try_predictions()
            centres = field.vectors.copy()
            for offset in _SQUARE:
                field.try_vectors(centres + step * offset)
            step //= 2
        field.try_predictions()
        return dataclasses.replace(
            motion,
            vectors=field.vectors.astype(np.float32) / self.precision,
            block=block,
            positions_tested=motion.positions_tested + field.tested,
        )


class _Field:
    """The best vectors so far, in steps of the precision. All blocks try a vector at once."""

    def __init__(
        self, options: Refine, pair: PicturePair, block: int, vectors: NDArray[np.int32]
    ) -> None:
        own = pair.interpolator if options.interpolation == "coder" else None
        self._interpolator: Interpolator = own or _SINC
        self._current, self._block = pair.current.y, block
        self._reference = (pair.decoded if options.against == "decoded" else pair.reference).y
        self._step = (1 << POSITION_BITS) // options.precision
        self._bit_cost = options.rate_weight * pair.quantizer
        self.vectors, self.tested = vectors, 0
        self._errors = self._measure(vectors)

    def try_vectors(self, trial: NDArray[np.int32]) -> None:
        _keep_better(trial, self._measure(trial), self._bit_cost, self.vectors, self._errors)

    def try_predictions(self) -> None:
        """Where bits count, a block may do better with its neighbours' vector than its own."""
        if self._bit_cost:
            self.try_vectors(_predictions(self.vectors))

    def _measure(self, vectors: NDArray[np.int32]) -> NDArray[np.int32]:
        """Σ|DFD| of each block."""
        block, moves = self._block, vectors * self._step
        self.tested += vectors[..., 0].size
        moved = self._interpolator.sample_blocks(self._reference, moves, block, block)
        return block_sads(self._current, moved, block)


@kernel
def _predictions(vectors: Input3D[np.int32]) -> Output3D[np.int32]:
    predicted = np.empty(vectors.shape, np.int32)
    for row, column, axis in np.ndindex(*vectors.shape):
        predicted[row, column, axis] = neighbours_median(vectors, row, column, axis)
    return predicted


@kernel
def _keep_better(
    trial: Input3D[np.int32],
    trial_errors: Output2D[np.int32],
    bit_cost: float,
    vectors: Output3D[np.int32],
    errors: Output2D[np.int32],
) -> None:
    """Take each trial vector that saves more error than its extra bits cost."""
    for row, column in np.ndindex(*errors.shape):
        extra_bits = 0
        for axis in range(2):
            guess = neighbours_median(vectors, row, column, axis)
            extra_bits += 2 * bit_length(abs(trial[row, column, axis] - guess))
            extra_bits -= 2 * bit_length(abs(vectors[row, column, axis] - guess))
        if errors[row, column] - trial_errors[row, column] > bit_cost * extra_bits:
            errors[row, column] = trial_errors[row, column]
            for axis in range(2):
                vectors[row, column, axis] = trial[row, column, axis]
