"""Chooses the coding loop that a mix of tools runs in."""

from typing import Protocol

from pelkit._engine import block_loop, pel_loop
from pelkit._engine.stages import Stages
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.contexts import Elements, GofJob, PictureContext, PictureJob, PicturePlan
from pelkit_spec.layout import Values
from pelkit_spec.tools.spec import PEL_LOOP


class Loop(Protocol):
    def plan(self, gof: GofJob, plans: list[PicturePlan]) -> list[PicturePlan]:
        """Revise a GOF's plans."""

    def encode(self, job: PictureJob) -> tuple[Values, Picture]:
        """A picture's elements, the mask included, and what they decode to."""

    def decode(self, context: PictureContext, tools: Toolset, elements: Elements) -> Stages:
        """The picture that the elements stand for."""


def loop_of(tools: Toolset) -> Loop:
    return pel_loop if PEL_LOOP in tools.predictor.gives() else block_loop
