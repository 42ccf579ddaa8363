"""Annex H: Girod's interpolation and prediction filters."""

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Category, Element, Kind
from pelkit_spec.headers import Hook
from pelkit_spec.tools.spec import TAP_TABLE, Parameter, Profile, ToolSpec

__all__ = [
    "MAX_WIENER_RADIUS",
    "MAX_WIENER_TAP",
    "SEVEN_TAPS",
    "SINC_TAPS",
    "WIENER_BITS",
    "wiener_offsets",
]

# The 2:1 interpolator, in 1/256: a sinc under a Kaiser window. Every other tap is zero.
HALF_BAND = (0, 3, 0, -9, 0, 21, 0, -48, 0, 161, 256, 161, 0, -48, 0, 21, 0, -9, 0, 3, 0)
_PASSES = 4
_SINC_LENGTH = 12

SEVEN_TAPS = np.array([[32, 192, 32, 0], [16, 112, 112, 16]])

WIENER_BITS = 8
MAX_WIENER_TAP = 255
MAX_WIENER_RADIUS = 7


def _cascade() -> NDArray[np.int64]:
    """Four passes through HALF_BAND as one table, each row rounded to sum to 256."""
    response = np.ones(1, np.int64)
    for _ in range(_PASSES):
        spread = np.zeros(2 * len(response) - 1, np.int64)
        spread[::2] = response
        response = np.convolve(spread, HALF_BAND)
    phases, shift = 1 << _PASSES, 8 * (_PASSES - 1)
    samples = np.arange(1 - _SINC_LENGTH // 2, 1 + _SINC_LENGTH // 2)
    exact = response[len(response) // 2 + phases * samples - np.arange(phases)[:, None]]
    taps: NDArray[np.int64] = (exact + (1 << shift - 1)) >> shift
    taps[np.arange(phases), taps.argmax(axis=1)] += 256 - taps.sum(axis=1)
    return taps


SINC_TAPS = _cascade()


def wiener_offsets(radius: int) -> list[tuple[int, int]]:
    """The (row, column) offsets of the sent taps: those after the centre, in raster order."""
    span = range(-radius, radius + 1)
    return [(row, column) for row in span for column in span if (row, column) > (0, 0)]


def _wiener_elements(radius: int) -> tuple[Element, ...]:
    taps = Element(
        "prediction_taps",
        Kind.INTEGERS,
        -MAX_WIENER_TAP,
        MAX_WIENER_TAP,
        depth=len(wiener_offsets(radius)),
        category=Category.FILTERS,
    )
    return (taps,)


_PROFILES = (Profile.BLOCK, Profile.PEL)

TOOLS = (
    ToolSpec(49, "sinc", Hook.INTERPOLATOR, "H", _PROFILES, gives=(TAP_TABLE,)),
    ToolSpec(50, "seven-tap", Hook.INTERPOLATOR, "H", _PROFILES, gives=(TAP_TABLE,)),
    ToolSpec(
        51,
        "wiener",
        Hook.INTERPOLATOR,
        "H",
        _PROFILES,
        (Parameter("radius", range(1, MAX_WIENER_RADIUS + 1)),),
        _wiener_elements,
    ),
)
