"""The pel loop: DPCM sample by sample, in which the decoder repeats the estimate (chapter 7)."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pelkit._coding.contract import broken, call, picture_from
from pelkit._coding.sheet import ElementSheet
from pelkit._coding.stages import Stages
from pelkit._errors import ConfigError
from pelkit._hooks.coding import POSITION_BITS, Toolset
from pelkit._hooks.contexts import Elements, GofJob, PictureContext, PictureJob, PicturePlan
from pelkit._hooks.tool import Tool
from pelkit._pel import engine, sampling, tables
from pelkit._pel.engine import Past, PlaneWork
from pelkit._pel.hooks import PelEstimator, PelPredictor, PelQuantizer, PelSegmentor, QuantizerTable
from pelkit._pel.planes import PlaneSteps, Step, code_plane
from pelkit._pel.scan import SourceRecord
from pelkit._picture import MID_GREY, Picture
from pelkit_spec.elements import MASK_CELL
from pelkit_spec.formats import Geometry
from pelkit_spec.headers import PictureType
from pelkit_spec.layout import Values
from pelkit_spec.tools.pel_loop import (
    BACKGROUND,
    COMPENSABLE,
    HAS_BACKGROUND,
    LABELS,
    LEVEL_STEPS,
    LEVELS,
    MAX_ESTIMATORS,
    SENT,
)
from pelkit_spec.tools.spec import PEL_LOOP

_Hook = TypeVar("_Hook", bound=Tool)


class PelTrace(NamedTuple):
    """What the loop did in luma. It is left in `context.state[PEL_LOOP]`; see `Scan`."""

    labels: NDArray[np.int16]
    estimates: NDArray[np.int16]
    choices: NDArray[np.uint8]


def plan(gof: GofJob, plans: list[PicturePlan]) -> list[PicturePlan]:
    """A B field also refers to the field before it, if the predictor wants that."""
    if gof.pictures_per_frame == 1 or _as(PelPredictor, gof.tools.predictor).reference == "frame":
        return plans
    revised = plans[:1]
    for before, each in zip(plans, plans[1:], strict=False):
        follows = before.kept and before.position == each.position - 1
        extra = (before.position,) if follows and each.type == PictureType.B else ()
        revised.append(dataclasses.replace(each, references=each.references + extra))
    return revised


def decode(context: PictureContext, tools: Toolset, elements: Elements) -> Stages:
    works = [_read_plane(context, elements, plane) for plane in range(context.geometry.plane_count)]
    _code_planes(context, tools, elements, works)
    picture = unfiltered = _picture(context, works, "current")
    for tool in tools.loop_filters:
        picture = picture_from(tool.filter, context.geometry, context, elements, picture)
    return Stages(_picture(context, works, "prediction"), unfiltered, picture)


def encode(job: PictureJob) -> tuple[Values, Picture]:
    context, tools = job.context, job.tools
    mask = np.full(context.geometry.grid(MASK_CELL), job.plan.has_residual, np.int16)
    sheet = ElementSheet(context, mask)
    if sheet.declared_by(tools.predictor):
        sheet.add(tools.predictor, call(tools.predictor.describe, job, mask))
    if context.references and sheet.declared_by(context.interpolator):
        # Its finishing filter is designed from what a pass without that filter predicts.
        trial = _picture(context, _encode_planes(job, sheet.values, finish=False)[1], "prediction")
        described = call(context.interpolator.describe, job, sheet.values, trial)
        sheet.add(context.interpolator, described)
    table, works = _encode_planes(job, sheet.values)
    if context.references and not any(work.labels.any() for work in works):
        mask[...] = 0
    else:
        sheet.add(tools.residual_coder, _written(context, table, works))
    picture = _picture(context, works, "current")
    for tool in tools.loop_filters:
        sheet.add(tool, call(tool.describe, job, sheet.values, picture))
        picture = picture_from(tool.filter, context.geometry, context, sheet.values, picture)
    return sheet.values, picture


def _as(hook: type[_Hook], tool: Tool) -> _Hook:
    if not isinstance(tool, hook):
        raise broken(tool, f"must be a pelkit.pel.{hook.__name__} to run in the pel loop")
    return tool


def _picture(context: PictureContext, works: list[PlaneWork], field: str) -> Picture:
    return Picture((getattr(work, field) for work in works), context.geometry.chroma)


def _read_plane(context: PictureContext, elements: Elements, plane: int) -> PlaneWork:
    """Clause 7.2. With no residual, every sample is background."""
    shape = context.geometry.shape(plane)
    labels, levels = (
        np.require(elements[name], np.int16, "CW")
        if name in elements
        else np.zeros(shape, np.int16)
        for name in (LABELS[plane], LEVELS[plane])
    )
    if HAS_BACKGROUND.name in elements and not elements[HAS_BACKGROUND.name][0]:
        labels = np.subtract(COMPENSABLE, labels == SENT, dtype=np.int16)
    values = tables.value_of_level(tuple(elements.get(LEVEL_STEPS.name, ())))
    no_original = np.broadcast_to(np.uint8(0), (1, 1))
    outputs = np.empty(shape, np.uint8), np.empty(shape, np.uint8)
    return PlaneWork(engine.DECODE, no_original, values, values, levels, labels, *outputs)


def _written(
    context: PictureContext, table: QuantizerTable, works: list[PlaneWork]
) -> Mapping[str, Any]:
    """The quantizer's elements. With no background, label 0 serves for the compensable samples."""
    has_background = not all(work.labels.all() for work in works)
    elements: dict[str, Any] = {LEVEL_STEPS.name: table.steps, HAS_BACKGROUND.name: has_background}
    for plane, work in enumerate(works):
        elements[LABELS[plane]] = work.labels if has_background else work.labels == SENT
        elements[LEVELS[plane]] = work.levels
    return elements


def _encode_planes(
    job: PictureJob, elements: Elements, finish: bool = True
) -> tuple[QuantizerTable, list[PlaneWork]]:
    table = tables.designed_table(_as(PelQuantizer, job.tools.residual_coder), job)
    lookups = tables.level_of_error(tuple(table.bounds)), tables.value_of_level(tuple(table.steps))
    works, mode = [], _mode_of(job)
    for original in job.source.planes:
        labels = np.full(original.shape, COMPENSABLE if mode else BACKGROUND, np.int16)
        outputs = np.empty_like(original), np.empty_like(original)
        works.append(PlaneWork(mode, original, *lookups, np.zeros_like(labels), labels, *outputs))
    _code_planes(job.context, job.tools, elements, works, (job, table.bounds[0]), finish)
    return table, works


def _mode_of(job: PictureJob) -> int:
    predictor, segmentor = _as(PelPredictor, job.tools.predictor), job.tools.segmentor
    if not job.plan.has_residual:
        return engine.DECODE
    if segmentor is None or not call(_as(PelSegmentor, segmentor).wants_trial):
        return engine.ONE_PASS
    return engine.FULL_TRIAL if call(predictor.reads_own_line) else engine.SHORT_TRIAL


def _code_planes(
    context: PictureContext,
    tools: Toolset,
    elements: Elements,
    works: list[PlaneWork],
    encoding: tuple[PictureJob, int] | None = None,
    finish: bool = True,
) -> None:
    """`encoding` is the job, and the largest error that its quantizer takes to 0."""
    if len(tools.estimators) > MAX_ESTIMATORS:
        raise ConfigError(f"the pel loop takes at most {MAX_ESTIMATORS} estimators")
    if not context.references:
        for work in works:
            engine.code_intra_plane(work, encoding[1] if encoding else 0)
        return
    reference = context.references[-1].picture
    if finish:
        filtered = context.interpolator.finish
        reference = picture_from(filtered, context.geometry, context, elements, reference)
    predictor = _as(PelPredictor, tools.predictor)
    estimators = [_as(PelEstimator, tool) for tool in tools.estimators]
    updates = tuple(Step(tool.update, tool, call(tool.start, context)) for tool in estimators)
    luma = estimates = np.zeros((*context.geometry.shape(), 4), np.int16)
    for plane, work in enumerate(works):
        if plane == 1:
            estimates, updates = _chroma_estimates(context.geometry, luma), ()
        past = _past(context, plane, reference, estimates, len(updates))
        sample = sampling.step_of(context.interpolator, reference.planes[plane])
        state = call(predictor.start, context, elements, plane)
        predict = Step(predictor.predict_pel, predictor, state)
        segmenting = _segmenting(encoding, plane, work.mode)
        steps = PlaneSteps(Step(sample, context.interpolator), predict, updates, *segmenting)
        code_plane(work, past, steps)
        if plane == 0:
            context.state[PEL_LOOP] = PelTrace(work.labels, luma, past.choices)


def _segmenting(
    encoding: tuple[PictureJob, int] | None, plane: int, mode: int
) -> tuple[Step, Step]:
    revise = Step(engine.revise_nothing)
    job, dead_zone = encoding or (None, 0)
    if job is None or job.tools.segmentor is None:
        return Step(engine.mark_nothing, state=[dead_zone]), revise
    tool = _as(PelSegmentor, job.tools.segmentor)
    mark = Step(tool.mark, tool, call(tool.start, job, plane))
    return mark, Step(tool.revise, tool) if mode >= engine.SHORT_TRIAL else revise


def _past(
    context: PictureContext,
    plane: int,
    reference: Picture,
    estimates: NDArray[np.int16],
    estimator_count: int,
) -> Past:
    """Clause 7.5: the lines of a bottom field lie half a line below those of a top field."""
    line_offset = 0
    if context.field_pictures and (context.position - context.references[-1].position) % 2:
        line_offset = (1 if context.bottom_field else -1) << POSITION_BITS - 1
    previous = context.references[0].picture.planes[plane]
    source = SourceRecord(reference.planes[plane], sampling.table_of(context.interpolator))
    neutral = MID_GREY if plane else 0
    choices = np.zeros_like(previous)
    return Past(previous, source, line_offset, estimates, choices, neutral, estimator_count)


def _chroma_estimates(geometry: Geometry, luma: NDArray[np.int16]) -> NDArray[np.int16]:
    estimates = np.empty((*geometry.shape(1), 4), np.int16)
    engine.follow_luma(luma, *geometry.shifts(1), estimates)
    return estimates
