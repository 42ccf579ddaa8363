"""The scan of a picture's planes (clause 7.4). Encoder and decoder run the same lines of code."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pelkit._model.picture import MID_GREY
from pelkit._plugins.pel.scan import SampleStep, Scan, ScanRecord, SourceRecord, State
from pelkit._plugins.pel.thresholds import sample_threshold
from pelkit._plugins.toolkit.integers import clamp, round_shift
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

# How the labels come about: read from the stream, decided in one pass, or after a trial pass that
# only predicts, or after one that does everything.
DECODE, ONE_PASS, SHORT_TRIAL, FULL_TRIAL = range(4)
_UNKNOWN = -1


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


class PredictedPlane(NamedTuple):
    """What a plane has besides, outside an A picture. Most of it goes into each tool's `Scan`.

    `states` are those of the predictor, three estimators and the segmentor, which end at `ends`.
    """

    work: PlaneWork
    previous: Plane
    reference: SourceRecord
    line_offset: int
    estimates: Output3D[np.int16]
    choices: Output2D[np.uint8]
    shifts: tuple[int, int]
    estimator_count: int
    states: State
    ends: tuple[int, int, int, int, int]


class _Functions(NamedTuple):
    sample: SampleStep
    predict: PelStep
    first: UpdateStep
    second: UpdateStep
    third: UpdateStep
    mark: LineStep
    revise: LineStep


class _Room(NamedTuple):
    """For a trial pass: its predictions, its moving columns, and the states from before it."""

    known: Output1D[np.int16]
    moving: Output1D[np.uint16]
    saved: State


class _Steps(NamedTuple):
    functions: _Functions
    scans: tuple[Scan, Scan, Scan, Scan]
    room: _Room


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
    y, scan = max(line, 0), steps.scans[0]
    labels, estimates, known = scan.labels[y], scan.estimates[y], steps.room.known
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
            steps.functions.first(steps.scans[1], x, y)
            if estimator_count > 1:
                steps.functions.second(steps.scans[2], x, y)
                if estimator_count > 2:
                    steps.functions.third(steps.scans[3], x, y)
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
    labels, original, known, count = work.labels[y], work.original[y], steps.room.known, 0
    moving = steps.room.moving
    # Gathering the moving samples first takes no branch that could be mispredicted.
    for x in range(len(labels)):
        known[x], moving[np.uint64(count)] = _UNKNOWN, x
        count += labels[x] != BACKGROUND
    for index in range(count):
        x = int(moving[index])
        known[x] = prediction = clamp(steps.functions.predict(steps.scans[0], x, y), 0, 255)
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
def _scan(plane: Borrowed[PredictedPlane], index: int, sample: SampleStep, tool: int) -> ScanRecord:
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
        plane.states[plane.ends[tool - 1] if tool else 0 : plane.ends[tool]],
    )


@routine
def _code_plane(
    plane: Borrowed[PredictedPlane], index: int, functions: _Functions, room: _Room
) -> None:
    scans = (
        borrow(_scan(plane, index, functions.sample, 0)),
        borrow(_scan(plane, index, functions.sample, 1)),
        borrow(_scan(plane, index, functions.sample, 2)),
        borrow(_scan(plane, index, functions.sample, 3)),
    )
    segmentor = borrow(_scan(plane, index, functions.sample, 4))
    work, steps, threshold = plane.work, borrow(_Steps(functions, scans, room)), 0
    for y in range(len(work.current)):
        if work.mode != DECODE:
            threshold = functions.mark(segmentor, work.original, y)
        if work.mode == SHORT_TRIAL:
            _try_predictions(work, steps, threshold, y)
        elif work.mode == FULL_TRIAL:
            _copy(plane.states, room.saved, len(room.saved))
            _code_line(work, steps, plane.estimator_count, threshold, y)
            _copy(room.saved, plane.states, len(room.saved))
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
        known, moving = np.full(columns, _UNKNOWN, np.int16), np.empty(columns, np.uint16)
        _code_plane(
            plane, index, functions, _Room(known, moving, np.empty(plane.ends[3], np.int64))
        )


@kernel
def code_intra_plane(work: PlaneWork, dead_zone: int, leeway: int) -> None:
    """Clause 7.3: each sample is predicted from its decoded neighbours to the left and above."""
    lent, current = borrow(work), work.current
    for y in range(current.shape[0]):
        for x in range(current.shape[1]):
            if x and y:
                left, above = int(current[y, x - 1]), int(current[y - 1, x])
                plane = left + above - int(current[y - 1, x - 1])
                prediction = clamp(plane, min(left, above), max(left, above))
            elif x or y:
                prediction = int(current[0, x - 1] if x else current[y - 1, 0])
            else:
                prediction = MID_GREY
            _reconstruct(lent, prediction, max(dead_zone, sample_threshold(leeway, x, y)), x, y)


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
