"""The tutorial's predictor."""

import numpy as np

from pelkit import Category, Element, Kind, Motion, Picture, Predictor, option

BLOCK = 16
MAX_QUARTERS = 512


class BlockOffsets(Predictor):
    """A quarter-pel vector and a change of brightness for each block."""

    name = "block-offsets"
    namespace = "tutorial"

    step: int = option(2, "the levels in one step of an offset", minimum=1, maximum=16)
    reach: int = option(31, "the most steps; 0 sends no offsets", minimum=0, maximum=127)

    def elements(self):
        limit = 2 * MAX_QUARTERS
        return (
            Element("moves", Kind.VECTORS, -limit, limit, BLOCK, 2, category=Category.VECTORS),
            Element("offsets", Kind.INTEGERS, -self.reach, self.reach, BLOCK),
        )

    def describe(self, job, mask):
        pels = job.motion(0).on_grid(job.context.geometry, BLOCK)
        quarters = np.rint(4 * pels).clip(-MAX_QUARTERS, MAX_QUARTERS).astype(np.int32)
        error = job.source.y - compensate(job.context, quarters, 0).astype(float)
        # Rounding towards zero leaves out the offsets that are not worth their bits.
        offsets = np.trunc(block_means(error) / self.step).clip(-self.reach, self.reach)
        return {"moves": np.diff(quarters, axis=1, prepend=0), "offsets": offsets.astype(int)}

    def predict(self, context, elements):
        quarters, geometry = vectors_of(elements), context.geometry
        luma, *chroma = (compensate(context, quarters, p) for p in range(geometry.plane_count))
        lift = self.step * elements["offsets"].repeat(BLOCK, 0).repeat(BLOCK, 1)
        luma = (luma + lift[: geometry.height, : geometry.width]).clip(0, 255).astype(np.uint8)
        return Picture([luma, *chroma], geometry.chroma)

    def motion(self, context, elements):
        return (Motion(vectors_of(elements) / 4, BLOCK),)


def vectors_of(elements):
    return elements["moves"].cumsum(axis=1, dtype=np.int32).clip(-MAX_QUARTERS, MAX_QUARTERS)


def compensate(context, quarters, plane):
    """One plane of the first reference, moved. Interpolators count in 1/128 of a sample."""
    shift_y, shift_x = context.geometry.shifts(plane)
    moves = quarters * np.array([32 >> shift_x, 32 >> shift_y], np.int32)
    samples = context.references[0].picture.planes[plane]
    return context.interpolator.sample_blocks(samples, moves, BLOCK >> shift_y, BLOCK >> shift_x)


def block_means(plane):
    whole = np.pad(plane, [(0, -side % BLOCK) for side in plane.shape], "edge")
    return whole.reshape(len(whole) // BLOCK, BLOCK, -1, BLOCK).mean(axis=(1, 3))
