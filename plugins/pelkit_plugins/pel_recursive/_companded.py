"""The 35-level quantizer (Fig. 10), at any scale."""

import functools
import itertools

from pelkit import PictureJob
from pelkit.pel import PAPER_QUANTIZER, PelQuantizer, QuantizerTable
from pelkit_plugins.pel_recursive._paper import PAPER

DECISION_LEVELS = (1, 7, 13, 21, 30, 39, 49, 60, 71, 82, 95, 108, 121, 134, 147, 160, 173)
REPRESENTATIVE_LEVELS = (
    0,
    4,
    10,
    17,
    26,
    35,
    44,
    55,
    66,
    77,
    87,
    102,
    115,
    128,
    141,
    154,
    167,
    179,
)


class Companded(PelQuantizer):
    """The paper's symmetric quantizer at quantizer 4, and that table scaled at any other."""

    name = "companded"
    paper = PAPER

    def table(self, job: PictureJob) -> QuantizerTable:
        scale = job.quantizer / PAPER_QUANTIZER
        if job.context.references:
            return scaled_table(scale)
        # Coarse levels would leave casts in flat areas, which no later picture mends.
        return scaled_table(min(scale, 1))._replace(leeway=1)


@functools.lru_cache(maxsize=64)
def scaled_table(scale: float) -> QuantizerTable:
    """A finer table gains levels, so that it still reaches the paper's highest."""
    levels = [0]
    for level in REPRESENTATIVE_LEVELS[1:]:
        levels.append(levels[-1] + min(max(int(level * scale + 0.5) - levels[-1], 1), 255))
    steps = [high - low for low, high in itertools.pairwise(levels)]
    # A bound short of halfway would add more error than it takes away, and set up oscillation.
    bounds = [
        min(max(int((decision + 0.5) * scale), (low + high - 1) // 2), high - 1)
        for decision, (low, high) in zip(DECISION_LEVELS, itertools.pairwise(levels), strict=True)
    ]
    highest = 255 if scale < 1 else REPRESENTATIVE_LEVELS[-1]
    bounds += range(levels[-1] + steps[-1] // 2, highest, steps[-1])
    return QuantizerTable(steps, bounds)
