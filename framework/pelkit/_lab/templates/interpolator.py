"""An interpolator for pelkit: a plane and fractional positions → samples."""

import numpy as np
from numpy.typing import NDArray

from pelkit import option
from pelkit.toolkit import SeparableInterpolator

POSITIONS_A_PEL = 16
UNIT = 256


class MyTool(SeparableInterpolator):
    """Cubic convolution over four samples each way.

    For a filter that is no table of taps, derive from `pelkit.Interpolator` and write `sample`.
    """

    name = "my-tool"

    sharpness: int = option(3, "the kernel's slope at 1, in quarters", minimum=0, maximum=4)

    def taps(self) -> NDArray[np.int64]:
        """A row for each position, weighing the samples at −1, 0, 1 and 2. Rows sum to 256.

        The decoder computes it too, so it is made with integers alone.
        """
        n, slope = POSITIONS_A_PEL, -self.sharpness
        t = np.abs(np.arange(n)[:, None] - n * np.arange(-1, 3))
        inner = (slope + 8) * t**3 - (slope + 12) * t**2 * n + 4 * n**3
        outer = slope * (t**3 - 5 * t**2 * n + 8 * t * n**2 - 4 * n**3)
        taps: NDArray[np.int64] = (UNIT * np.where(t <= n, inner, outer) + 2 * n**3) // (4 * n**3)
        taps[np.arange(n), taps.argmax(axis=1)] += UNIT - taps.sum(axis=1)
        return taps
