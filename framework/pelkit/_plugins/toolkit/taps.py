"""A table of taps in the form that the interpolation loops read."""

import numpy as np
from numpy.typing import NDArray

from pelkit._plugins.hooks.coding import POSITION_BITS
from pelkit._plugins.toolkit.integers import clamp
from pelkit._runtime.kernels.arrays import Input2D
from pelkit._runtime.kernels.decorators import inline

TAP_BITS = 8
MAX_TAPS = 24
# Room for the longest filter and for eight lanes, on a position that was clamped to the border.
MARGIN = MAX_TAPS + 16
HALF = 1 << 2 * TAP_BITS - 1
START, COUNT = MAX_TAPS, MAX_TAPS + 1


def pack_filters(taps: NDArray[np.integer]) -> NDArray[np.int32]:
    """For each phase: the taps from the first that is not zero, zeros, then START and COUNT."""
    filters = np.zeros((len(taps), MAX_TAPS + 2), np.int32)
    for packed, row in zip(filters, taps, strict=True):
        first, last = np.flatnonzero(row)[[0, -1]]
        packed[: last + 1 - first] = row[first : last + 1]
        packed[START], packed[COUNT] = first + 1 - len(row) // 2, last + 1 - first
    return filters


@inline
def phase_shift(filters: Input2D[np.int32]) -> int:
    shift = POSITION_BITS
    while 1 << POSITION_BITS - shift < len(filters):
        shift -= 1
    return shift


@inline
def locate(filters: Input2D[np.int32], shift: int, position: int, size: int) -> tuple[int, int]:
    """The padded index of a position's first tap, and its row of taps."""
    rounded = (position + (1 << shift >> 1)) >> shift
    phase = rounded & len(filters) - 1
    whole = (rounded >> POSITION_BITS - shift) + MARGIN
    reach = MAX_TAPS // 2
    return clamp(whole, reach, size - reach - 16) + int(filters[phase, START]), phase
