"""The segmenter: change detection and corona reduction (section 3.2, Fig. 6)."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from pelkit import Motion, Picture, PictureJob, Segmentation, Segmentor, option
from pelkit.toolkit import block_sads, box_filter
from pelkit_plugins.global_motion._paper import PAPER
from pelkit_spec.tools.global_motion import VECTOR_CELL

# Changes this many times the threshold are taken for real even where nothing moves.
_PLAIN_CHANGE = 2
_NOISE_FACTOR = 2


class ChangeDetection(Segmentor):
    """Sends the blocks that global motion does not describe, and erases the vectors elsewhere."""

    name = "change-detection"
    paper = PAPER

    threshold: int = option(
        4, "mean difference in a 3×3 window that counts as change", minimum=0, maximum=127
    )
    changed_share: float = option(
        0.05, "part of a block that must have changed", minimum=0, maximum=1
    )
    corona_reduction: bool = option(True, "let change and motion correct each other")

    def segment(self, job: PictureJob, prediction: Picture) -> Segmentation:
        source, count = job.source.y, len(job.context.references)
        activity = box_filter(
            np.maximum(source, prediction.y) - np.minimum(source, prediction.y), 3
        )
        changed = _count_by_cell(activity > self.threshold)
        motions = [job.motion(index) for index in range(count)]
        if self.corona_reduction:
            moves = np.zeros(changed.shape, bool)
            for index, motion in enumerate(motions):
                motions[index], local = _erase_corona(job, motion, changed > 0)
                moves |= local
            plain = _count_by_cell(activity > _PLAIN_CHANGE * self.threshold)
            changed = np.where(moves, changed, plain)
        return Segmentation(self._to_blocks(changed), tuple(motions))

    def _to_blocks(self, changed: NDArray[np.int32]) -> NDArray[np.bool_]:
        for axis in range(2):
            changed = np.add.reduceat(changed, np.arange(0, changed.shape[axis], 2), axis)
        return changed >= self.changed_share * 16 * 16


def _count_by_cell(pels: NDArray[np.bool_]) -> NDArray[np.int32]:
    return block_sads(pels.view(np.uint8), np.zeros(pels.shape, np.uint8), VECTOR_CELL)


def _erase_corona(
    job: PictureJob, motion: Motion, changed: NDArray[np.bool_]
) -> tuple[Motion, NDArray[np.bool_]]:
    """The motion with only the camera's left where nothing changed, and where local motion is."""
    geometry = job.context.geometry
    whole = motion.on_grid(geometry, VECTOR_CELL)
    camera = Motion(camera=motion.camera).on_grid(geometry, VECTOR_CELL)
    apart = np.abs(whole - camera)
    local = (apart[..., 0] + apart[..., 1] > 0.1) & changed
    vectors = np.where(changed[..., None], whole, camera)
    return dataclasses.replace(motion, vectors=vectors, block=VECTOR_CELL), local
