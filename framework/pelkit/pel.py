"""For tools of the pel loop: their hooks, what their steps see, and the steps that they share."""

from pelkit._plugins.pel.descent import DescentEstimator, descend
from pelkit._plugins.pel.estimator import PelEstimator, open_loop_estimates
from pelkit._plugins.pel.hooks import (
    PelInterpolator,
    PelPredictor,
    PelQuantizer,
    PelSegmentor,
    QuantizerTable,
)
from pelkit._plugins.pel.scan import Scan, Source, displaced, pel_at
from pelkit._plugins.pel.thresholds import PAPER_QUANTIZER, line_threshold, scaled_threshold
from pelkit_spec.tools.pel_loop import (
    BACKGROUND,
    COMPENSABLE,
    DISPLACED_GAIN,
    DX,
    DY,
    GAIN,
    GAIN_BITS,
    PEL_DISPLACEMENT,
    PEL_GAIN,
    SENT,
)

__all__ = [
    "BACKGROUND",
    "COMPENSABLE",
    "DISPLACED_GAIN",
    "DX",
    "DY",
    "GAIN",
    "GAIN_BITS",
    "PAPER_QUANTIZER",
    "PEL_DISPLACEMENT",
    "PEL_GAIN",
    "SENT",
    "DescentEstimator",
    "PelEstimator",
    "PelInterpolator",
    "PelPredictor",
    "PelQuantizer",
    "PelSegmentor",
    "QuantizerTable",
    "Scan",
    "Source",
    "descend",
    "displaced",
    "line_threshold",
    "open_loop_estimates",
    "pel_at",
    "scaled_threshold",
]
