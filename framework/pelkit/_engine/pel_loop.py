"""The pel loop: DPCM sample by sample, in which the decoder repeats the estimate (chapter 7)."""

import dataclasses
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit._engine.sheet import ElementSheet
from pelkit._engine.stages import Stages
from pelkit._model.picture import Picture
from pelkit._plugins.contract import call, picture_from
from pelkit._plugins.hooks.coding import POSITION_BITS, Toolset
from pelkit._plugins.hooks.contexts import Elements, GofJob, PictureContext, PictureJob, PicturePlan
from pelkit._plugins.pel import engine, sampling, tables
from pelkit._plugins.pel.engine import PlaneWork, PredictedPlane
from pelkit._plugins.pel.estimator import estimator_states, update_steps
from pelkit._plugins.pel.hooks import ESTIMATES, QuantizerTable
from pelkit._plugins.pel.planes import Step, Steps, code_planes, joined, started
from pelkit._plugins.pel.thresholds import scaled_threshold
from pelkit._plugins.pel.toolset import pel_tools
from pelkit._runtime.buffers import new_array
from pelkit_spec.elements import MASK_CELL
from pelkit_spec.headers import PictureType
from pelkit_spec.layout import Values
from pelkit_spec.tools.pel_loop import (
    BACKGROUND,
    COMPENSABLE,
    DISPLACED_GAIN,
    GAIN,
    HAS_BACKGROUND,
    LABELS,
    LEVEL_STEPS,
    LEVELS,
    PEL_GAIN,
    SENT,
)
from pelkit_spec.tools.spec import PEL_LOOP


class _Encoding(NamedTuple):
    job: PictureJob
    table: QuantizerTable


def plan(gof: GofJob, plans: list[PicturePlan]) -> list[PicturePlan]:
    """A B field also refers to the field before it, if the predictor wants that."""
    if gof.pictures_per_frame == 1 or pel_tools(gof.tools).predictor.reference == "frame":
        return plans
    revised = plans[:1]
    for before, each in itertools.pairwise(plans):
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
    if context.references and not any(work.labels.max() for work in works):
        mask[...] = 0
    else:
        sheet.add(tools.residual_coder, _written(context, table, works))
    picture = _picture(context, works, "current")
    for tool in tools.loop_filters:
        sheet.add(tool, call(tool.describe, job, sheet.values, picture))
        picture = picture_from(tool.filter, context.geometry, context, sheet.values, picture)
    return sheet.values, picture


def _picture(context: PictureContext, works: list[PlaneWork], field: str) -> Picture:
    return Picture((getattr(work, field) for work in works), context.geometry.chroma)


def _read_plane(context: PictureContext, elements: Elements, plane: int) -> PlaneWork:
    """Clause 7.2. With no residual, every sample is background."""
    shape = context.geometry.shape(plane)
    labels, levels = (
        np.require(elements[name], np.int16, ["C", "W"])
        if name in elements
        else new_array(shape, np.int16, fill=0)
        for name in (LABELS[plane], LEVELS[plane])
    )
    if HAS_BACKGROUND.name in elements and not elements[HAS_BACKGROUND.name][0]:
        labels = np.subtract(COMPENSABLE, labels == SENT, dtype=np.int16)
    values = tables.value_of_level(tuple(elements.get(LEVEL_STEPS.name, ())))
    no_original = np.broadcast_to(np.uint8(0), (1, 1))
    outputs = new_array(shape, np.uint8), new_array(shape, np.uint8)
    return PlaneWork(engine.DECODE, no_original, values, values, levels, labels, *outputs)


def _written(
    context: PictureContext, table: QuantizerTable, works: list[PlaneWork]
) -> Mapping[str, Any]:
    """The quantizer's elements. With no background, label 0 serves for the compensable samples."""
    has_background = not all(work.labels.min() for work in works)
    elements: dict[str, Any] = {LEVEL_STEPS.name: table.steps, HAS_BACKGROUND.name: has_background}
    for plane, work in enumerate(works):
        elements[LABELS[plane]] = work.labels if has_background else work.labels == SENT
        elements[LEVELS[plane]] = work.levels
    return elements


def _encode_planes(
    job: PictureJob, elements: Elements, finish: bool = True
) -> tuple[QuantizerTable, list[PlaneWork]]:
    table = tables.designed_table(pel_tools(job.tools).quantizer, job)
    lookups = tables.level_of_error(tuple(table.bounds)), tables.value_of_level(tuple(table.steps))
    works, mode = [], _mode_of(job)
    for original in job.source.planes:
        labels = new_array(original.shape, np.int16, fill=COMPENSABLE if mode else BACKGROUND)
        outputs = new_array(original.shape, np.uint8), new_array(original.shape, np.uint8)
        works.append(
            PlaneWork(
                mode,
                original,
                *lookups,
                new_array(labels.shape, np.int16, fill=0),
                labels,
                *outputs,
            )
        )
    _code_planes(job.context, job.tools, elements, works, _Encoding(job, table), finish)
    return table, works


def _mode_of(job: PictureJob) -> int:
    predictor, _, segmentor, _ = pel_tools(job.tools)
    if not job.plan.has_residual:
        return engine.DECODE
    if segmentor is None or not call(segmentor.wants_trial):
        return engine.ONE_PASS
    return engine.FULL_TRIAL if call(predictor.reads_own_line) else engine.SHORT_TRIAL


def _code_planes(
    context: PictureContext,
    tools: Toolset,
    elements: Elements,
    works: list[PlaneWork],
    encoding: _Encoding | None = None,
    finish: bool = True,
) -> None:
    if not context.references:
        dead_zone = leeway = 0
        if encoding:
            job, table = encoding
            dead_zone, leeway = table.bounds[0], scaled_threshold(table.leeway, job.quantizer)
        for work in works:
            engine.code_intra_plane(work, dead_zone, leeway)
        return
    reference = context.references[-1].picture
    if finish:
        filtered = context.interpolator.finish
        reference = picture_from(filtered, context.geometry, context, elements, reference)
    planes = _predicted_planes(context, tools, elements, works, reference, encoding)
    code_planes(planes, _steps(context, tools, works[0].mode))
    context.state[PEL_LOOP] = _display(planes[0], tools)


def _display(luma: PredictedPlane, tools: Toolset) -> dict[str, NDArray[Any]]:
    """What the inspector shows as maps. The displacement reaches it as the predictor's motion."""
    shown: dict[str, NDArray[Any]] = {ESTIMATES: luma.estimates}
    if any(PEL_GAIN in tool.gives() for tool in tools.estimators):
        shown["gain less 1, in 1/4096"] = luma.estimates[..., GAIN]
        shown["displaced gain less 1, in 1/4096"] = luma.estimates[..., DISPLACED_GAIN]
    if luma.choices.max():
        shown["chosen predictor"] = luma.choices
    return shown


def _steps(context: PictureContext, tools: Toolset, mode: int) -> Steps:
    (predictor, _, segmentor, estimators), interpolator = pel_tools(tools), context.interpolator
    mark = revise = Step(engine.mark_nothing)
    if segmentor is not None and mode != engine.DECODE:
        mark = Step(segmentor.mark, segmentor)
        revise = Step(segmentor.revise, segmentor) if mode >= engine.SHORT_TRIAL else revise
    sample = Step(sampling.step_of(interpolator), interpolator)
    predict, updates = Step(predictor.predict_pel, predictor), update_steps(estimators)
    return Steps(sample, predict, *updates, mark, revise)


def _predicted_planes(
    context: PictureContext,
    tools: Toolset,
    elements: Elements,
    works: list[PlaneWork],
    reference: Picture,
    encoding: _Encoding | None,
) -> list[PredictedPlane]:
    geometry, predictor = context.geometry, pel_tools(tools).predictor
    estimators = estimator_states(pel_tools(tools).estimators, context)
    # Both chroma planes have the same estimates.
    estimates = [new_array((*work.labels.shape, 4), np.int16, fill=0) for work in works[:2]]
    planes = []
    for index, work in enumerate(works):
        previous = context.references[0].picture.planes[index]
        own = started(predictor.start, context, elements, index)
        planes.append(
            PredictedPlane(
                work,
                previous,
                sampling.source_of(context.interpolator, reference.planes[index]),
                _line_offset(context),
                estimates[min(index, 1)],
                new_array(previous.shape, np.uint8, fill=0),
                geometry.shifts(index),
                0 if index else len(tools.estimators),
                *joined([own, *estimators, _segmentor_state(encoding, index)]),
            )
        )
    return planes


def _segmentor_state(encoding: _Encoding | None, plane: int) -> NDArray[np.int64]:
    if encoding and (segmentor := pel_tools(encoding.job.tools).segmentor):
        return started(segmentor.start, encoding.job, plane)
    return np.array([encoding.table.bounds[0] if encoding else 0], np.int64)


def _line_offset(context: PictureContext) -> int:
    """Clause 7.5: the lines of a bottom field lie half a line below those of a top field."""
    if context.field_pictures and (context.position - context.references[-1].position) % 2:
        return (1 if context.bottom_field else -1) << POSITION_BITS - 1
    return 0
