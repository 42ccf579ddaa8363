"""Codes one picture of a GOF, in two steps: into elements, and those into a unit."""

import dataclasses
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import NamedTuple

from pelkit._engine.encoding.estimation import GofMotion
from pelkit._engine.encoding.grouping import Group
from pelkit._engine.encoding.packer import Packer
from pelkit._engine.joining import Bridge
from pelkit._engine.loops import loop_of
from pelkit._engine.references import picture_context, picture_hash
from pelkit._model.motion import Motion
from pelkit._plugins.contract import at_frame
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.contexts import (
    PictureContext,
    PictureJob,
    PicturePair,
    PicturePlan,
    Reference,
)
from pelkit_spec.elements import MASK
from pelkit_spec.headers import (
    MAX_QUANTIZER_QUARTERS,
    QUARTERS,
    Coverage,
    PictureHeader,
    PictureType,
    SequenceHeader,
)
from pelkit_spec.layout import Values

FINEST = 1 / QUARTERS
COARSEST = MAX_QUANTIZER_QUARTERS / QUARTERS


@dataclass(frozen=True)
class GofSetting:
    """What stays the same from one pass to the next."""

    sequence: SequenceHeader
    tools: Toolset
    packer: Packer
    group: Group
    hashes: bool


@dataclass(frozen=True)
class Trial:
    """A coded picture that may yet be turned down. A frozen one has no `result`."""

    header: PictureHeader
    unit: bytes
    result: Reference | Bridge | None = None

    @property
    def bits(self) -> int:
        return 8 * len(self.unit)


class Draft(NamedTuple):
    """A picture that later ones can refer to already, though it has no bits yet."""

    header: PictureHeader
    elements: Values
    result: Reference | Bridge | None


class PictureCoder:
    def __init__(self, setting: GofSetting) -> None:
        self.setting = setting
        self._motion = GofMotion(setting.tools.estimators)

    def header_for(self, plan: PicturePlan, quantizer: float = 1) -> PictureHeader:
        second = plan.type == PictureType.C and len(self.setting.tools.interpolators) > 1
        coverage = Coverage.ALL if plan.has_residual else Coverage.NONE
        quarters = round(quantizer * QUARTERS)
        return PictureHeader(
            plan.type, plan.position, plan.references, quarters, coverage, plan.kept, int(second)
        )

    def draft(
        self, plan: PicturePlan, quantizer: float, references: tuple[Reference, ...]
    ) -> Draft:
        """`quantizer` is the GOF's, and `references` are those in this GOF."""
        setting, tools = self.setting, self.setting.tools
        quantizer = min(max(quantizer * plan.quantizer_scale, FINEST), COARSEST)
        header = self.header_for(plan, quantizer)
        if plan.type == PictureType.FROZEN:
            return Draft(header, {}, None)
        # The next GOF's A picture is not coded yet, so its original stands in for it here.
        beyond = [
            Reference(setting.group.pictures[at], at) for at in plan.references[len(references) :]
        ]
        context = picture_context(setting.sequence, tools, header, (*references, *beyond))
        with self._at(plan.position):
            elements, picture = loop_of(tools).encode(self._job(plan, context, quantizer))

        mask = elements[MASK.name]
        coverage = Coverage.ALL if mask.all() else Coverage.MASKED if mask.any() else Coverage.NONE
        digest = picture_hash(picture) if setting.hashes and not beyond else None
        header = dataclasses.replace(header, coverage=coverage, picture_hash=digest)
        if beyond:
            context = picture_context(setting.sequence, tools, header, references)
            count = setting.group.header.frame_count * setting.sequence.pictures_per_frame
            return Draft(
                header, elements, Bridge(context, tools, elements, beyond[0].position, count)
            )
        return Draft(header, elements, Reference(picture, plan.position, plan.type, context.state))

    def write(self, draft: Draft) -> Trial:
        with self._at(draft.header.position):
            unit = self.setting.packer.picture_unit(draft.header, draft.elements)
        return Trial(draft.header, unit, draft.result)

    def _at(self, position: int) -> AbstractContextManager[None]:
        frame = position // self.setting.sequence.pictures_per_frame
        return at_frame(self.setting.group.header.first_frame + frame)

    def _job(self, plan: PicturePlan, context: PictureContext, quantizer: float) -> PictureJob:
        setting, originals = self.setting, self.setting.group.pictures
        source = originals[plan.position]

        def pair(index: int) -> PicturePair:
            reference = context.references[index]
            return PicturePair(
                source,
                originals[reference.position],
                reference.picture,
                plan.position,
                reference.position,
                originals,
                setting.group.header.first_frame,
                setting.sequence.pictures_per_frame,
                self._motion.found_for(reference.position),
                quantizer,
                context.interpolator,
                setting.sequence.format,
                self._motion.memo,
            )

        def motion(index: int) -> Motion:
            return self._motion.whole((plan.position, plan.references[index]), lambda: pair(index))

        def camera(index: int) -> Motion:
            return self._motion.camera((plan.position, plan.references[index]), lambda: pair(index))

        return PictureJob(
            source, context, plan, quantizer, setting.tools, originals, motion, camera
        )
