"""Runs the chain of estimators, when a tool asks for motion and not before."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

from pelkit._model.motion import Motion
from pelkit._plugins.contract import call, check_motion
from pelkit._plugins.hooks.analysis import GLOBAL_MOTION, Estimator
from pelkit._plugins.hooks.contexts import PicturePair

_ONE_AT_A_TIME = threading.RLock()
# Rate control codes a GOF more than once, and finds the same motion again if it fits in here.
_REMEMBERED_BYTES = 32 << 20


def run_estimators(
    estimators: Sequence[Estimator], pair: PicturePair, motion: Motion | None = None
) -> Motion:
    motion = motion or Motion()
    for estimator in estimators:
        with nullcontext() if estimator.thread_safe else _ONE_AT_A_TIME:
            found = call(estimator.estimate, pair, motion)
        motion = check_motion(estimator, found, pair.current.geometry)
    return motion


class GofMotion:
    """The motion found in one GOF, by the positions of a picture and its reference."""

    def __init__(self, estimators: Sequence[Estimator]) -> None:
        ends = [i + 1 for i, tool in enumerate(estimators) if GLOBAL_MOTION in tool.gives()]
        split = max(ends, default=0)
        self._global, self._local = estimators[:split], estimators[split:]
        self._cameras: dict[tuple[int, int], Motion] = {}
        self._whole: dict[tuple[int, int], Motion] = {}
        self.memo: dict[Any, Any] = {}

    def camera(self, key: tuple[int, int], pair: Callable[[], PicturePair]) -> Motion:
        if key not in self._cameras:
            _remember(self._cameras, key, run_estimators(self._global, pair()))
        return self._cameras[key]

    def whole(self, key: tuple[int, int], pair: Callable[[], PicturePair]) -> Motion:
        if key not in self._whole:
            motion = run_estimators(self._local, pair(), self.camera(key, pair))
            _remember(self._whole, key, motion)
        return self._whole[key]

    def found_for(self, position: int) -> Motion | None:
        return next((found for key, found in self._whole.items() if key[0] == position), None)


def _remember(table: dict[tuple[int, int], Motion], key: tuple[int, int], motion: Motion) -> None:
    table[key] = motion
    size = 0 if motion.vectors is None else motion.vectors.nbytes
    while len(table) > 4 and len(table) * size > _REMEMBERED_BYTES:
        del table[next(iter(table))]
