"""The transform tree: the prediction error in squares of 4 to 32 samples (clauses I.7 and I.8)."""

from typing import Any, ClassVar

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
from pelkit.toolkit import Input2D, Output3D, inline, kernel, load8, scratch, store
from pelkit_plugins.quadtree.blocks import CELL, SMALL, SMALL_LOG2, Words, fitting_log2
from pelkit_plugins.quadtree.edges import edge_strengths, mark_transform
from pelkit_plugins.quadtree.steps import offsets_from, steps_of
from pelkit_plugins.quadtree.transform import MAX_LOG2, MAX_SIDE, dequantize, transform
from pelkit_spec.tools import quadtree as spec

_CELLS_PER_STEP = spec.STEP_CELL // SMALL


class TransformTree(ResidualCoder):
    """Cosine and sine transforms under the quadtree's blocks, with a step for each 32×32."""

    name: ClassVar[str] = "transform-tree"

    sine: bool = option(True, "use the sine transform in small intra blocks")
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

    def steps(self, context: PictureContext, offsets: NDArray[Any]) -> NDArray[np.int16]:
        """The steps of luma, then of chroma."""
        return steps_of(
            context.quantizer_quarters, np.stack([offsets, offsets - self.chroma_finer])
        )

    def residual(self, context: PictureContext, elements: Elements) -> Residual:
        geometry = context.geometry
        steps = self.steps(context, offsets_from(elements["step_change"]))
        rows, columns = geometry.grid(SMALL)
        fine = steps[0].repeat(_CELLS_PER_STEP, 1)[:, :columns].repeat(_CELLS_PER_STEP, 0)[:rows]
        context.state[spec.BLOCK_STEPS] = fine
        if context.references:
            sizes, sine = elements["transforms"], elements["mode"] == spec.INTRA
        else:
            sizes, sine = elements["partition"], np.ones(geometry.grid(CELL), bool)
        planes, strengths = [], edge_strengths(context)
        for plane, name in enumerate(spec.LEVELS[: geometry.plane_count]):
            levels, shifts = elements[name], geometry.shifts(plane)
            errors = np.zeros((len(levels), levels.shape[1] + SMALL), np.int16)
            kinds = sine.view(np.uint8) * (self.sine and plane == 0)
            _invert_plane(
                levels, sizes, kinds, steps[min(plane, 1)], shifts, plane == 0, strengths, errors
            )
            planes.append(errors)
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
    sine: Input2D[np.uint8],
    steps: Input2D[np.int16],
    shifts: tuple[int, int],
    is_luma: bool,
    strengths: Output3D[np.uint8],
    errors: Words,
) -> None:
    block = scratch(MAX_SIDE, MAX_SIDE, np.int16)
    rows, columns = levels.shape[0] // SMALL, levels.shape[1] // SMALL
    for row in range(rows):
        column = 0
        while column < columns:
            v, u = row << shifts[0], column << shifts[1]
            if sizes[v, u] == 0:
                column += 1
                continue
            log2 = max(min(sizes[v, u] - shifts[1], MAX_LOG2), SMALL_LOG2)
            log2 = fitting_log2((rows, columns), row, column, log2)
            count, y, x = 1 << log2 - SMALL_LOG2, row * SMALL, column * SMALL
            if (row | column) & count - 1 == 0:
                step = steps[v // _CELLS_PER_STEP, u // _CELLS_PER_STEP]
                used = dequantize(levels, y, x, log2, step, block)
                if used[0]:
                    transform(block, log2, sine[v >> 1, u >> 1] != 0, True, used)
                    _add_block(block, log2, errors, y, x)
                    if is_luma:
                        mark_transform(strengths, row, column, count)
            column += count
