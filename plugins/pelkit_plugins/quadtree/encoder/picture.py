"""Sets up the search through one picture, and turns what it decides into elements."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry, Picture, PictureJob
from pelkit.toolkit import pad
from pelkit_plugins.quadtree.blocks import CELL, SMALL, as_three
from pelkit_plugins.quadtree.encoder import tuning, workspace
from pelkit_plugins.quadtree.encoder.tree import decide_picture
from pelkit_plugins.quadtree.encoder.workspace import Decided, Effort, Quantizers, Workspace
from pelkit_plugins.quadtree.references import SHORT_FILTERS
from pelkit_plugins.quadtree.vectors import new_field
from pelkit_spec.tools import quadtree as spec

# Room for the lanes that spill past a plane's last block.
_SLACK = 16


def search_picture(
    job: PictureJob,
    source: Picture,
    mask: NDArray[Any],
    effort: Effort,
    quantizers: Quantizers,
    proposals: list[NDArray[np.int64]],
    gains: list[int],
) -> dict[str, Any]:
    """The elements of the predictor and the transform tree, but for the steps."""
    context, predictor = job.context, job.tools.predictor
    geometry = context.geometry
    references = predictor.references(context, gains)
    decided = _new_decided(geometry)
    work = Workspace(
        effort,
        as_three([_with_slack(plane) for plane in source.planes]),
        np.array(mask, np.int16),
        references,
        references._replace(filters=SHORT_FILTERS)
        if tuning.T.get("draft", effort.haste)
        else references,
        np.zeros(workspace.MEMO_SHAPE, np.int64),
        new_field(context, predictor.temporal),
        np.array(proposals, np.int64).reshape(-1, *geometry.grid(CELL)),
        np.zeros((workspace.DEPTHS, 4), np.int64),
        quantizers,
        workspace.new_slots(),
        decided,
        tuning.TUNE,
    )
    decide_picture(work)
    return {"gains": np.array(gains, np.int16), **_elements_of(decided, geometry)}


def _with_slack(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    padded = pad(plane, 0, CELL)
    wider = np.empty((len(padded), padded.shape[1] + _SLACK), np.uint8)
    wider[:, :-_SLACK] = padded
    return wider


def _new_decided(geometry: Geometry) -> Decided:
    grids = [geometry.grid(CELL, plane) for plane in range(geometry.plane_count)]
    shapes = [(rows * CELL, columns * CELL + _SLACK) for rows, columns in grids]
    rows, columns = grids[0]
    return Decided(
        as_three([np.zeros(shape, np.uint8) for shape in shapes]),
        as_three([np.zeros(shape, np.int16) for shape in shapes]),
        np.zeros((workspace.SENT, rows, columns), np.int16),
        *np.zeros((4, 2 * rows, 2 * columns), np.int16),
    )


def _elements_of(decided: Decided, geometry: Geometry) -> dict[str, Any]:
    sent, (rows, columns) = decided.sent, geometry.grid(SMALL)
    elements = {
        "partition": decided.partition[:rows, :columns],
        "transforms": decided.transforms[:rows, :columns],
        "direction": decided.ranks[:rows, :columns],
        "mode": sent[workspace.MODE],
        "candidate": sent[workspace.CANDIDATE],
        "coded": sent[workspace.CODED],
        "chroma_mode": sent[workspace.CHROMA_MODE],
    }
    for side, (far, dx, dy) in enumerate(sent[workspace.SIDES :].reshape(2, 3, *sent.shape[1:])):
        elements |= {f"far{side}": far, f"difference{side}": np.stack([dx, dy], axis=-1)}
    for plane, name in enumerate(spec.LEVELS[: geometry.plane_count]):
        rows, columns = geometry.grid(SMALL, plane)
        elements[name] = decided.levels[plane][: rows * SMALL, : columns * SMALL]
    return elements
