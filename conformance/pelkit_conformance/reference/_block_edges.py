"""Clause I.9: what a quadtree leaves for the loop filters."""

import numpy as np

from pelkit_conformance.reference._conventions import Array, enlarged, places
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._quadtree_blocks import intra_cells


def block_edges(job: Job) -> None:
    """Clause I.9. The transform blocks and the steps are there if `transform-tree` has run."""
    rows, columns = job.geometry.grid(4)
    if "luma steps" in job.state:
        job.state["block steps"] = enlarged(job.state["luma steps"], 8)[:rows, :columns]
    left, top = np.zeros((2, rows + 1, columns + 1), bool)
    for block in job.state.get("luma transform blocks", ()):
        down, across = block.samples(2, 2)
        left[down, [across.start, across.stop]] = True
        top[[down.start, down.stop], across] = True
    edges = strengths(job, 1, left[:rows, :columns]), strengths(job, 0, top[:rows, :columns])
    job.state["block edges"] = edges


def strengths(job: Job, axis: int, is_outline: Array) -> Array:
    """Clause I.9: those of the top edges along axis 0, and of the left edges along axis 1."""
    is_intra, partition = intra_cells(job), job.elements["partition"]
    index = places(partition)[axis]
    starts_square = index % (1 << partition - 2) == 0
    at_intra = starts_square & (is_intra | np.roll(is_intra, 1, axis))
    moves_apart = np.zeros_like(is_intra)
    if "vectors" in job.state:
        vectors = enlarged(job.state["vectors"], 2)[: len(index), : index.shape[1]]
        change = abs(vectors - np.roll(vectors, 1, axis))
        is_far = 2 * change[..., 1:].max(axis=(2, 3)) >= job.state["precision"]
        moves_apart = change[..., 0].any(axis=2) | is_far
    found: Array = np.where(at_intra, 2, moves_apart | is_outline) * (index > 0)
    is_used = any(tool.name == "deblock" for tool in job.sequence.tools)
    job.record.note("I.9 intra edge", is_used & (found == 2))
    job.record.note("I.9 motion edge", is_used & (found == 1) & moves_apart)
    job.record.note("I.9 transform edge", is_used & (found == 1) & is_outline)
    return found
