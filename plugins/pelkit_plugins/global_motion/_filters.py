"""The paper's two interpolators (section 4.1)."""

import numpy as np
from numpy.typing import NDArray

from pelkit import option
from pelkit.toolkit import SeparableInterpolator
from pelkit_plugins.global_motion._paper import PAPER
from pelkit_spec.tools.global_motion import MAPPING_TAPS, PRECISIONS, bilinear_taps


class Mapping(SeparableInterpolator):
    """The six-tap half-pel mapping filter, which keeps a prediction sharp (Fig. 7)."""

    name = "mapping"
    paper = PAPER

    def taps(self) -> NDArray[np.integer]:
        return MAPPING_TAPS


class Bilinear(SeparableInterpolator):
    """Weighs the four nearest samples (eq. 4). It blurs a little, and moves smoothly."""

    name = "bilinear"
    paper = PAPER

    precision: int = option(128, "positions in a pel", choices=PRECISIONS)

    def taps(self) -> NDArray[np.integer]:
        return bilinear_taps(self.precision)
