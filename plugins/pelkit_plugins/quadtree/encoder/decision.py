"""The mode decision: sizes, modes, vectors and levels, chosen together by rate and distortion."""

import dataclasses
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pelkit import (
    GofJob,
    ModeDecision,
    NewElements,
    Picture,
    PictureJob,
    PicturePlan,
    option,
)
from pelkit_plugins.quadtree.blocks import CELL
from pelkit_plugins.quadtree.encoder.lookahead import BLOCK, Outlook, importances, look_at
from pelkit_plugins.quadtree.encoder.picture import search_picture
from pelkit_plugins.quadtree.encoder.planning import Notes, cell_means, with_more_references
from pelkit_plugins.quadtree.encoder.prefilter import filter_in_time
from pelkit_plugins.quadtree.encoder.pyramid import FRACTIONS
from pelkit_plugins.quadtree.encoder.tracking import Tracker
from pelkit_plugins.quadtree.encoder.tuning import T
from pelkit_plugins.quadtree.encoder.workspace import Effort, Quantizers
from pelkit_plugins.quadtree.steps import OFFSETS_PER_OCTAVE, STEP_UNITS, changes_from
from pelkit_plugins.quadtree.vectors import pack_field
from pelkit_spec.tools import BY_NAME
from pelkit_spec.tools import quadtree as spec

_SIDES = (8, 16, 32, 64)


class RateDistortion(ModeDecision):
    """Chooses the quadtree's blocks and their levels, after a look ahead over the GOF."""

    name: ClassVar[str] = "rate-distortion"
    paper: ClassVar[str] = (
        "Sullivan and Wiegand, Rate-Distortion Optimization for Video Compression, 1998"
    )

    largest_block: int = option(64, "the side of the largest block", choices=_SIDES)
    smallest_block: int = option(
        4, "the side of the smallest; 4 is for intra", choices=(4, *_SIDES[:3])
    )
    references: int = option(2, "pictures that a picture may refer to", minimum=1, maximum=4)
    search: bool = option(True, "look for vectors; off, only the estimators' are sent")
    bi_prediction: bool = option(True, "let a block send two vectors")
    bi_rounds: int = option(0, "turns of refining two vectors together", minimum=0, maximum=8)
    merge_trials: int = option(1, "candidates that are coded in full", minimum=1, maximum=6)
    intra_trials: int = option(2, "intra directions that are coded in full", minimum=1, maximum=8)
    inter_intra: bool = option(True, "allow intra blocks in B and C pictures")
    from_luma: bool = option(True, "allow intra chroma to be predicted from luma")
    split_transforms: bool = option(False, "try four transforms in place of one")
    trellis: bool = option(True, "choose levels by rate and distortion")
    fades: bool = option(True, "send a gain for fades and flashes")
    importance: float = option(
        0.43, "a step shrinks by this power of the pictures that inherit it", minimum=0, maximum=1
    )
    block_steps: bool = option(True, "vary the step within a picture")
    prefilter: int = option(
        2, "neighbours each way that key pictures are averaged with", minimum=0, maximum=8
    )
    haste: float = option(1.0, "how readily trials are cut short", minimum=0, maximum=10)

    def needs(self) -> tuple[str, ...]:
        return (spec.QUADTREE, spec.BLOCK_EDGES)

    def gives(self) -> tuple[str, ...]:
        return (spec.BLOCK_DECISION,)

    def plan(self, gof: GofJob, plans: list[PicturePlan]) -> list[PicturePlan]:
        originals, tracker = gof.originals, Tracker(gof.originals)
        outlooks = {plan.position: look_at(plan, originals, tracker, self.fades) for plan in plans}
        found = importances(plans, outlooks, originals[0].geometry.grid(BLOCK), gof.quantizer)
        revised = []
        for plan in with_more_references(plans, self.references, gof.pictures_per_frame):
            octaves = -self.importance * cell_means(np.log2(found[plan.position]))
            scale = T.get("scale", 2.1) * (
                T.get("a_scale", 0.92)
                if not plan.references
                else T.get("leaf", 1.15)
                if not plan.kept
                else 1
            )
            notes = Notes(outlooks[plan.position], octaves - octaves.mean(), len(plans))
            revised.append(
                dataclasses.replace(
                    plan, quantizer_scale=scale * 2 ** float(octaves.mean()), notes=notes
                )
            )
        return revised

    def decide(self, job: PictureJob, mask: NDArray[Any]) -> NewElements:
        outlook, octaves, _ = job.plan.notes
        if not self.block_steps:
            octaves = np.full_like(octaves, octaves.mean())
        offsets = _rounded(octaves * OFFSETS_PER_OCTAVE)
        weights = 1 / (
            T.get("lambda", 0.11)
            * (T.get("a_lambda", 1.0) if not job.plan.references else 1)
            * (2 * job.quantizer * 2**octaves) ** 2
        )
        changes = changes_from(offsets)
        steps = job.tools.residual_coder.steps(job.context, changes)[0]
        quantizers = Quantizers(steps, weights, _level_bits(job))
        gains = [*outlook.gains, *outlook.gains[:2] * (len(set(job.plan.references[:2])) == 1)]
        gains = [*gains, *[0] * 8][:8]
        source = self._source(job, float(steps[0].mean()) / STEP_UNITS)
        proposals = self._proposals(job, outlook)
        elements = search_picture(
            job, source, mask, self._effort(job), quantizers, proposals, gains
        )
        return {**elements, "step_change": changes}

    def _source(self, job: PictureJob, step: float) -> Picture:
        if not self.prefilter or job.plan.quantizer_scale > T.get("f_scale", 0.5) * T.get(
            "scale", 2.1
        ):
            return job.source
        stride, position = 1 + job.context.field_pictures, job.plan.position
        near = (position + stride * n for n in range(-self.prefilter, self.prefilter + 1) if n)
        neighbours = [each for each in near if 0 <= each < job.plan.notes.live_pictures]
        return filter_in_time(job.originals, position, neighbours, step)

    def _proposals(self, job: PictureJob, outlook: Outlook) -> list[NDArray[np.int64]]:
        geometry, precision = job.context.geometry, job.tools.predictor.precision
        rows, columns = geometry.grid(CELL)
        proposals = []
        if job.tools.estimators or not self.search:
            for index in range(len(job.context.references)):
                moves = job.motion(index).on_grid(geometry, CELL)
                proposals.append(pack_field(index, moves * precision))
        if self.search:
            for index, vectors in enumerate(outlook.vectors):
                packed = pack_field(index, vectors * (precision / FRACTIONS))
                proposals.append(
                    packed.repeat(BLOCK // CELL, 0).repeat(BLOCK // CELL, 1)[:rows, :columns]
                )
        return proposals

    def _effort(self, job: PictureJob) -> Effort:
        return Effort(
            self.largest_block.bit_length() - 1,
            max(self.smallest_block, CELL).bit_length() - 1,
            job.tools.predictor.candidates,
            self.merge_trials,
            self.intra_trials,
            self.smallest_block < CELL,
            self.inter_intra,
            self.from_luma,
            self.search,
            self.bi_prediction,
            self.bi_rounds,
            self.split_transforms,
            self.trellis,
            job.tools.residual_coder.sine,
            self.haste,
            1.15 * 4 ** (job.tools.residual_coder.chroma_finer / OFFSETS_PER_OCTAVE),
        )


def _rounded(offsets: NDArray[np.float64]) -> NDArray[np.int16]:
    """Whole offsets. A picture whose offsets hardly vary sends just one."""
    if offsets.std() < T.get("flat", 0.6):
        offsets = np.full_like(offsets, offsets.mean())
    return np.rint(offsets).clip(-spec.MAX_STEP_OFFSET, spec.MAX_STEP_OFFSET).astype(np.int16)


def _level_bits(job: PictureJob) -> NDArray[np.float32]:
    """What the entropy coder says that levels cost, carried on to larger ones."""
    context = job.context
    declared = BY_NAME["transform-tree"].entry(1, 0).elements
    own = {each.name: each for each in declared if context.type in each.pictures}
    tables = [
        job.tools.entropy_coder.costs(own[name], context.type, context.quantizer_quarters)
        for name in spec.LEVELS[:2]
    ]
    levels = np.arange(256)
    bits = np.array(tables).take(levels, axis=2, mode="clip") / 256
    return (bits + 2 * np.log2(np.maximum(levels / 15, 1))).astype(np.float32)
