"""A predictor for pelkit: references and side information → the prediction."""

import numpy as np
from numpy.typing import NDArray

from pelkit import (
    Category,
    Element,
    Elements,
    Kind,
    Motion,
    NewElements,
    Picture,
    PictureContext,
    PictureJob,
    Predictor,
    option,
)
from pelkit.toolkit import POSITION_BITS

STEPS_A_PEL = 4
MAX_STEPS = 128 * STEPS_A_PEL


class MyTool(Predictor):
    """One quarter-pel vector a block, sent as its difference from the one to its left."""

    name = "my-tool"

    block: int = option(16, "the side of a block, in pels", choices=(8, 16, 32))

    def elements(self) -> tuple[Element, ...]:
        """The side information. pelkit codes it, counts its bits and shows it in `inspect`."""
        limit = 2 * MAX_STEPS
        differences = Element(
            "differences",
            Kind.VECTORS,
            -limit,
            limit,
            cell=self.block,
            depth=2,
            category=Category.VECTORS,
        )
        return (differences,)

    def describe(self, job: PictureJob, mask: NDArray[np.int16]) -> NewElements:
        """Encoder only: choose the elements. Floats are fine here."""
        pels = job.motion(0).on_grid(job.context.geometry, self.block)
        steps = np.rint(pels * STEPS_A_PEL).clip(-MAX_STEPS, MAX_STEPS).astype(np.int16)
        return {"differences": np.diff(steps, axis=1, prepend=0)}

    def predict(self, context: PictureContext, elements: Elements) -> Picture:
        """Encoder and decoder: use integers, and nothing but the two arguments and the options."""
        moves = (_vectors(elements) << POSITION_BITS) // STEPS_A_PEL
        planes = []
        for index, plane in enumerate(context.references[0].picture.planes):
            shift_y, shift_x = context.geometry.shifts(index)
            scaled = (moves >> np.array([shift_x, shift_y])).astype(np.int32)
            height, width = self.block >> shift_y, self.block >> shift_x
            planes.append(context.interpolator.sample_blocks(plane, scaled, height, width))
        return Picture(planes, context.geometry.chroma)

    def motion(self, context: PictureContext, elements: Elements) -> tuple[Motion, ...]:
        """The arrows that `inspect` draws."""
        return (Motion(_vectors(elements) / STEPS_A_PEL, self.block),)


def _vectors(elements: Elements) -> NDArray[np.int32]:
    return elements["differences"].cumsum(axis=1, dtype=np.int32).clip(-MAX_STEPS, MAX_STEPS)
