"""Adding the residual: to the whole picture, then to its intra blocks in order (clause I.6)."""

import numpy as np
from numpy.typing import NDArray

from pelkit import Elements, Picture, Residual
from pelkit.toolkit import (
    Borrowed,
    Input2D,
    Plane,
    borrow,
    clamp,
    inline,
    kernel,
    load16,
    new_array,
    scratch,
    store,
)
from pelkit_plugins.quadtree._blocks import (
    CELL_LOG2,
    ROOT,
    SMALL,
    SMALL_LOG2,
    Extent,
    Samples,
    Words,
    extent_of,
    shifts_of,
)
from pelkit_plugins.quadtree._intra import (
    EDGE_LENGTH,
    EDGE_ROWS,
    RANKED_DIRECTIONS,
    Square,
    chroma_direction,
    fill_cells,
    gather_edge,
    neighbour_directions,
    predict_square,
)
from pelkit_spec.tools.quadtree import PLANAR


def reconstruct(
    prediction: Picture, residual: Residual, intra_blocks: NDArray[np.int64], elements: Elements
) -> Picture:
    extent = extent_of(prediction.geometry)
    planes = [new_array(plane.shape, np.uint8) for plane in prediction.planes]
    directions = np.full(prediction.geometry.grid(SMALL), PLANAR, np.int16)
    for plane, (predicted, errors) in enumerate(zip(prediction.planes, residual, strict=True)):
        _add_plane(predicted, errors, planes[plane])
        if len(intra_blocks):
            sent = elements["chroma_mode" if plane else "direction"]
            _add_intra_blocks(
                extent, intra_blocks, plane, sent, directions, errors, planes[0], planes[plane]
            )
    return Picture(planes, prediction.chroma)


@kernel
def _add_plane(predicted: Plane, errors: Input2D[np.int16], samples: Samples) -> None:
    rows, columns = samples.shape
    for y in range(rows):
        for x in range(0, columns - 15, 16):
            store(samples, y, x, load16(predicted, y, x) + load16(errors, y, x))
        for x in range(columns & -16, columns):
            samples[y, x] = clamp(predicted[y, x] + errors[y, x], 0, 255)


@inline
def _add_square(
    predicted: Samples, errors: Input2D[np.int16], square: Square, samples: Samples
) -> None:
    y, x, log2 = square
    for row in range(min(1 << log2, samples.shape[0] - y)):
        line, added, base = samples[y + row, x:], errors[y + row, x:], predicted[row]
        for column in range(min(1 << log2, len(line))):
            line[column] = clamp(base[column] + added[column], 0, 255)


@inline
def _squares_of(extent: Borrowed[Extent], log2: int, plane: int) -> tuple[int, int, int]:
    """Log2 of the side of a block's squares in a plane, and log2 of their rows and columns."""
    if plane == 0:
        return log2, int(log2 == SMALL_LOG2), int(log2 == SMALL_LOG2)
    return max(log2, CELL_LOG2) - extent.shift_x, extent.shift_x - extent.shift_y, 0


@kernel
def _add_intra_blocks(
    extent: Extent,
    blocks: Input2D[np.int64],
    plane: int,
    sent: Input2D[np.int16],
    directions: Words,
    errors: Input2D[np.int16],
    luma: Samples,
    samples: Samples,
) -> None:
    """One plane. Luma fills `directions` from the ranks that were `sent`; chroma reads them."""
    lent = borrow(extent)
    edge, predicted = scratch(EDGE_ROWS, EDGE_LENGTH, np.int16), scratch(ROOT, ROOT, np.uint8)
    shift_y, shift_x = shifts_of(lent, plane)
    for index in range(len(blocks)):
        top, left = blocks[index, 0], blocks[index, 1]
        log2, down, across = _squares_of(lent, blocks[index, 2], plane)
        for part in range(1 << down + across):
            y = (top >> shift_y) + (part >> across << log2)
            x = (left >> shift_x) + ((part & across) << log2)
            if y >= samples.shape[0] or x >= samples.shape[1]:
                continue
            if plane == 0:
                beside, above = neighbour_directions(directions, y, x)
                direction = int(RANKED_DIRECTIONS[beside, above, sent[y // SMALL, x // SMALL]])
                fill_cells(directions, (y, x, log2), direction)
            else:
                mode = sent[top >> CELL_LOG2, left >> CELL_LOG2]
                direction = chroma_direction(mode, directions[top // SMALL, left // SMALL])
            gather_edge(lent, samples, plane, (y, x, log2), edge)
            predict_square(lent, luma, edge, plane, (y, x, log2), direction, predicted)
            _add_square(predicted, errors, (y, x, log2), samples)
