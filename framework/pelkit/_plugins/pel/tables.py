"""A quantizer's table, as the look-up arrays that the scan uses (clause 7.2)."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._plugins.contract import broken, call
from pelkit._plugins.hooks.contexts import PictureJob
from pelkit._plugins.pel.hooks import PelQuantizer, QuantizerTable
from pelkit_spec.tools.pel_loop import LEVEL_STEPS, MAX_LEVEL


def designed_table(quantizer: PelQuantizer, job: PictureJob) -> QuantizerTable:
    """The quantizer's table for this picture, checked, and in tuples so that it can be hashed."""
    table = call(quantizer.table, job)
    if isinstance(table, QuantizerTable) and 0 <= table.leeway <= 255:
        steps, bounds = np.asarray(table.steps), np.asarray(table.bounds)
        if _are_steps(steps) and _are_bounds(bounds):
            return QuantizerTable(tuple(steps.tolist()), tuple(bounds.tolist()), table.leeway)
    raise broken(
        quantizer,
        "must give a QuantizerTable of 17 whole steps from 1 to 255, 1 to 255 rising bounds, "
        "and a leeway of 0 to 255",
    )


def _are_steps(steps: NDArray[Any]) -> bool:
    if steps.dtype.kind not in "iu" or steps.shape != (LEVEL_STEPS.depth,):
        return False
    return bool(LEVEL_STEPS.minimum <= steps.min() <= steps.max() <= LEVEL_STEPS.maximum)


def _are_bounds(bounds: NDArray[Any]) -> bool:
    if bounds.dtype.kind not in "iu" or bounds.ndim != 1 or not 0 < len(bounds) <= MAX_LEVEL:
        return False
    return bool(bounds[0] >= 0 and (np.diff(bounds.astype(np.int64)) >= 0).all())


@functools.lru_cache(maxsize=64)
def value_of_level(steps: tuple[int, ...]) -> NDArray[np.int16]:
    every_step = np.array([0, *steps]).take(np.arange(MAX_LEVEL + 1), mode="clip")
    return _mirrored(np.minimum(every_step.cumsum(), 255))


@functools.lru_cache(maxsize=64)
def level_of_error(bounds: tuple[int, ...]) -> NDArray[np.int16]:
    return _mirrored(np.searchsorted(bounds, np.arange(MAX_LEVEL + 1)))


def _mirrored(positive: NDArray[np.integer]) -> NDArray[np.int16]:
    """A table for 0 to 255, extended with the signs turned to start at −255."""
    both = np.concatenate([-positive[:0:-1], positive]).astype(np.int16)
    both.flags.writeable = False
    return both
