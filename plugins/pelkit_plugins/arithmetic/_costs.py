"""What values cost at the start of a picture, for decisions by rate and distortion."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Kind
from pelkit_plugins.arithmetic._coefficients import level_contexts
from pelkit_plugins.arithmetic._values import Surroundings, step_contexts
from pelkit_spec.tools import arithmetic as tables
from pelkit_spec.tools import arithmetic_models as models

ACTIVITIES, MAGNITUDES, UNITS_PER_BIT = 8, 16, 256

_Contexts = Callable[[int], tuple[int, int, int]]


@functools.lru_cache(maxsize=1024)
def cost_table(element: Element, terms: tuple[int, int, int, int]) -> NDArray[np.int32]:
    weights = models.initial_state(models.model_of(element), terms)[::2] / tables.ONE
    is_level = element.kind == Kind.COEFFICIENTS
    buckets = tables.BUCKETS[int(is_level or models.is_wide(element))]
    typical = _typical_level if is_level else _typical_value
    bits = [
        _magnitude_bits(element, buckets, weights, typical(element, activity))
        for activity in range(ACTIVITIES)
    ]
    table: NDArray[np.int32] = np.rint(np.array(bits) * UNITS_PER_BIT).astype(np.int32)
    table.flags.writeable = False
    return table


def _typical_level(element: Element, activity: int) -> _Contexts:
    """A level on the third diagonal of an 8×8 block, some way before the last."""
    near, far = tables.TEMPLATE_CLASSES[[activity // 2, activity - activity // 2]].tolist()
    return lambda step: level_contexts((8 + 3) * 5, near * 8 + far, 4 * 8 + 4, step)


def _typical_value(element: Element, activity: int) -> _Contexts:
    """A value of a block two cells wide, whose link is 1 if it has one."""
    link = int(bool(element.context or element.presence))
    detail = link * 12 + int(tables.ACTIVITY_CLASSES[3 * activity])
    size, left = int(element.size is not None), activity // 2
    if element.kind == Kind.PARTITION:
        size = min(element.maximum - element.minimum, 4)
    near = Surroundings(0, size, left, activity - left, link, detail, 0)
    return lambda step: step_contexts(near, int(models.is_wide(element)), step, min(step, 1))


def _magnitude_bits(
    element: Element, buckets: NDArray[np.int32], weights: NDArray[np.float64], contexts: _Contexts
) -> list[float]:
    signed = element.minimum < 0 < element.maximum
    limit = element.maximum - element.minimum
    if signed:
        limit = max(-element.minimum, element.maximum)
    bits: list[float] = []
    passed, step = 0.0, 0
    while len(bits) < MAGNITUDES and buckets[step + 1] <= limit:
        logit, width = weights[list(contexts(step))].sum(), buckets[step + 1] - buckets[step]
        bits += [passed + np.logaddexp(0, logit) / np.log(2) + np.log2(width)] * width
        passed += np.logaddexp(0, -logit) / np.log(2) + (signed and step == 0)
        step += 1
    return (bits + [passed] * MAGNITUDES)[:MAGNITUDES]
