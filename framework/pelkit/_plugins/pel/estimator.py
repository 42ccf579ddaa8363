"""The hook of pel-recursive estimators, and how they run on two originals, outside any coder."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import ConfigError
from pelkit._model.motion import Motion
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.analysis import Estimator
from pelkit._plugins.hooks.coding import Interpolator
from pelkit._plugins.hooks.contexts import PictureContext, PicturePair, Reference
from pelkit._plugins.pel import engine, sampling, tables
from pelkit._plugins.pel.engine import PlaneWork, PredictedPlane
from pelkit._plugins.pel.hooks import vectors_in_pels
from pelkit._plugins.pel.planes import Step, Steps, code_planes, joined_states, started
from pelkit._plugins.pel.scan import Scan
from pelkit._plugins.toolkit.separable import SeparableInterpolator
from pelkit_spec.headers import QUARTERS, PictureType
from pelkit_spec.tools.global_motion import PRECISIONS, bilinear_taps
from pelkit_spec.tools.pel_loop import (
    BACKGROUND,
    DISPLACED_GAIN,
    GAIN,
    GAIN_BITS,
    MAX_ESTIMATORS,
    MAX_LEVEL,
    SENT,
)
from pelkit_spec.tools.spec import PEL_LOOP


class PelEstimator(Estimator):
    """Revises the estimate after each decoded luma sample. The decoder runs it too."""

    decoder_side: ClassVar[bool] = True

    def needs(self) -> tuple[str, ...]:
        return (PEL_LOOP,)

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        """Outside a coder: the estimates of one scan over the originals, from no displacement."""
        found = open_loop_estimates([self], pair.current, pair.reference)
        gain = np.median(found[..., GAIN] + found[..., DISPLACED_GAIN])
        return Motion(vectors_in_pels(found), gain=1 + float(gain) / (1 << GAIN_BITS))

    def start(self, context: PictureContext) -> Sequence[int]:
        """The state at the start of a picture: options for a kernel, and room to remember."""
        return ()

    @abstractmethod
    def update(self, scan: Scan, x: int, y: int) -> None:
        """Change `scan.estimates[y, x]`, now that `scan.current[y, x]` is decoded."""


def estimator_states(
    estimators: Sequence[PelEstimator], context: PictureContext
) -> list[NDArray[np.int64]]:
    """A state for each of the engine's three estimators, empty where there is none."""
    if len(estimators) > MAX_ESTIMATORS:
        raise ConfigError(f"the pel loop takes at most {MAX_ESTIMATORS} estimators")
    states = [started(tool.start, context) for tool in estimators]
    return states + [np.zeros(0, np.int64)] * (MAX_ESTIMATORS - len(states))


def update_steps(estimators: Sequence[PelEstimator]) -> tuple[Step, Step, Step]:
    steps = [Step(tool.update, tool) for tool in estimators]
    first, second, third, *_ = steps + [Step(engine.update_nothing)] * MAX_ESTIMATORS
    return first, second, third


class _Linear(SeparableInterpolator):
    name = "linear"

    def taps(self) -> NDArray[np.integer]:
        return bilinear_taps(max(PRECISIONS))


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
    # With a level for every error, the reconstruction is the original.
    exact = tables.level_of_error(tuple(range(MAX_LEVEL)))
    work = PlaneWork(
        mode=engine.ONE_PASS,
        original=current.y,
        level_of_error=exact,
        value_of_level=exact,
        levels=np.zeros_like(labels),
        labels=labels,
        prediction=np.empty(shape, np.uint8),
        current=np.empty(shape, np.uint8),
    )
    no_threshold = np.zeros(1, np.int64)
    states, state_ends = joined_states(
        no_threshold, estimator_states(estimators, context), no_threshold
    )
    plane = PredictedPlane(
        work=work,
        previous=reference.y,
        reference=sampling.source_of(interpolator, reference.y),
        line_offset=0,
        estimates=engine.new_estimates(shape),
        choices=np.zeros(shape, np.uint8),
        shifts=(0, 0),
        estimator_count=len(estimators),
        states=states,
        state_ends=state_ends,
    )
    sample, mark = Step(sampling.step_of(interpolator), interpolator), Step(engine.mark_nothing)
    predict = Step(engine.predict_nothing)
    code_planes([plane], Steps(sample, predict, *update_steps(estimators), mark, mark))
    return plane.estimates
