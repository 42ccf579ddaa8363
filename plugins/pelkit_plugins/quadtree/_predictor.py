"""The quadtree predictor: merged or sent motion with one or two vectors, and intra blocks."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pelkit import (
    ConfigError,
    Elements,
    Motion,
    NewElements,
    Picture,
    PictureContext,
    PictureJob,
    Predictor,
    Residual,
    option,
)
from pelkit_plugins.quadtree._blocks import CELL, list_blocks
from pelkit_plugins.quadtree._edges import edge_strengths, mark_blocks
from pelkit_plugins.quadtree._inter import derive_motion, predict_picture
from pelkit_plugins.quadtree._reconstruction import reconstruct
from pelkit_plugins.quadtree._references import (
    STACK,
    References,
    filters_of,
    gather_references,
    stack_of,
)
from pelkit_plugins.quadtree._vectors import FIELD, MotionField, new_field, unpack_field
from pelkit_spec.tools import quadtree as spec

_INTRA_BLOCKS = "quadtree intra blocks"


class Quadtree(Predictor):
    """Blocks of 64×64 down to 4×4, each predicted from references or from its neighbours."""

    name: ClassVar[str] = "quadtree"
    paper: ClassVar[str] = (
        "Sullivan, Ohm, Han and Wiegand, "
        "Overview of the High Efficiency Video Coding (HEVC) Standard, 2012"
    )

    precision: int = option(4, "vector positions in a pel", choices=spec.PRECISIONS)
    candidates: int = option(
        5, "motions that a block may take over", minimum=1, maximum=spec.MAX_CANDIDATES
    )
    temporal: bool = option(True, "take a candidate from the motion of a reference")

    def needs(self) -> tuple[str, ...]:
        return (spec.TAP_TABLE, spec.BLOCK_DECISION)

    def gives(self) -> tuple[str, ...]:
        return (*super().gives(), spec.QUADTREE)

    def describe(self, job: PictureJob, mask: NDArray[np.int16]) -> NewElements:
        raise ConfigError("quadtree needs a mode decision to choose its blocks")

    def references(self, context: PictureContext, gains: Sequence[int]) -> References:
        """`gains` has a gain and an offset for each reference."""
        stacks = list(map(stack_of, context.references, gains[::2], gains[1::2]))
        filters = filters_of(context.interpolator)
        return gather_references(context.geometry, stacks, filters, self.precision)

    def predict(self, context: PictureContext, elements: Elements) -> Picture:
        blocks, field = self._derive(context, elements)
        intra_blocks = mark_blocks(blocks, field.cells, self.precision, edge_strengths(context))
        context.state.update({FIELD: (field.cells, field.distances), _INTRA_BLOCKS: intra_blocks})
        references = self.references(context, elements["gains"].tolist())
        return predict_picture(references, blocks, field.cells, context.geometry)

    def reconstruct(
        self, context: PictureContext, elements: Elements, prediction: Picture, residual: Residual
    ) -> Picture:
        context.state[STACK] = []
        if context.references:
            return reconstruct(prediction, residual, context.state[_INTRA_BLOCKS], elements)
        blocks = list_blocks(elements["partition"])
        cells = np.zeros(context.geometry.grid(CELL), np.int64)
        mark_blocks(blocks, cells, self.precision, edge_strengths(context))
        return reconstruct(prediction, residual, blocks, elements)

    def motion(self, context: PictureContext, elements: Elements) -> tuple[Motion, ...]:
        if not context.references:
            return ()
        cells, gains = self._derive(context, elements)[1].cells, elements["gains"][::2]
        return tuple(
            Motion(
                unpack_field(cells, index) / self.precision,
                CELL,
                gain=1 + int(gains[index]) / (1 << spec.GAIN_BITS),
            )
            for index in range(len(context.references))
        )

    def _derive(
        self, context: PictureContext, elements: Elements
    ) -> tuple[NDArray[np.int64], MotionField]:
        blocks, field = list_blocks(elements["partition"]), new_field(context, self.temporal)
        derive_motion(field, blocks, elements)
        return blocks, field
