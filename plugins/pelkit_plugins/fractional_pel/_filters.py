"""The fixed interpolators of section V."""

import numpy as np
from numpy.typing import NDArray

from pelkit.toolkit import SeparableInterpolator
from pelkit_plugins.fractional_pel._paper import PAPER
from pelkit_spec.tools.fractional_pel import SEVEN_TAPS, SINC_TAPS


class Sinc(SeparableInterpolator):
    """A 21-tap 2:1 interpolator, cascaded down to 1/16 pel. It stands in for eq. 25."""

    name = "sinc"
    paper = PAPER

    def taps(self) -> NDArray[np.integer]:
        return SINC_TAPS


class SevenTap(SeparableInterpolator):
    """The half-pel filter (1, 2, 7, 12, 7, 2, 1), which smooths whole positions too."""

    name = "seven-tap"
    paper = PAPER

    def taps(self) -> NDArray[np.integer]:
        return SEVEN_TAPS
