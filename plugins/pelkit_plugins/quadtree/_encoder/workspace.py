"""All that the search through one picture reads and writes.

Every cost is in bits: squared error is turned into bits by a weight, which is 1/λ.

A way to code a block is tried in a *slot*: a prediction and levels for each plane, and a row of
choices. Each depth of the tree holds its best slot so far, and one more is spare, for the trial.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from pelkit.toolkit import Borrowed, Output1D, Output2D, Output3D, inline
from pelkit_plugins.quadtree._blocks import (
    CELL_LOG2,
    ROOT,
    ROOT_LOG2,
    Block,
    Planes,
    Samples,
    Words,
)
from pelkit_plugins.quadtree._encoder.tuning import Prices, Shortcuts
from pelkit_plugins.quadtree._references import References
from pelkit_plugins.quadtree._vectors import MotionField
from pelkit_spec.tools.quadtree import STEP_CELL

DEPTHS = ROOT_LOG2 - CELL_LOG2 + 1
SPARE = DEPTHS
SLOT_ROWS = 3 * ROOT
SLOT_WIDTH = ROOT + 16
NEVER = 1e30
#: Levels from this size on all count as costing the same.
LEVEL_PRICES = 256
MEMO_SHAPE = (128, 2 + 64)

# The columns of a slot's choices. SPLITS has a bit for each transform of the largest size that
# is split in four. A block of four small intra squares has four directions from DIRECTION on.
MODE, CANDIDATE, CODED, CHROMA_MODE, MOTION, SPLITS, IS_SMALL, DIRECTION = range(8)
CHOICES = DIRECTION + 4
# What is sent for an 8×8 cell is the first four of those, then far, dx and dy for each side.
SIDES, SENT = MOTION, MOTION + 6


class Effort(NamedTuple):
    """Which trials are made. The mode decision's options explain each."""

    largest_log2: int
    smallest_log2: int
    candidates: int
    merge_trials: int
    intra_trials: int
    small_intra: bool
    inter_intra: bool
    from_luma: bool
    search: bool
    bi_prediction: bool
    bi_rounds: int
    split_transforms: bool
    trellis: bool
    hasty: bool


class Slots(NamedTuple):
    """`held` is the slot of each depth and then the spare one; `costs` is by depth."""

    predictions: Samples
    levels: Words
    choices: Output2D[np.int64]
    held: Output1D[np.int64]
    costs: Output1D[np.float64]


class Decided(NamedTuple):
    """The picture so far. `sent` is by 8×8 cell, and the grids after it by 4×4 cell."""

    samples: Planes
    levels: tuple[Words, Words, Words]
    sent: Output3D[np.int16]
    partition: Words
    transforms: Words
    directions: Words
    ranks: Words


class Quantizers(NamedTuple):
    """Steps (luma, chroma) and weights by 32×32 cell; bits by [chroma, activity, level]."""

    steps: Output3D[np.int16]
    weights: Output2D[np.float64]
    chroma_weight: float
    level_bits: Output3D[np.float32]


class Workspace(NamedTuple):
    """`proposals` is layers of vectors by 8×8 cell; `found` is by depth and reference.

    `drafts` are the references with short filters, for rough costs. `memo` remembers those costs
    within one root: each row has a motion, a bit for each cell that was measured, and the cells.
    """

    effort: Effort
    prices: Prices
    shortcuts: Shortcuts
    source: Planes
    mask: Words
    novelty: Output2D[np.float32]
    references: References
    drafts: References
    memo: Output2D[np.int64]
    field: MotionField
    proposals: Output3D[np.int64]
    found: Output2D[np.int64]
    quantizers: Quantizers
    slots: Slots
    decided: Decided


Work: TypeAlias = Borrowed[Workspace]


def new_slots() -> Slots:
    shape = (SPARE + 1) * SLOT_ROWS, SLOT_WIDTH
    choices = np.zeros((SPARE + 1, CHOICES), np.int64)
    held, costs = np.arange(SPARE + 1), np.zeros(DEPTHS)
    return Slots(np.zeros(shape, np.uint8), np.zeros(shape, np.int16), choices, held, costs)


@inline
def slot_top(slot: int, plane: int) -> int:
    return slot * SLOT_ROWS + plane * ROOT


@inline
def depth_of(block: Block) -> int:
    return ROOT_LOG2 - block[2]


@inline
def offer(work: Work, block: Block, cost: float) -> None:
    """Let the spare slot take the block's place, if it costs less."""
    depth, held, costs = depth_of(block), work.slots.held, work.slots.costs
    if cost < costs[depth]:
        costs[depth] = cost
        held[depth], held[SPARE] = held[SPARE], held[depth]


@inline
def weight_at(work: Work, y: int, x: int) -> float:
    """The bits that one unit of squared error is worth, at a luma sample."""
    return float(work.quantizers.weights[y // STEP_CELL, x // STEP_CELL])


@inline
def magnitude_weight(work: Work, block: Block) -> float:
    """The same for a sum of magnitudes."""
    half = 1 << block[2] - 1
    return float(work.prices.magnitude * np.sqrt(weight_at(work, block[0] + half, block[1] + half)))


@inline
def is_masked(work: Work, block: Block) -> bool:
    """Whether the block may have a residual."""
    return bool(work.mask[block[0] >> 4, block[1] >> 4])


@inline
def fits(work: Work, block: Block) -> bool:
    """Whether the block lies wholly in the grid of 4×4 cells."""
    y, x, log2 = block
    extent = work.field.extent
    return y + (1 << log2) - 4 < extent.height and x + (1 << log2) - 4 < extent.width
