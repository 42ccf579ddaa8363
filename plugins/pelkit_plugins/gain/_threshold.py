"""The paper's segmentor, which looks at nothing but each pel's own prediction error."""

from collections.abc import Sequence

from pelkit import PictureJob, option
from pelkit.pel import PelSegmentor, Scan, line_threshold, scaled_threshold
from pelkit.toolkit import Plane, kernel
from pelkit_plugins.gain._paper import PAPER


class Threshold(PelSegmentor):
    """Predicts every pel, and sends those whose error is over a threshold."""

    name = "threshold"
    paper = PAPER

    threshold: float = option(
        3.0, "the largest error left unsent, at quantizer 4", minimum=0, maximum=255
    )

    def start(self, job: PictureJob, plane: int) -> Sequence[int]:
        return [scaled_threshold(self.threshold, job.quantizer)]

    @staticmethod
    @kernel
    def mark(scan: Scan, original: Plane, y: int) -> int:
        return line_threshold(scan.state[0], y)
