"""The tutorial's estimator."""

import numpy as np

from pelkit import Estimator, Motion, option


class LucasKanade(Estimator):
    """Refines each block's vector by Gauss-Newton steps on its squared error."""

    name = "lucas-kanade"
    steps: int = option(2, "how often to refine", minimum=1, maximum=8)
    damping: float = option(2000.0, "holds flat blocks still", minimum=1)

    def estimate(self, pair, motion):
        rows, columns = pair.current.geometry.grid(16)
        vectors = motion.on_grid(pair.current.geometry, 16)
        for _ in range(self.steps):
            moves = np.rint(vectors * 128).astype(np.int32)
            moved = pair.interpolator.sample_blocks(pair.reference.y, moves, 16, 16).astype(float)
            dy, dx = (d[1:-1, 1:-1] for d in np.gradient(np.pad(moved, 1, "edge")))
            terms = np.zeros((rows * 16, columns * 16, 3))
            terms[: len(dx), : dx.shape[1]] = np.dstack([dx, dy, pair.current.y - moved])
            blocks = terms.reshape(rows, 16, columns, 16, 3).swapaxes(1, 2).reshape(-1, 256, 3)
            sums = (blocks.mT @ blocks).reshape(rows, columns, 3, 3)
            step = np.linalg.solve(sums[..., :2, :2] + self.damping * np.eye(2), sums[..., :2, 2:])
            vectors = vectors + step[..., 0].clip(-1, 1)
        return Motion(vectors, block=16)
