"""The quantizer step of each 32×32 cell (clause I.7). Steps count sixteenths of a sample value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.tools.quadtree import MAX_STEP, MAX_STEP_OFFSET, MIN_STEP, STEP_FACTORS

OFFSETS_PER_OCTAVE = len(STEP_FACTORS)
STEP_UNITS = 16
_OFFSETS = np.arange(-MAX_STEP_OFFSET, MAX_STEP_OFFSET + 1)
_FACTORS = np.take(STEP_FACTORS, _OFFSETS & 3) << (_OFFSETS >> 2) + 4


def steps_of(quantizer_quarters: int, offsets: NDArray[Any]) -> NDArray[np.int16]:
    """With no offset, the step is twice the quantizer."""
    by_offset = np.minimum(np.maximum(quantizer_quarters * _FACTORS + 64 >> 7, MIN_STEP), MAX_STEP)
    return by_offset.astype(np.int16).take(offsets + MAX_STEP_OFFSET, mode="clip")


def offsets_from(changes: NDArray[np.int16]) -> NDArray[np.int32]:
    """Each cell adds to the one on its left, or in the first column to the one above."""
    offsets = changes.astype(np.int32)
    offsets[:, 0] = offsets[:, 0].cumsum()
    return offsets.cumsum(axis=1, dtype=np.int32)


def changes_from(offsets: NDArray[Any]) -> NDArray[Any]:
    changes = offsets.copy()
    changes[:, 1:] -= offsets[:, :-1]
    changes[1:, 0] -= offsets[:-1, 0]
    return changes
