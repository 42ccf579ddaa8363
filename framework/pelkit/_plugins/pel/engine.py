"""The scan of a picture's planes (clause 7.4). Encoder and decoder run the same lines of code."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit._model.picture import MID_GREY
from pelkit._plugins.pel.scan import SampleStep, Scan, ScanRecord, SourceRecord, State
from pelkit._plugins.pel.thresholds import sample_threshold
from pelkit._plugins.toolkit.integers import clamp, round_shift
from pelkit._runtime.buffers import new_array
from pelkit._runtime.kernels.arrays import Input1D, Input3D, Output1D, Output2D, Output3D, Plane
from pelkit._runtime.kernels.decorators import inline, kernel, routine
from pelkit._runtime.kernels.lanes import Borrowed, borrow
from pelkit_spec.tools.pel_loop import (
    BACKGROUND,
    COMPENSABLE,
    DISPLACED_GAIN,
    DX,
    DY,
    GAIN,
    MAX_LEVEL,
    SENT,
)

PelStep: TypeAlias = Callable[[Scan, int, int], int]
UpdateStep: TypeAlias = Callable[[Scan, int, int], None]
LineStep: TypeAlias = Callable[[Scan, Plane, int], int]

# A plane's mode says how its labels come about. They are read from the stream, decided in one pass,
# decided after a trial pass that only predicts, or decided after one that does everything.
DECODE, ONE_PASS, SHORT_TRIAL, FULL_TRIAL = range(4)
_UNKNOWN = -1
_ESTIMATE_LENGTH = len((DX, DY, GAIN, DISPLACED_GAIN))


class PlaneWork(NamedTuple):
    """All the arrays of one plane. The two tables are indexed from −255."""

    mode: int
    original: Plane
    level_of_error: Input1D[np.int16]
    value_of_level: Input1D[np.int16]
    levels: Output2D[np.int16]
    labels: Output2D[np.int16]
    prediction: Output2D[np.uint8]
    current: Output2D[np.uint8]


class StateEnds(NamedTuple):
    """Where each tool's part of `PredictedPlane.states` ends. The three middle ones estimate."""

    predictor: int
    first: int
    second: int
    third: int
    segmentor: int


class PredictedPlane(NamedTuple):
    """What a plane has besides, outside an A picture. Most of it goes into each tool's `Scan`."""

    work: PlaneWork
    previous: Plane
    reference: SourceRecord
    line_offset: int
    estimates: Output3D[np.int16]
    choices: Output2D[np.uint8]
    shifts: tuple[int, int]
    estimator_count: int
    states: State
    state_ends: StateEnds


class _Functions(NamedTuple):
    sample: SampleStep
    predict: PelStep
    first: UpdateStep
    second: UpdateStep
    third: UpdateStep
    mark: LineStep
    revise: LineStep


class _Trial(NamedTuple):
    """What a line's trial pass leaves for its last pass."""

    predictions: Output1D[np.int16]
    moving_columns: Output1D[np.uint16]
    saved_states: State


class _Scans(NamedTuple):
    """The plane as the predictor and each estimator see it. These differ only in their state."""

    predictor: Scan
    first: Scan
    second: Scan
    third: Scan


class _Steps(NamedTuple):
    functions: _Functions
    scans: _Scans
    trial: _Trial


def new_estimates(shape: tuple[int, ...]) -> NDArray[np.int16]:
    """No displacement and a gain of 1, at every sample of a plane."""
    return new_array((*shape, _ESTIMATE_LENGTH), np.int16, fill=0)


@inline
def _reconstruct(
    work: Borrowed[PlaneWork], prediction: int, threshold: int, x: int, y: int
) -> None:
    """Add the sample's level to its prediction. An encoder first chooses that level."""
    if work.mode == DECODE:
        level = int(work.levels[y, x])
    else:
        error = int(work.original[y, x]) - prediction
        sent = (work.labels[y, x] == SENT) | (abs(error) > threshold)
        level = int(work.level_of_error[np.uint64(error + MAX_LEVEL)]) * sent
        # SENT is COMPENSABLE − 1, so the label needs no branch.
        work.labels[y, x], work.levels[y, x] = COMPENSABLE - sent, level
    value = int(work.value_of_level[np.uint64(level + MAX_LEVEL)])
    work.prediction[y, x], work.current[y, x] = prediction, clamp(prediction + value, 0, 255)


@inline
def _estimate(estimates: Output2D[np.int16], x: int) -> tuple[int, int, int, int]:
    dx, dy = int(estimates[x, DX]), int(estimates[x, DY])
    return dx, dy, int(estimates[x, GAIN]), int(estimates[x, DISPLACED_GAIN])


@routine
def _code_line(
    work: Borrowed[PlaneWork],
    steps: Borrowed[_Steps],
    estimator_count: int,
    threshold: int,
    line: int,
) -> None:
    # Once the compiler knows that y is not negative, it drops the code for indices that wrap.
    y, scan = max(line, 0), steps.scans.predictor
    labels, estimates, known = scan.labels[y], scan.estimates[y], steps.trial.predictions
    _copy_background(work, scan.previous, y)
    dx = dy = gain = displaced_gain = 0
    if y:
        dx, dy, gain, displaced_gain = _estimate(scan.estimates[y - 1], len(labels) - 1)
    for x in range(len(labels)):
        if estimator_count:
            estimates[x, DX], estimates[x, DY] = dx, dy
            estimates[x, GAIN], estimates[x, DISPLACED_GAIN] = gain, displaced_gain
        if labels[x] == BACKGROUND:
            continue
        prediction = int(known[x])
        if prediction == _UNKNOWN:
            prediction = clamp(steps.functions.predict(scan, x, y), 0, 255)
        _reconstruct(work, prediction, threshold, x, y)
        if estimator_count:
            steps.functions.first(steps.scans.first, x, y)
            if estimator_count > 1:
                steps.functions.second(steps.scans.second, x, y)
                if estimator_count > 2:
                    steps.functions.third(steps.scans.third, x, y)
            dx, dy, gain, displaced_gain = _estimate(estimates, x)


@inline
def _copy_background(work: Borrowed[PlaneWork], previous: Plane, y: int) -> None:
    """Copy the whole line, which is quicker than picking out its background."""
    source, prediction, current = previous[y], work.prediction[y], work.current[y]
    for x in range(len(source)):
        prediction[x] = current[x] = source[x]


@routine
def _try_predictions(
    work: Borrowed[PlaneWork],
    steps: Borrowed[_Steps],
    threshold: int,
    y: int,
) -> None:
    """The trial pass for a predictor that reads earlier lines alone."""
    labels, original, known, count = work.labels[y], work.original[y], steps.trial.predictions, 0
    moving = steps.trial.moving_columns
    # Gathering the moving samples first takes no branch that could be mispredicted.
    for x in range(len(labels)):
        known[x], moving[np.uint64(count)] = _UNKNOWN, x
        count += labels[x] != BACKGROUND
    for index in range(count):
        x = int(moving[index])
        known[x] = prediction = clamp(steps.functions.predict(steps.scans.predictor, x, y), 0, 255)
        labels[x] = COMPENSABLE - (
            (labels[x] == SENT) | (abs(original[x] - prediction) > threshold)
        )


@inline
def _copy(source: State, target: State, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@routine
def _follow_luma(luma: Input3D[np.int16], shifts: tuple[int, int], own: Output3D[np.int16]) -> None:
    """Clause 7.5: a chroma sample has the estimate of the last luma sample that it covers."""
    shift_y, shift_x = shifts
    for y in range(own.shape[0]):
        source, target = luma[min((y << shift_y) + shift_y, luma.shape[0] - 1)], own[y]
        for x in range(len(target)):
            column = np.uint64(min((x << shift_x) + shift_x, len(source) - 1))
            target[x, DX] = round_shift(source[column, DX], shift_x)
            target[x, DY] = round_shift(source[column, DY], shift_y)
            target[x, GAIN] = source[column, GAIN]
            target[x, DISPLACED_GAIN] = source[column, DISPLACED_GAIN]


@inline
def _scan(
    plane: Borrowed[PredictedPlane],
    index: int,
    sample: SampleStep,
    state_start: int,
    state_end: int,
) -> ScanRecord:
    return ScanRecord(
        plane.previous,
        plane.reference,
        plane.line_offset,
        sample,
        plane.work.current,
        plane.work.labels,
        plane.estimates,
        plane.choices,
        MID_GREY if index else 0,
        plane.states[state_start:state_end],
    )


@routine
def _code_plane(
    plane: Borrowed[PredictedPlane], index: int, functions: _Functions, trial: _Trial
) -> None:
    sample, ends = functions.sample, plane.state_ends
    scans = _Scans(
        borrow(_scan(plane, index, sample, 0, ends.predictor)),
        borrow(_scan(plane, index, sample, ends.predictor, ends.first)),
        borrow(_scan(plane, index, sample, ends.first, ends.second)),
        borrow(_scan(plane, index, sample, ends.second, ends.third)),
    )
    segmentor = borrow(_scan(plane, index, sample, ends.third, ends.segmentor))
    work, steps, threshold = plane.work, borrow(_Steps(functions, scans, trial)), 0
    for y in range(len(work.current)):
        if work.mode != DECODE:
            threshold = functions.mark(segmentor, work.original, y)
        if work.mode == SHORT_TRIAL:
            _try_predictions(work, steps, threshold, y)
        elif work.mode == FULL_TRIAL:
            _copy(plane.states, trial.saved_states, len(trial.saved_states))
            _code_line(work, steps, plane.estimator_count, threshold, y)
            _copy(trial.saved_states, plane.states, len(trial.saved_states))
        if work.mode >= SHORT_TRIAL:
            threshold = functions.revise(segmentor, work.original, y)
        _code_line(work, steps, plane.estimator_count, threshold, y)


@kernel
def code_predicted_planes(
    planes: tuple[PredictedPlane, PredictedPlane, PredictedPlane],
    plane_count: int,
    sample: SampleStep,
    predict: PelStep,
    first: UpdateStep,
    second: UpdateStep,
    third: UpdateStep,
    mark: LineStep,
    revise: LineStep,
) -> None:
    """All planes go in one call, because handing a kernel its steps is slow."""
    functions = _Functions(sample, predict, first, second, third, mark, revise)
    for index in range(plane_count):
        plane = borrow(planes[index])
        if index == 1:
            _follow_luma(planes[0].estimates, plane.shifts, plane.estimates)
        columns = plane.previous.shape[1]
        # A trial is undone for all tools but the segmentor, which has to remember it.
        saved_states = np.empty(plane.state_ends.third, np.int64)
        trial = _Trial(
            np.full(columns, _UNKNOWN, np.int16), np.empty(columns, np.uint16), saved_states
        )
        _code_plane(plane, index, functions, trial)


@kernel
def code_intra_plane(work: PlaneWork, dead_zone: int, leeway: int) -> None:
    """Clause 7.3: each sample is predicted from its decoded neighbours to the left and above."""
    borrowed, current = borrow(work), work.current
    for y in range(current.shape[0]):
        for x in range(current.shape[1]):
            if x and y:
                left, above = int(current[y, x - 1]), int(current[y - 1, x])
                planar = left + above - int(current[y - 1, x - 1])
                prediction = clamp(planar, min(left, above), max(left, above))
            elif x or y:
                prediction = int(current[0, x - 1] if x else current[y - 1, 0])
            else:
                prediction = MID_GREY
            _reconstruct(borrowed, prediction, max(dead_zone, sample_threshold(leeway, x, y)), x, y)


@kernel
def update_nothing(scan: Scan, x: int, y: int) -> None:
    """Fills the place of an estimator that is not there."""


@kernel
def mark_nothing(scan: Scan, original: Plane, y: int) -> int:
    """With no segmentor, the threshold is the quantizer's dead zone, which the state holds."""
    return int(scan.state[0])


@kernel
def predict_nothing(scan: Scan, x: int, y: int) -> int:
    """Fills the place of the predictor where every sample is given exactly."""
    return 0
