"""Leaves out the blocks whose error the quantizer would mostly drop anyway."""

import numpy as np
from numpy.typing import NDArray

from pelkit import Picture, PictureJob, Segmentor, option
from pelkit.toolkit import block_sads
from pelkit_spec.elements import MASK_CELL

_CELL = 8


class BlockError(Segmentor):
    """Sends a block if any 8×8 of it, in any plane, is predicted badly for the quantizer."""

    name = "block-error"

    threshold: float = option(
        0.55, "mean error that needs a residual, in quantizers", minimum=0, maximum=16
    )

    def segment(self, job: PictureJob, prediction: Picture) -> NDArray[np.bool_]:
        geometry = job.context.geometry
        mask = np.zeros(geometry.grid(MASK_CELL), bool)
        limit = self.threshold * job.quantizer * _CELL**2
        for plane, samples in enumerate(job.source.planes):
            rows, columns = np.nonzero(block_sads(samples, prediction.planes[plane], _CELL) > limit)
            shift_y, shift_x = geometry.shifts(plane)
            mask[
                (rows << shift_y) * _CELL // MASK_CELL, (columns << shift_x) * _CELL // MASK_CELL
            ] = 1
        return mask
