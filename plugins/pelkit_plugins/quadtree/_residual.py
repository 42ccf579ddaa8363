"""The transform tree: the prediction error in squares of 4 to 32 samples (clauses I.7 and I.8)."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from pelkit import (
    ConfigError,
    Elements,
    NewElements,
    Picture,
    PictureContext,
    PictureJob,
    Residual,
    ResidualCoder,
    option,
)
from pelkit.toolkit import (
    Input2D,
    Input3D,
    Output3D,
    inline,
    kernel,
    load8,
    new_array,
    scratch,
    store,
)
from pelkit_plugins.quadtree._blocks import SMALL, SMALL_LOG2, Words, fitting_log2
from pelkit_plugins.quadtree._edges import edge_strengths, mark_transform
from pelkit_plugins.quadtree._steps import CELLS_PER_STEP, derive_steps
from pelkit_plugins.quadtree._transform import MAX_LOG2, MAX_SIDE, dequantize, transform
from pelkit_spec.tools import quadtree as spec


class TransformTree(ResidualCoder):
    """Cosine transforms under the quadtree's blocks, with a step for each 32×32."""

    name: ClassVar[str] = "transform-tree"

    chroma_finer: int = option(
        2,
        "quarters of an octave by which chroma's steps are smaller",
        minimum=0,
        maximum=spec.MAX_CHROMA_FINER,
    )

    def needs(self) -> tuple[str, ...]:
        return (spec.QUADTREE, spec.BLOCK_DECISION)

    def gives(self) -> tuple[str, ...]:
        return (spec.BLOCK_EDGES,)

    def describe(self, job: PictureJob, elements: Elements, prediction: Picture) -> NewElements:
        raise ConfigError("transform-tree needs a mode decision to choose its levels")

    def steps(
        self, context: PictureContext, changes: NDArray[np.int16]
    ) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
        grid = context.geometry.grid(SMALL)
        return derive_steps(changes, context.quantizer_quarters, self.chroma_finer, grid)

    def residual(self, context: PictureContext, elements: Elements) -> Residual:
        geometry, strengths = context.geometry, edge_strengths(context)
        steps, context.state[spec.BLOCK_STEPS] = self.steps(context, elements["step_change"])
        sizes = elements["transforms" if context.references else "partition"]
        planes = []
        for plane, name in enumerate(spec.LEVELS[: geometry.plane_count]):
            levels, kind = elements[name], (*geometry.shifts(plane), plane)
            planes.append(new_array((len(levels), levels.shape[1] + SMALL), np.int16, fill=0))
            _invert_plane(levels, sizes, steps, kind, strengths, planes[plane])
        return tuple(planes)


@inline
def _add_block(block: Words, log2: int, errors: Words, y: int, x: int) -> None:
    """Adding lets a 4×4 block write eight lanes, of which four are zero."""
    for row in range(1 << log2):
        for column in range(0, 1 << log2, 8):
            total = load8(errors, y + row, x + column) + load8(block, row, column)
            store(errors, y + row, x + column, total)


@kernel
def _invert_plane(
    levels: Input2D[np.int16],
    sizes: Input2D[np.int16],
    steps: Input3D[np.int16],
    kind: tuple[int, int, int],
    strengths: Output3D[np.uint8],
    errors: Words,
) -> None:
    shift_y, shift_x, plane = kind
    block = scratch(MAX_SIDE, MAX_SIDE, np.int16)
    rows, columns = levels.shape[0] // SMALL, levels.shape[1] // SMALL
    for row in range(rows):
        column = 0
        while column < columns:
            v, u = row << shift_y, column << shift_x
            if sizes[v, u] == 0:
                column += 1
                continue
            log2 = max(min(sizes[v, u] - shift_x, MAX_LOG2), SMALL_LOG2)
            log2 = fitting_log2((rows, columns), row, column, log2)
            count, y, x = 1 << log2 - SMALL_LOG2, row * SMALL, column * SMALL
            if (row | column) & count - 1 == 0:
                step = steps[min(plane, 1), v // CELLS_PER_STEP, u // CELLS_PER_STEP]
                used = dequantize(levels, y, x, log2, step, block)
                if used[0]:
                    transform(block, log2, True, used)
                    _add_block(block, log2, errors, y, x)
                    if plane == 0:
                        mark_transform(strengths, row, column, count)
            column += count
