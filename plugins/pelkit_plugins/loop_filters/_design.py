"""Wiener filters from correlations, weighed against the bits that they take to send.

The arithmetic is IEEE 754's basic operations in a fixed order, with no library's solver, so every
machine designs the same filters.
"""

import numpy as np

from pelkit.toolkit import (
    Input1D,
    Input2D,
    Input3D,
    Output1D,
    Output2D,
    Output3D,
    bit_length,
    clamp,
    inline,
    kernel,
    routine,
    scratch,
)
from pelkit_plugins.loop_filters._taps import PRODUCTS_SIDE
from pelkit_spec.tools.loop_filters import MAX_TAP, TAP_BITS, TAP_COUNT

_UNIT = 1 << TAP_BITS
# Added to the diagonal, so that flat pictures have a solution too.
_RIDGE = 16.0
_MAX_SWEEPS = 8


@routine
def _eliminate(products: Input2D[np.int64], factors: Output2D[np.float64]) -> float:
    """Factor as L·D·Lᵀ, with D on the diagonal. Gives the error that the ideal filter saves."""
    saved = 0.0
    for row in range(PRODUCTS_SIDE):
        for column in range(row + 1):
            value = float(products[row, column])
            for inner in range(column):
                value -= factors[row, inner] * factors[column, inner] * factors[inner, inner]
            if column < row:
                factors[row, column] = value / factors[column, column]
            else:
                factors[row, row] = max(value, 0.0) + _RIDGE
    for tap in range(TAP_COUNT):
        saved += factors[TAP_COUNT, tap] * factors[TAP_COUNT, tap] * factors[tap, tap]
    return saved


@inline
def _tap_bits(tap: int) -> float:
    return 2.5 + 0.75 * bit_length(tap * tap)


@routine
def _slope(products: Input2D[np.int64], taps: Input1D[np.int16], tap: int) -> float:
    """Half the derivative of the squared error by one tap, times the square of the unit."""
    slope = -float(products[TAP_COUNT, tap]) * _UNIT
    for other in range(TAP_COUNT):
        slope += float(products[max(tap, other), min(tap, other)]) * taps[other]
    return slope


@kernel
def error_saved(products: Input2D[np.int64], taps: Input1D[np.int16]) -> float:
    change = 0.0
    for tap in range(TAP_COUNT):
        change += taps[tap] * (
            _slope(products, taps, tap) - float(products[TAP_COUNT, tap]) * _UNIT
        )
    return -change / (_UNIT * _UNIT)


@routine
def _descend(products: Input2D[np.int64], per_bit: float, taps: Output1D[np.int16]) -> bool:
    """Move each tap by one, where that lowers error and bits together. Says whether any moved."""
    moved = False
    for tap in range(TAP_COUNT):
        slope, now = _slope(products, taps, tap), int(taps[tap])
        for move in (-1, 1):
            error = (2 * move * slope + products[tap, tap]) / (_UNIT * _UNIT)
            bits = _tap_bits(now + move) - _tap_bits(now)
            if abs(now + move) <= MAX_TAP and error + bits * per_bit < 0:
                taps[tap], moved = now + move, True
    return moved


@kernel
def design(products: Input2D[np.int64], per_bit: float, taps: Output1D[np.int16]) -> float:
    """Find whole taps. Gives the error that they save, less the worth of their bits."""
    factors = scratch(PRODUCTS_SIDE, PRODUCTS_SIDE, np.float64)
    _eliminate(products, factors)
    # Rounding while substituting back lets each tap make up for the rounding of those before it.
    for tap in range(TAP_COUNT - 1, -1, -1):
        ideal = factors[TAP_COUNT, tap] * _UNIT
        for later in range(tap + 1, TAP_COUNT):
            ideal -= factors[later, tap] * taps[later]
        taps[tap] = clamp(int(np.floor(ideal + 0.5)), -MAX_TAP, MAX_TAP)
    for _ in range(_MAX_SWEEPS):
        if not _descend(products, per_bit, taps):
            break
    bits = 4.0
    for tap in range(TAP_COUNT):
        bits += _tap_bits(taps[tap])
    return error_saved(products, taps) - bits * per_bit


@routine
def _saved_together(products: Input3D[np.int64], classes: int, first: int, second: int) -> float:
    """What one ideal filter saves two groups, under whichever bound suits them best."""
    both = scratch(PRODUCTS_SIDE, PRODUCTS_SIDE, np.int64)
    factors, saved = scratch(PRODUCTS_SIDE, PRODUCTS_SIDE, np.float64), 0.0
    for start in range(0, len(products), classes):
        for row in range(PRODUCTS_SIDE):
            for column in range(row + 1):
                other = products[start + second, row, column] if second != first else 0
                both[row, column] = products[start + first, row, column] + other
        saved = max(saved, _eliminate(both, factors))
    return saved


@kernel
def merge_classes(
    products: Output3D[np.int64], most_groups: int, least_loss: float, groups: Output1D[np.int16]
) -> None:
    """Join the two groups that lose least by sharing a filter, for as long as that pays.

    `products` holds every class under one bound, then under the next. Each group ends up named
    after its first class, whose products become the group's.
    """
    classes = len(groups)
    saved = np.empty((classes, classes))
    for first in range(classes):
        groups[first] = first
        for second in range(first, classes):
            saved[first, second] = _saved_together(products, classes, first, second)
    for count in range(classes, 1, -1):
        loss, kept, joined = _cheapest_merger(saved, groups)
        if count <= most_groups and loss > least_loss:
            break
        for start in range(0, len(products), classes):
            for row in range(PRODUCTS_SIDE):
                for column in range(row + 1):
                    products[start + kept, row, column] += products[start + joined, row, column]
        for other in range(classes):
            groups[other] = kept if groups[other] == joined else groups[other]
            if groups[other] == other:
                together = _saved_together(products, classes, kept, other)
                saved[min(kept, other), max(kept, other)] = together


@inline
def _cheapest_merger(
    saved: Input2D[np.float64], groups: Input1D[np.int16]
) -> tuple[float, int, int]:
    cheapest = (np.inf, 0, 0)
    for first in range(len(groups)):
        for second in range(first + 1, len(groups)):
            loss = saved[first, first] + saved[second, second] - saved[first, second]
            if groups[first] == first and groups[second] == second and loss < cheapest[0]:
                cheapest = (loss, first, second)
    return cheapest
