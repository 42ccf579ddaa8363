"""Section V's measurement: the error that is left at each accuracy, under each filter."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Motion, Picture, PicturePair
from pelkit.toolkit import POSITION_BITS, SeparableInterpolator, block_sads
from pelkit_plugins.fractional_pel._filters import SevenTap, Sinc
from pelkit_plugins.fractional_pel._phase_correlation import PhaseCorrelation
from pelkit_plugins.fractional_pel._refine import Refine
from pelkit_plugins.fractional_pel._wiener import PERIODOGRAM, apply_filter, design_filter
from pelkit_spec.tools.block_motion import PRECISIONS
from pelkit_spec.tools.fractional_pel import MAX_WIENER_RADIUS
from pelkit_spec.tools.global_motion import bilinear_taps

#: Error variance by filter, and by the steps of a vector in a pel.
Variances: TypeAlias = dict[tuple[str, int], float]

FILTERS = ("sinc", "bilinear", "wiener")
_BLOCK = PERIODOGRAM
# A block is a moving area if its frame difference has this mean magnitude.
_MOVING_DIFFERENCE = 3


class _Triangle(SeparableInterpolator):
    """Eq. 26."""

    def taps(self) -> NDArray[np.integer]:
        return bilinear_taps(max(PRECISIONS))


_KERNELS = {"sinc": Sinc(), "bilinear": _Triangle(), "seven-tap": SevenTap()}


def three_stage_motion(current: Picture, previous: Picture) -> dict[int, NDArray[np.float32]]:
    """Fig. 4's vectors at each precision."""
    pair = PicturePair(current, previous, previous)
    whole = PhaseCorrelation(block=_BLOCK).estimate(pair, Motion())
    found = {steps: Refine(precision=steps).estimate(pair, whole) for steps in PRECISIONS}
    return {steps: motion.on_grid(current.geometry, _BLOCK) for steps, motion in found.items()}


def compensate(previous: Picture, vectors: NDArray[np.float32], kernel: str) -> NDArray[np.uint8]:
    moves = (vectors * (1 << POSITION_BITS)).astype(np.int32)
    return _KERNELS[kernel].sample_blocks(previous.y, moves, _BLOCK, _BLOCK)


def error_variances(pairs: Iterable[tuple[Picture, Picture]], moving_only: bool) -> Variances:
    """Eq. 1 for (current, previous) originals, as a mean over the pairs.

    Where nothing moves, the whole picture counts as its moving area.
    """
    found: dict[tuple[str, int], list[float]] = defaultdict(list)
    for current, previous in pairs:
        blocks = block_sads(current.y, previous.y, _BLOCK) >= _MOVING_DIFFERENCE * _BLOCK**2
        blocks |= not (moving_only and blocks.any())
        area = blocks.repeat(_BLOCK, 0).repeat(_BLOCK, 1)[: current.height, : current.width]
        for steps, vectors in three_stage_motion(current, previous).items():
            kernels = ("sinc", "bilinear", "seven-tap") if steps == 2 else ("sinc", "bilinear")
            predictions = {kernel: compensate(previous, vectors, kernel) for kernel in kernels}
            taps = design_filter(current.y, predictions["sinc"], MAX_WIENER_RADIUS, blocks)
            predictions["wiener"] = apply_filter(predictions["sinc"], taps, MAX_WIENER_RADIUS)
            for label, prediction in predictions.items():
                errors = current.y.astype(np.int16) - prediction
                found[label, steps].append(float(errors[area].var()))
    return {key: float(np.mean(values)) for key, values in found.items()}


def gain_db(before: float, after: float) -> float:
    # A perfect prediction would have no finite gain.
    return float(10 * np.log10(max(before, 1e-6) / max(after, 1e-6)))


def best_gain_db(variances: Variances) -> float:
    """What accuracy and filter together save, against whole pels with no filter."""
    return gain_db(variances["sinc", 1], min(variances.values()))
