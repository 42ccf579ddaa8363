"""A table of taps in the form that the interpolation loops read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit._plugins.hooks.coding import POSITION_BITS
from pelkit._plugins.toolkit.integers import clamp
from pelkit._runtime.kernels.arrays import Input2D
from pelkit._runtime.kernels.decorators import inline

TAP_BITS = 8
MAX_TAPS = 24
# The margin holds the longest filter and eight lanes, at a position that was clamped to the border.
MARGIN = MAX_TAPS + 16
#: Filtering across and then down scales a sample by 2 to the power of this.
PRODUCT_BITS = 2 * TAP_BITS
PRODUCT_HALF = 1 << (PRODUCT_BITS - 1)
#: After a row's taps come the first one's offset from the whole position, and their number.
START, COUNT = MAX_TAPS, MAX_TAPS + 1


class TapPlace(NamedTuple):
    """Along one axis: the padded index that the first tap weighs, and the row of taps."""

    first: int
    phase: int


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
    """The low bits of a position that are finer than the table's phases."""
    shift = POSITION_BITS
    while (1 << (POSITION_BITS - shift)) < len(filters):
        shift -= 1
    return shift


@inline
def locate(filters: Input2D[np.int32], shift: int, position: int, size: int) -> TapPlace:
    """Round a position, in 1/128 of a sample, to a phase. `size` is that of the padded axis."""
    half_phase = (1 << shift) >> 1
    rounded = (position + half_phase) >> shift
    phase = rounded & (len(filters) - 1)
    whole = (rounded >> (POSITION_BITS - shift)) + MARGIN
    reach = MAX_TAPS // 2
    return TapPlace(clamp(whole, reach, size - reach - 16) + int(filters[phase, START]), phase)
