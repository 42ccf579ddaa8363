"""One pass over a GOF: codes its pictures in order, each at the quantizer it is given."""

import dataclasses
from dataclasses import dataclass

from pelkit._coding.contract import at_frame, broken, call
from pelkit._coding.gof_state import GofState, picture_hash
from pelkit._coding.joining import Bridge, Part
from pelkit._coding.loops import loop_of
from pelkit._encoding.estimation import GofMotion
from pelkit._encoding.grouping import Group
from pelkit._hooks.coding import Toolset
from pelkit._hooks.contexts import (
    PictureContext,
    PictureJob,
    PicturePair,
    PicturePlan,
    Reference,
)
from pelkit._motion import Motion
from pelkit._store import PictureStore
from pelkit_spec.elements import MASK
from pelkit_spec.headers import (
    MAX_QUANTIZER_QUARTERS,
    QUARTERS,
    Coverage,
    PictureHeader,
    PictureType,
    SequenceHeader,
)
from pelkit_spec.layout import picture_layout
from pelkit_spec.syntax.pictures import build_picture_header
from pelkit_spec.syntax.units import UnitType, build_unit

FINEST = 1 / QUARTERS
COARSEST = MAX_QUANTIZER_QUARTERS / QUARTERS


@dataclass(frozen=True)
class GofSetting:
    """What stays the same from one pass to the next."""

    sequence: SequenceHeader
    tools: Toolset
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


@dataclass
class CodedGof:
    """A GOF's picture units in coding order, and what they decode to."""

    pictures: PictureStore
    headers: list[PictureHeader] = dataclasses.field(default_factory=list)
    units: list[bytes] = dataclasses.field(default_factory=list)
    others: dict[int, Bridge | None] = dataclasses.field(default_factory=dict)

    def part(self, position: int, per_frame: int) -> Part:
        while self.others.get(position, True) is None:
            position -= per_frame
        return self.others.get(position) or self.pictures[position]


class GofPass:
    def __init__(self, setting: GofSetting, motion: GofMotion) -> None:
        self._setting, self._motion = setting, motion
        self._state = GofState(setting.sequence, setting.tools, setting.group.header.frame_count)
        self.coded = CodedGof(PictureStore(setting.sequence.geometry))

    def attempt(self, plan: PicturePlan, quantizer: float) -> Trial:
        """Code the next picture, and change nothing. `quantizer` is the GOF's."""
        setting = self._setting
        quantizer = min(max(quantizer * plan.quantizer_scale, FINEST), COARSEST)
        header = self.header_for(plan, quantizer)
        if plan.type == PictureType.FROZEN:
            return Trial(header, build_unit(UnitType.PICTURE, build_picture_header(header)))
        frame = plan.position // setting.sequence.pictures_per_frame
        with at_frame(setting.group.header.first_frame + frame):
            return self._code(plan, header, quantizer)

    def accept(self, trial: Trial) -> None:
        result, position = trial.result, trial.header.position
        self._state.advance(trial.header, result if isinstance(result, Reference) else None)
        self.coded.headers.append(trial.header)
        self.coded.units.append(trial.unit)
        if isinstance(result, Reference):
            self.coded.pictures.put(position, result.picture)
        else:
            self.coded.others[position] = result

    def header_for(self, plan: PicturePlan, quantizer: float = 1) -> PictureHeader:
        second = plan.type == PictureType.C and len(self._setting.tools.interpolators) > 1
        coverage = Coverage.ALL if plan.has_residual else Coverage.NONE
        quarters = round(quantizer * QUARTERS)
        return PictureHeader(
            plan.type, plan.position, plan.references, quarters, coverage, plan.kept, int(second)
        )

    def _code(self, plan: PicturePlan, header: PictureHeader, quantizer: float) -> Trial:
        setting, state, tools = self._setting, self._state, self._setting.tools
        # The next GOF's A picture is not coded yet, so its original stands in for it here.
        bridges = state.order.is_bridge(header)
        beyond = setting.group.pictures[header.references[-1]] if bridges else None
        context = state.context(header, beyond)
        elements, picture = loop_of(tools).encode(self._job(plan, context, quantizer))

        mask = elements[MASK.name]
        coverage = Coverage.ALL if mask.all() else Coverage.MASKED if mask.any() else Coverage.NONE
        digest = picture_hash(picture) if setting.hashes and not bridges else None
        header = dataclasses.replace(header, coverage=coverage, picture_hash=digest)
        layout = picture_layout(setting.sequence, header)
        payload = call(tools.entropy_coder.encode, layout, elements)
        if not isinstance(payload, bytes):
            raise broken(tools.entropy_coder, f"must give bytes, got {type(payload).__name__}")
        unit = build_unit(UnitType.PICTURE, build_picture_header(header) + payload)
        if bridges:
            return Trial(header, unit, state.bridge(header, elements))
        return Trial(header, unit, Reference(picture, plan.position, plan.type, context.state))

    def _job(self, plan: PicturePlan, context: PictureContext, quantizer: float) -> PictureJob:
        setting, originals = self._setting, self._setting.group.pictures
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
