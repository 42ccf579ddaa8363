"""What block searches have in common: options, the starting field, and the result."""

import dataclasses
from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from pelkit._model.motion import Motion
from pelkit._plugins.hooks.analysis import Estimator
from pelkit._plugins.hooks.contexts import PicturePair
from pelkit._plugins.options import option
from pelkit._plugins.toolkit.matching import BlockMatcher, block_matcher
from pelkit_spec.tools.block_motion import BLOCK_SIDES, MAX_VECTOR_PELS


class BlockSearch(Estimator):
    """A whole-pel search within `radius` of the motion found so far. Subclasses give `search`."""

    block: int = option(16, "the side of a block, in pels", choices=BLOCK_SIDES)
    radius: int = option(16, "how far to look each way, in pels", minimum=1, maximum=255)
    bias: float = option(
        0.0, "mean error that a pel of vector must save to be taken", minimum=0, maximum=16
    )

    @abstractmethod
    def search(self, pair: PicturePair, matcher: BlockMatcher, vectors: NDArray[np.int32]) -> int:
        """Move each of `vectors` by at most `radius`, and count the positions tested."""

    def estimate(self, pair: PicturePair, motion: Motion) -> Motion:
        start = np.rint(motion.on_grid(pair.current.geometry, self.block))
        vectors = np.clip(start, -MAX_VECTOR_PELS, MAX_VECTOR_PELS).astype(np.int32, order="C")
        reach = int(np.abs(vectors).max()) + self.radius
        matcher = block_matcher(pair.current.y, pair.reference.y, self.block, reach, self.bias)
        tested = motion.positions_tested + self.search(pair, matcher, vectors)
        return dataclasses.replace(
            motion, vectors=vectors, block=self.block, positions_tested=tested
        )
