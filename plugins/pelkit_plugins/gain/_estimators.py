"""The recursions for the gain ρ1, and for the gain ρ2 together with the displacement."""

from collections.abc import Sequence

from pelkit import PictureContext, option
from pelkit.pel import (
    DISPLACED_GAIN,
    DX,
    DY,
    GAIN,
    GAIN_BITS,
    PEL_GAIN,
    DescentEstimator,
    PelEstimator,
    Scan,
    descend,
    displaced,
)
from pelkit.toolkit import clamp, inline, kernel, round_shift, sign
from pelkit_plugins.gain._paper import PAPER
from pelkit_spec.tools.gain import MAX_GAIN_CHANGE, MAX_GAIN_EPSILON_BITS

# The gain's options end the state, whatever comes before them.
_SIGN_ONLY, _EPSILON_BITS, _CLIP, _LIMIT = range(-4, 0)


@inline
def amplified(scan: Scan, sample: int, gain: int) -> int:
    """A sample times ρ, where `gain` is ρ − 1 in 1/4096."""
    return clamp(sample + round_shift((sample - scan.neutral) * gain, GAIN_BITS), 0, 255)


@inline
def _updated_gain(scan: Scan, gain: int, error: int, intensity: int) -> int:
    """Step the gain by the gradient (eqs. 16, 17), or towards the error's sign (eqs. 24, 27)."""
    clip, limit = scan.state[_CLIP], scan.state[_LIMIT]
    if scan.state[_SIGN_ONLY]:
        step = sign(error) * clip
    else:
        step = round_shift(error * intensity << GAIN_BITS, scan.state[_EPSILON_BITS])
    return clamp(gain + clamp(step, -clip, clip), -limit, limit)


class _GainEstimator(PelEstimator):
    paper = PAPER

    gain_sign_only: bool = option(True, "step by the clip, towards the error's sign (eq. 24)")
    gain_epsilon_bits: int = option(
        16, "by gradient, the step size is 1 / 2^this", minimum=0, maximum=MAX_GAIN_EPSILON_BITS
    )
    gain_clip: int = option(32, "the largest step, in 1/4096", minimum=1, maximum=MAX_GAIN_CHANGE)
    gain_limit: int = option(
        256, "how far the gain may lie from 1, in 1/4096", minimum=1, maximum=MAX_GAIN_CHANGE
    )

    def start(self, context: PictureContext) -> Sequence[int]:
        own = self.gain_sign_only, self.gain_epsilon_bits, self.gain_clip, self.gain_limit
        return (*super().start(context), *own)


class RecursiveGain(_GainEstimator):
    """Follows the gain ρ1 from the previous frame to this one, pel by pel (eqs. 16, 24)."""

    name = "recursive-gain"

    def gives(self) -> tuple[str, ...]:
        return (PEL_GAIN,)

    @staticmethod
    @kernel
    def update(scan: Scan, x: int, y: int) -> None:
        intensity, gain = int(scan.previous[y, x]), int(scan.estimates[y, x, GAIN])
        error = scan.current[y, x] - amplified(scan, intensity, gain)  # eq. 22
        scan.estimates[y, x, GAIN] = _updated_gain(scan, gain, error, intensity)


class RecursiveJoint(_GainEstimator, DescentEstimator):
    """Follows the displacement and its gain ρ2 together (eqs. 17, 18, 27, 28)."""

    name = "recursive-joint"

    sign_only: bool = option(True, "step by the clip, in the direction of sign·sign (eq. 28)")

    @staticmethod
    @kernel
    def update(scan: Scan, x: int, y: int) -> None:
        estimates = scan.estimates
        intensity = displaced(scan, x, y, estimates[y, x, DX], estimates[y, x, DY])
        gain = int(estimates[y, x, DISPLACED_GAIN])
        error = scan.current[y, x] - amplified(scan, intensity, gain)  # eq. 19
        estimates[y, x, DISPLACED_GAIN] = _updated_gain(scan, gain, error, intensity)
        descend(scan, x, y, error + round_shift(error * gain, GAIN_BITS))
