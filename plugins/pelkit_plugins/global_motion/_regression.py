"""The start parameters: linear regression on a vector field, less the moving objects (3.1)."""

import numpy as np
from numpy.typing import NDArray

from pelkit import ZoomPan

_TRIED_PAIRS = 24
_AGREEMENT_PELS = 1.0
_ROUNDS = 3
_ZOOM_RANGE = (0.8, 1.25)

Floats = NDArray[np.float64]


def fit_camera(
    points: Floats, vectors: Floats, weights: Floats
) -> tuple[ZoomPan, NDArray[np.bool_]]:
    """The zoom and pan that most vectors agree with, and which vectors those are.

    `points` are (x, y) from the picture's centre. The paper drops blocks by thresholds on the
    vectors' mean and variance, which a fast pan would trip; agreement with the model does not.
    """
    scale, pan = _most_agreed(points, vectors, weights)
    for _ in range(_ROUNDS):
        agree = _misfit(points, vectors, scale, pan) <= _AGREEMENT_PELS
        if not (weights @ agree):
            break
        scale, pan = _regress(points, vectors, weights * agree)
    zoom = min(max(1 + scale, _ZOOM_RANGE[0]), _ZOOM_RANGE[1])
    return ZoomPan(zoom, float(pan[0]), float(pan[1])), agree


def _regress(points: Floats, vectors: Floats, weights: Floats) -> tuple[float, Floats]:
    """Least squares for eq. 3: vector = (zoom − 1) · point + pan."""
    share = (weights / weights.sum())[:, None]
    centre, mean = (share * points).sum(axis=0), (share * vectors).sum(axis=0)
    offsets = points - centre
    spread = float((share * offsets * offsets).sum())
    scale = float((share * offsets * vectors).sum()) / spread if spread > 1 else 0.0
    return scale, mean - scale * centre


def _most_agreed(points: Floats, vectors: Floats, weights: Floats) -> tuple[float, Floats]:
    """The best of the models that pairs of distant, well-textured blocks suggest."""
    textured = np.flatnonzero(weights >= weights.mean() * 0.5)
    picks = np.arange(_TRIED_PAIRS) * len(textured) // _TRIED_PAIRS
    first = textured[picks]
    second = textured[(picks + len(textured) * 4 // 9) % len(textured)]
    apart, change = points[first] - points[second], vectors[first] - vectors[second]
    scales = (apart * change).sum(axis=1) / np.maximum((apart * apart).sum(axis=1), 1)
    pans = (
        vectors[first] + vectors[second] - scales[:, None] * (points[first] + points[second])
    ) / 2
    misfits = _misfit(points, vectors, scales[:, None], pans.T[..., None])
    best = int((np.minimum(misfits, 1.5 * _AGREEMENT_PELS) * weights).sum(axis=1).argmin())
    return float(scales[best]), pans[best]


def _misfit(points: Floats, vectors: Floats, scale: float | Floats, pan: Floats) -> Floats:
    across = np.abs(vectors[:, 0] - scale * points[:, 0] - pan[0])
    down = np.abs(vectors[:, 1] - scale * points[:, 1] - pan[1])
    misfit: Floats = np.maximum(across, down)
    return misfit
