"""Measuring codecs, and repeating papers' experiments."""

from pelkit._lab.exhibits import Claim, Curve, Exhibit, Pictures, Plot, Table
from pelkit._lab.experiments import Experiment, Footage

__all__ = ["Claim", "Curve", "Exhibit", "Experiment", "Footage", "Pictures", "Plot", "Table"]
