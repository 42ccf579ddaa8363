"""Runs pel-recursive estimators on two original pictures, outside any coder."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import ConfigError
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import Interpolator
from pelkit._plugins.hooks.contexts import PictureContext, Reference
from pelkit._plugins.pel import engine, sampling, tables
from pelkit._plugins.pel.engine import PlaneWork, PredictedPlane
from pelkit._plugins.pel.hooks import PelEstimator
from pelkit._plugins.pel.planes import (
    Step,
    Steps,
    code_planes,
    estimator_states,
    joined,
    update_steps,
)
from pelkit._plugins.toolkit.separable import SeparableInterpolator
from pelkit_spec.headers import QUARTERS, PictureType
from pelkit_spec.tools.global_motion import PRECISIONS, bilinear_taps
from pelkit_spec.tools.pel_loop import BACKGROUND, MAX_LEVEL, SENT


class _Linear(SeparableInterpolator):
    name = "linear"

    def taps(self) -> NDArray[np.integer]:
        return bilinear_taps(PRECISIONS[-1])


def open_loop_estimates(
    estimators: Sequence[PelEstimator],
    current: Picture,
    reference: Picture,
    *,
    moving: NDArray[np.bool_] | None = None,
    interpolator: Interpolator | None = None,
) -> NDArray[np.int16]:
    """The estimate after each luma sample, shaped (rows, columns, 4), with no coding error.

    The estimators run at the samples that are `moving`, or at all. Interpolation is bilinear,
    unless an interpolator is given.
    """
    shape, interpolator = current.y.shape, interpolator or _Linear()
    if reference.y.shape != shape or (moving is not None and np.shape(moving) != shape):
        raise ConfigError("the two pictures, and the moving area, must have one size")
    references = (Reference(reference, 0),)
    context = PictureContext(current.geometry, PictureType.B, 1, references, interpolator, QUARTERS)
    labels = np.full(shape, SENT, np.int16)
    if moving is not None:
        labels[np.logical_not(moving)] = BACKGROUND
    exact = tables.level_of_error(tuple(range(MAX_LEVEL)))
    outputs = np.empty(shape, np.uint8), np.empty(shape, np.uint8)
    work = PlaneWork(
        engine.ONE_PASS, current.y, exact, exact, np.zeros_like(labels), labels, *outputs
    )
    no_threshold: Any = np.zeros(1, np.int64)
    plane = PredictedPlane(
        work,
        reference.y,
        sampling.source_of(interpolator, reference.y),
        0,
        np.zeros((*shape, 4), np.int16),
        np.zeros(shape, np.uint8),
        (0, 0),
        len(estimators),
        *joined([no_threshold, *estimator_states(estimators, context), no_threshold]),
    )
    sample, mark = Step(sampling.step_of(interpolator), interpolator), Step(engine.mark_nothing)
    predict = Step(engine.predict_nothing)
    code_planes([plane], Steps(sample, predict, *update_steps(estimators), mark, mark))
    return plane.estimates
