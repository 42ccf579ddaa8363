"""Steepest descent on the displacement (clause 7.6), after Netravali and Robbins (1979)."""

from collections.abc import Sequence
from typing import Literal, get_args

from pelkit._plugins.hooks.coding import POSITION_BITS
from pelkit._plugins.hooks.contexts import PictureContext
from pelkit._plugins.options import option
from pelkit._plugins.pel.estimator import PelEstimator
from pelkit._plugins.pel.scan import Scan, State, displaced, pel_at
from pelkit._plugins.toolkit.integers import clamp
from pelkit._runtime.kernels.decorators import inline
from pelkit_spec.tools.global_motion import PRECISIONS
from pelkit_spec.tools.pel_loop import (
    CENTRAL,
    DX,
    DY,
    FOUR_POINT,
    MAX_CLIP,
    MAX_LIMIT,
    PEL_DISPLACEMENT,
    THREE_POINT,
)

Gradient = Literal["central", "four-point", "three-point", "interpolated"]

_PEL = 1 << POSITION_BITS
# These are the places in the state. A tool's state is a plain array of integers.
_GRADIENT, _BOOST_BITS, _LARGEST, _HALF, _SHIFT, _COARSE_BITS, _LIMIT = range(7)
# Shifted this far, any product but 0 reaches the clip, which gives the sign-only form.
_SATURATING_BITS = 28


class DescentEstimator(PelEstimator):
    """An estimator that calls `descend`. It has that step's options, at the start of its state."""

    sign_only: bool = option(False, "step by the clip, in the direction of sign·sign (eq. 21)")
    gradient: Gradient = option("central", "the pels that give the gradient (Fig. 20, eq. 13)")
    epsilon_bits: int = option(10, "the step size is 1 / 2^this", minimum=0, maximum=16)
    clip: int = option(8, "the largest step, in 1/128 pel", minimum=1, maximum=MAX_CLIP)
    precision: int = option(128, "steps in a pel", choices=PRECISIONS)
    limit: int = option(16, "the largest displacement, in pels", minimum=1, maximum=MAX_LIMIT)

    def gives(self) -> tuple[str, ...]:
        return (PEL_DISPLACEMENT,)

    def start(self, context: PictureContext) -> Sequence[int]:
        gradient = get_args(Gradient).index(self.gradient)
        coarse_bits = (_PEL // self.precision).bit_length() - 1
        boost_bits = _SATURATING_BITS if self.sign_only else POSITION_BITS - 1
        largest, shift = self.clip << self.epsilon_bits, self.epsilon_bits + coarse_bits
        half = (1 << shift) >> 1
        return gradient, boost_bits, largest, half, shift, coarse_bits, self.limit * _PEL


@inline
def _doubled_gradient(scan: Scan, kind: int, x: int, y: int, dx: int, dy: int) -> tuple[int, int]:
    """Twice the element and line differences of the reference, at the displaced sample."""
    plane = scan.reference.plane
    across, down = (x << POSITION_BITS) + dx, (y << POSITION_BITS) + dy + scan.line_offset
    column, row = (across + _PEL // 2) >> POSITION_BITS, (down + _PEL // 2) >> POSITION_BITS
    if kind == CENTRAL:
        if 0 < column < plane.shape[1] - 1 and 0 < row < plane.shape[0] - 1:
            element = int(plane[row, column + 1]) - int(plane[row, column - 1])
            return element, int(plane[row + 1, column]) - int(plane[row - 1, column])
        element = pel_at(plane, column + 1, row) - pel_at(plane, column - 1, row)
        return element, pel_at(plane, column, row + 1) - pel_at(plane, column, row - 1)
    left, top = across >> POSITION_BITS, down >> POSITION_BITS
    if kind == THREE_POINT:
        element = pel_at(plane, left + 1, row) - pel_at(plane, left, row)
        return 2 * element, 2 * (pel_at(plane, column, top + 1) - pel_at(plane, column, top))
    if kind == FOUR_POINT:
        falling = pel_at(plane, left + 1, top + 1) - pel_at(plane, left, top)
        rising = pel_at(plane, left + 1, top) - pel_at(plane, left, top + 1)
        return falling + rising, falling - rising
    element = displaced(scan, x + 1, y, dx, dy) - displaced(scan, x - 1, y, dx, dy)
    return element, displaced(scan, x, y + 1, dx, dy) - displaced(scan, x, y - 1, dx, dy)


@inline
def _step(state: State, product: int) -> int:
    """One component's change. Rounding is symmetric: a floor would make the estimate drift."""
    size = min(abs(product) << state[_BOOST_BITS], state[_LARGEST])
    rounded = int(((size + state[_HALF]) >> state[_SHIFT]) << state[_COARSE_BITS])
    return -rounded if product < 0 else rounded


@inline
def descend(scan: Scan, x: int, y: int, error: int) -> None:
    """Move the sample's displacement so as to shrink `error`, its displaced frame difference.

    This is eq. 13, 14 or 21, with the sign turned: pelkit's vectors point into the reference.
    """
    estimates, state, limit = scan.estimates, scan.state, scan.state[_LIMIT]
    dx, dy = int(estimates[y, x, DX]), int(estimates[y, x, DY])
    element, line = _doubled_gradient(scan, state[_GRADIENT], x, y, dx, dy)
    estimates[y, x, DX] = clamp(dx + _step(state, error * element), -limit, limit)
    estimates[y, x, DY] = clamp(dy + _step(state, error * line), -limit, limit)
