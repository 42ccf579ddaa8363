"""Runs the chain of estimators, when a tool asks for motion and not before."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

from pelkit._model.motion import Motion
from pelkit._plugins.contract import call, check_motion
from pelkit._plugins.hooks.analysis import GLOBAL_MOTION, Estimator
from pelkit._plugins.hooks.contexts import PicturePair

_ONE_AT_A_TIME = threading.RLock()
# Rate control codes a GOF more than once. Motion is cached for the later passes up to this size,
# and what no longer fits is estimated again.
_MAX_CACHED_BYTES = 32 << 20
_MIN_CACHED_PAIRS = 4


def run_estimators(
    estimators: Sequence[Estimator], pair: PicturePair, motion: Motion | None = None
) -> Motion:
    motion = motion or Motion()
    for estimator in estimators:
        with nullcontext() if estimator.thread_safe else _ONE_AT_A_TIME:
            found = call(estimator.estimate, pair, motion)
        motion = check_motion(estimator, found, pair.current.geometry)
    return motion


class PairPositions(NamedTuple):
    """Where a picture and one of its references lie in their GOF."""

    current: int
    reference: int


class GofMotion:
    """The motion found in one GOF. `make_pair` is called only if an estimator has to run.

    The chain is split after its last estimator of global motion, so that a tool that wants only
    the camera's does not pay for a block search.
    """

    def __init__(self, estimators: Sequence[Estimator]) -> None:
        ends = [i + 1 for i, tool in enumerate(estimators) if GLOBAL_MOTION in tool.gives()]
        split = max(ends, default=0)
        self._global, self._local = estimators[:split], estimators[split:]
        self._cameras: dict[PairPositions, Motion] = {}
        self._motions: dict[PairPositions, Motion] = {}
        self.memo: dict[Any, Any] = {}

    def camera_motion(self, at: PairPositions, make_pair: Callable[[], PicturePair]) -> Motion:
        if at not in self._cameras:
            _store(self._cameras, at, run_estimators(self._global, make_pair()))
        return self._cameras[at]

    def motion(self, at: PairPositions, make_pair: Callable[[], PicturePair]) -> Motion:
        if at not in self._motions:
            motion = run_estimators(self._local, make_pair(), self.camera_motion(at, make_pair))
            _store(self._motions, at, motion)
        return self._motions[at]

    def found_for(self, position: int) -> Motion | None:
        """The first motion that was found for the picture at `position`, if it is still cached."""
        # With no estimators, pictures are drafted side by side, so the cache may grow meanwhile.
        motions = self._motions.copy()
        return next((found for at, found in motions.items() if at.current == position), None)


def _store(cache: dict[PairPositions, Motion], at: PairPositions, motion: Motion) -> None:
    """Add the motion, and drop the oldest entries while the cache is too large."""
    cache[at] = motion
    entry_bytes = 0 if motion.vectors is None else motion.vectors.nbytes
    while len(cache) > _MIN_CACHED_PAIRS and len(cache) * entry_bytes > _MAX_CACHED_BYTES:
        del cache[next(iter(cache))]
