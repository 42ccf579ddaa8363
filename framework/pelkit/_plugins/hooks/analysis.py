"""The hooks that only the encoder runs. Any conforming decoder plays what they lead to."""

from abc import abstractmethod
from collections.abc import Iterable
from os import PathLike
from typing import Any, ClassVar, NamedTuple

from numpy.typing import NDArray

from pelkit._model.motion import Motion
from pelkit._model.picture import Picture
from pelkit._plugins.hooks.contexts import GofJob, NewElements, PictureJob, PicturePair, PicturePlan
from pelkit._plugins.hooks.tool import Tool
from pelkit_spec.headers import Hook
from pelkit_spec.tools.spec import BLOCK_LOOP

#: The feature of an estimator that finds `Motion.camera`.
GLOBAL_MOTION = "global motion"


class Estimator(Tool):
    """Pictures → motion. Estimators chain: each sees what the one before it found."""

    hook: ClassVar[Hook] = Hook.ESTIMATOR
    #: False has pelkit call it from one thread at a time.
    thread_safe: ClassVar[bool] = True
    #: False says that the same pictures may give other motion next time.
    deterministic: ClassVar[bool] = True

    def needs(self) -> tuple[str, ...]:
        return (BLOCK_LOOP,)

    def files(self) -> Iterable[str | PathLike[str]]:
        """Files or folders that the motion depends on, such as a model's weights.

        `compare` measures again when one of them changes.
        """
        return ()

    @abstractmethod
    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        """Improve on `motion`, such that `current[y, x] ≈ reference[y + dy, x + dx]`."""


class Segmentation(NamedTuple):
    """A mask, with the motion to each reference as the segmentor has revised it."""

    mask: NDArray[Any]
    motions: tuple[Motion, ...]


class Segmentor(Tool):
    """Pictures, motion and prediction → a mask of what is sent."""

    hook: ClassVar[Hook] = Hook.SEGMENTOR

    def needs(self) -> tuple[str, ...]:
        return (BLOCK_LOOP,)

    @abstractmethod
    def segment(self, job: PictureJob, prediction: Picture) -> NDArray[Any] | Segmentation:
        """Mark each 16×16 block to send. `prediction` is what shows where nothing is sent."""


class ModeDecision(Tool):
    """Chooses the predictor's and the residual coder's elements together."""

    hook: ClassVar[Hook] = Hook.MODE_DECISION

    def needs(self) -> tuple[str, ...]:
        return (BLOCK_LOOP,)

    def plan(self, gof: GofJob, plans: list[PicturePlan]) -> list[PicturePlan]:
        """Look ahead over a GOF, and revise its plans. They are in coding order."""
        return plans

    @abstractmethod
    def decide(self, job: PictureJob, mask: NDArray[Any]) -> NewElements:
        """The elements of both tools, for a picture of which `mask` is to be sent."""
