"""The scan of one plane (clause 7.4). Encoder and decoder run the same lines of code."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from pelkit._kernels.arrays import Input1D, Input3D, Output2D, Output3D, Plane
from pelkit._kernels.decorators import inline, kernel, routine
from pelkit._kernels.lanes import Borrowed, borrow
from pelkit._pel.scan import SampleStep, Scan, ScanRecord, SourceRecord, State
from pelkit._picture import MID_GREY
from pelkit._toolkit.integers import clamp, round_shift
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

PelStep: TypeAlias = Callable[[Scan, State, int, int], int]
UpdateStep: TypeAlias = Callable[[Scan, State, int, int], None]
MarkStep: TypeAlias = Callable[[Scan, State, Plane, int], int]
ReviseStep: TypeAlias = Callable[[Scan, State, Plane, int], None]

# How the labels come about: read from the stream, decided in one pass, or after a trial pass
# without or with the estimators.
DECODE, ONE_PASS, SHORT_TRIAL, FULL_TRIAL = range(4)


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


class Past(NamedTuple):
    """What a predicted plane has besides. In chroma the estimates are given, and stay."""

    previous: Plane
    reference: SourceRecord
    line_offset: int
    estimates: Output3D[np.int16]
    choices: Output2D[np.uint8]
    neutral: int
    estimator_count: int


class States(NamedTuple):
    """The predictor's and the estimators' states are parts of `decoder_side`."""

    decoder_side: State
    predictor: State
    estimators: tuple[State, State, State]
    segmentor: State


class _Steps(NamedTuple):
    predict: PelStep
    first: UpdateStep
    second: UpdateStep
    third: UpdateStep
    states: States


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


@routine
def _code_line(
    work: Borrowed[PlaneWork],
    scan: Scan,
    steps: Borrowed[_Steps],
    estimator_count: int,
    threshold: int,
    line: int,
) -> None:
    y, columns, estimates = max(line, 0), scan.current.shape[1], scan.estimates
    predictor_state, states = steps.states.predictor, steps.states.estimators
    dx = dy = gain = displaced_gain = 0
    if y:
        dx, dy, gain, displaced_gain = _estimate(estimates, columns - 1, y - 1)
    for x in range(columns):
        if estimator_count:
            estimates[y, x, DX], estimates[y, x, DY] = dx, dy
            estimates[y, x, GAIN], estimates[y, x, DISPLACED_GAIN] = gain, displaced_gain
        if scan.labels[y, x] == BACKGROUND:
            work.prediction[y, x] = work.current[y, x] = scan.previous[y, x]
            continue
        prediction = clamp(steps.predict(scan, predictor_state, x, y), 0, 255)
        _reconstruct(work, prediction, threshold, x, y)
        if estimator_count:
            steps.first(scan, states[0], x, y)
            if estimator_count > 1:
                steps.second(scan, states[1], x, y)
            if estimator_count > 2:
                steps.third(scan, states[2], x, y)
            dx, dy, gain, displaced_gain = _estimate(estimates, x, y)


@inline
def _estimate(estimates: Output3D[np.int16], x: int, y: int) -> tuple[int, int, int, int]:
    dx, dy = int(estimates[y, x, DX]), int(estimates[y, x, DY])
    return dx, dy, int(estimates[y, x, GAIN]), int(estimates[y, x, DISPLACED_GAIN])


@inline
def _copy(source: State, target: State) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def code_predicted_plane(
    work: PlaneWork,
    past: Past,
    states: States,
    sample: SampleStep,
    predict: PelStep,
    first: UpdateStep,
    second: UpdateStep,
    third: UpdateStep,
    mark: MarkStep,
    revise: ReviseStep,
) -> None:
    record = ScanRecord(
        past.previous,
        borrow(past.reference),
        past.line_offset,
        sample,
        work.current,
        work.labels,
        past.estimates,
        past.choices,
        past.neutral,
    )
    scan, lent = borrow(record), borrow(work)
    steps = borrow(_Steps(predict, first, second, third, states))
    saved, threshold = np.empty_like(states.decoder_side), 0
    for y in range(len(work.current)):
        if work.mode != DECODE:
            threshold = mark(scan, states.segmentor, work.original, y)
        if work.mode >= SHORT_TRIAL:
            _copy(states.decoder_side, saved)
            estimator_count = past.estimator_count if work.mode == FULL_TRIAL else 0
            _code_line(lent, scan, steps, estimator_count, threshold, y)
            _copy(saved, states.decoder_side)
            revise(scan, states.segmentor, work.original, y)
        _code_line(lent, scan, steps, past.estimator_count, threshold, y)


@kernel
def code_intra_plane(work: PlaneWork, threshold: int) -> None:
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
            _reconstruct(lent, prediction, threshold, x, y)


@kernel
def update_nothing(scan: Scan, state: State, x: int, y: int) -> None:
    """Fills the place of an estimator that is not there."""


@kernel
def mark_nothing(scan: Scan, state: State, original: Plane, y: int) -> int:
    """With no segmentor, the threshold is the quantizer's dead zone, which the state holds."""
    return int(state[0])


@kernel
def revise_nothing(scan: Scan, state: State, original: Plane, y: int) -> None:
    """Fills the place of a segmentor that wants no trial."""


@kernel
def follow_luma(
    luma: Input3D[np.int16], shift_y: int, shift_x: int, chroma: Output3D[np.int16]
) -> None:
    """Clause 7.5: a chroma sample has the estimate of the last luma sample that it covers."""
    for y in range(chroma.shape[0]):
        row = min((y << shift_y) + shift_y, luma.shape[0] - 1)
        for x in range(chroma.shape[1]):
            column = min((x << shift_x) + shift_x, luma.shape[1] - 1)
            chroma[y, x, DX] = round_shift(luma[row, column, DX], shift_x)
            chroma[y, x, DY] = round_shift(luma[row, column, DY], shift_y)
            chroma[y, x, GAIN] = luma[row, column, GAIN]
            chroma[y, x, DISPLACED_GAIN] = luma[row, column, DISPLACED_GAIN]
