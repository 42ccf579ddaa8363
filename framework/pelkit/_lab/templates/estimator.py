"""An estimator for pelkit: pictures → motion."""

import dataclasses
import itertools

import numpy as np

from pelkit import Estimator, Motion, PicturePair, option
from pelkit.toolkit import block_sads, crop, pad


class MyTool(Estimator):
    """Tries every whole-pel vector within a radius, for each block."""

    name = "my-tool"

    block: int = option(16, "the side of a block, in pels", choices=(4, 8, 16, 32))
    radius: int = option(7, "how far to look, in pels", minimum=1, maximum=32)

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        """Find (dx, dy) such that `current[y, x] ≈ reference[y + dy, x + dx]`.

        `motion` is what the estimators before this one have found.
        """
        current, radius = pair.current.y, self.radius
        reference = pad(pair.reference.y, radius)
        # Short vectors come first, so that they win ties.
        steps = range(-radius, radius + 1)
        candidates = sorted(itertools.product(steps, steps), key=lambda v: abs(v[0]) + abs(v[1]))
        errors = []
        for dx, dy in candidates:
            moved = crop(reference[radius + dy :, radius + dx :], current.shape)
            errors.append(block_sads(current, moved, self.block))
        vectors = np.array(candidates)[np.argmin(errors, axis=0)]
        return dataclasses.replace(motion, vectors=vectors, block=self.block)
