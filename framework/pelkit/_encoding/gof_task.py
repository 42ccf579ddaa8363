"""The coding of one GOF, as a task that any thread, process or machine can run."""

from collections.abc import Callable
from dataclasses import dataclass

from pelkit._coding.contract import broken
from pelkit._coding.loops import loop_of
from pelkit._config import Config
from pelkit._encoding.estimation import GofMotion
from pelkit._encoding.gof_pass import CodedGof, GofPass, GofSetting
from pelkit._encoding.plans import plan_frozen_frames, plan_live_frames
from pelkit._encoding.rate_control import Budget, RateControl
from pelkit._hooks.contexts import GofJob, PicturePlan
from pelkit_spec.errors import StreamError
from pelkit_spec.order import PictureOrder


@dataclass(frozen=True)
class GofTask:
    """`opening` is the sequence and GOF headers, as units."""

    setting: GofSetting
    config: Config
    opening: tuple[bytes, bytes]
    budget: Budget | None


def code_gof(task: GofTask, on_picture: Callable[[], None] = lambda: None) -> CodedGof:
    """`on_picture` is called after each picture of each pass, and may raise to stop the work."""
    motion = GofMotion(task.setting.tools.estimators)
    coder = GofPass(task.setting, motion)
    plans = _plan(task, coder)
    if task.budget is not None:
        control = RateControl(plans, task.budget, task.config.a_share, on_picture)
        return control.run(lambda: GofPass(task.setting, motion))
    for plan in plans:
        coder.accept(coder.attempt(plan, task.config.quantizer))
        on_picture()
    return coder.coded


def _plan(task: GofTask, coder: GofPass) -> list[PicturePlan]:
    sequence, tools, group = task.setting.sequence, task.setting.tools, task.setting.group
    per_frame = sequence.pictures_per_frame
    plans = plan_live_frames(group, task.config, per_frame)
    quantizer = task.config.quantizer if task.budget is None else task.budget.likely_quantizer
    plans = loop_of(tools).plan(GofJob(group.pictures, tools, quantizer, per_frame), plans)
    plans = [*plans, *plan_frozen_frames(group, per_frame)]
    order = PictureOrder(sequence, group.header.frame_count)
    try:
        for plan in plans:
            order.admit(coder.header_for(plan))
        order.finish()
    except StreamError as error:
        raise broken(tools.mode_decision or tools.predictor, f"planned badly: {error}") from None
    return plans
