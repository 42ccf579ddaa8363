"""A segmentor for pelkit: pictures, motion and prediction → a mask of what is sent."""

import numpy as np
from numpy.typing import NDArray

from pelkit import Picture, PictureJob, Segmentor, option
from pelkit.toolkit import block_sads

MASK_BLOCK = 16


class MyTool(Segmentor):
    """Sends the blocks whose mean error is large for the quantizer."""

    name = "my-tool"

    threshold: float = option(0.5, "mean error, as a part of the quantizer", minimum=0, maximum=64)

    def segment(self, job: PictureJob, prediction: Picture) -> NDArray[np.bool_]:
        """`prediction` is what the decoder shows wherever nothing is sent."""
        errors = block_sads(job.source.y, prediction.y, MASK_BLOCK) / MASK_BLOCK**2
        return errors > self.threshold * job.quantizer
