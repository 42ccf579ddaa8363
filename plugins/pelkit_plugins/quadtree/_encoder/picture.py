"""Sets up the search through one picture, and turns what it decides into elements."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import Geometry, Picture
from pelkit.toolkit import new_array, pad
from pelkit_plugins.quadtree._blocks import CELL, SMALL, as_three
from pelkit_plugins.quadtree._encoder import tuning, workspace
from pelkit_plugins.quadtree._encoder.tree import decide_picture
from pelkit_plugins.quadtree._encoder.tuning import Shortcuts
from pelkit_plugins.quadtree._encoder.workspace import Decided, Effort, Quantizers, Workspace
from pelkit_plugins.quadtree._references import SHORT_FILTERS, References
from pelkit_plugins.quadtree._vectors import MotionField
from pelkit_spec.limits import MAX_REFERENCES
from pelkit_spec.tools import quadtree as spec

# Room for the lanes that spill past a plane's last block.
_SLACK = 16


class Task(NamedTuple):
    """`proposals` are packed vectors by 8×8 cell; `mask` and `novelty` go by 16×16 block."""

    source: Picture
    mask: NDArray[Any]
    references: References
    field: MotionField
    proposals: list[NDArray[np.int64]]
    novelty: NDArray[np.float32]


def search_picture(
    task: Task, effort: Effort, shortcuts: Shortcuts, quantizers: Quantizers
) -> dict[str, Any]:
    """The elements of the predictor and the transform tree, but for gains and steps."""
    geometry, references = task.source.geometry, task.references
    decided = _new_decided(geometry)
    work = Workspace(
        effort=effort,
        prices=tuning.PRICES,
        shortcuts=shortcuts,
        source=as_three([_with_slack(plane) for plane in task.source.planes]),
        mask=np.array(task.mask, np.int16),
        novelty=task.novelty,
        references=references,
        drafts=references._replace(filters=SHORT_FILTERS) if effort.hasty else references,
        memo=np.zeros(workspace.MEMO_SHAPE, np.int64),
        field=task.field,
        proposals=np.array(task.proposals, np.int64).reshape(-1, *geometry.grid(CELL)),
        found=np.zeros((workspace.DEPTHS, MAX_REFERENCES), np.int64),
        quantizers=quantizers,
        slots=workspace.new_slots(),
        decided=decided,
    )
    decide_picture(work)
    return _elements_of(decided, geometry)


def _with_slack(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    padded = pad(plane, 0, CELL)
    wider = new_array((len(padded), padded.shape[1] + _SLACK), np.uint8)
    wider[:, :-_SLACK] = padded
    return wider


def _new_decided(geometry: Geometry) -> Decided:
    grids = [geometry.grid(CELL, plane) for plane in range(geometry.plane_count)]
    shapes = [(rows * CELL, columns * CELL + _SLACK) for rows, columns in grids]
    rows, columns = grids[0]
    return Decided(
        as_three([new_array(shape, np.uint8, fill=0) for shape in shapes]),
        as_three([new_array(shape, np.int16, fill=0) for shape in shapes]),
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
