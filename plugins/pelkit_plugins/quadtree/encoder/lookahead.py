"""How much later pictures depend on each block, after Garrett-Glaser's macroblock tree (2009)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pelkit import Picture, PicturePlan
from pelkit_plugins.quadtree.encoder.matching import block_satds
from pelkit_plugins.quadtree.encoder.pyramid import FRACTIONS
from pelkit_plugins.quadtree.encoder.tracking import Tracker, follow
from pelkit_plugins.quadtree.encoder.tuning import T
from pelkit_plugins.quadtree.references import SHORT_FILTERS, brightened
from pelkit_spec.tools.quadtree import GAIN_BITS, MAX_GAIN

BLOCK = 16
_Grid = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Outlook:
    """A picture against its first two references, by 16×16 block. Costs are Hadamard sums.

    `shares` says for each reference how much of the block's prediction comes from it.
    """

    vectors: tuple[NDArray[np.int32], ...] = ()
    gains: tuple[int, ...] = ()
    shares: tuple[_Grid, ...] = ()
    inter_costs: _Grid | None = None
    intra_costs: _Grid | None = None


def look_at(
    plan: PicturePlan, originals: Sequence[Picture], tracker: Tracker, fades: bool
) -> Outlook:
    source = originals[plan.position].y
    references = list(dict.fromkeys(plan.references[:2]))
    if not references:
        return Outlook()
    vectors = tuple(tracker.vectors(plan.position, each, BLOCK) for each in references)
    predictions, gains = [], list[int]()
    for reference, moves in zip(references, vectors, strict=True):
        predicted = follow(Picture([originals[reference].y]), moves, BLOCK, SHORT_FILTERS).y
        gain = _fit_gain(source, predicted) if fades else (0, 0)
        predictions.append(brightened(predicted, *gain) if any(gain) else predicted)
        gains += gain
    if len(predictions) == 2:
        predictions.append(_mean(*predictions))
    costs = np.stack([block_satds(source, each, BLOCK) for each in predictions])
    chosen = costs.argmin(axis=0)
    shares = tuple(
        np.float32(0.5) * (chosen == 2) + (chosen == index) for index in range(len(references))
    )
    return Outlook(vectors, tuple(gains), shares, costs.min(axis=0), _intra_costs(source))


def _mean(first: NDArray[np.uint8], second: NDArray[np.uint8]) -> NDArray[np.uint8]:
    mean: NDArray[np.uint8] = (first | second) - ((first ^ second) >> 1)
    return mean


def _intra_costs(source: NDArray[np.uint8]) -> _Grid:
    """Each 8×8 block predicted by its own first row, or its first column."""
    rows, columns = source.shape
    downwards = source[::8].repeat(8, 0)[:rows]
    across = np.ascontiguousarray(
        (source[:, ::8].astype(np.uint64) * 0x0101010101010101).view(np.uint8)[:, :columns]
    )
    return np.minimum(block_satds(source, downwards, BLOCK), block_satds(source, across, BLOCK))


def _fit_gain(source: NDArray[np.uint8], predicted: NDArray[np.uint8]) -> tuple[int, int]:
    """The gain and offset that match brightness and contrast (Stuller), if they clearly help."""
    wanted, given = (plane[::7, ::5].astype(np.float32) for plane in (source, predicted))
    if abs(float((wanted - given).mean())) < 0.6:
        return 0, 0
    ratio = float((wanted.std() + 1) / (given.std() + 1))
    gain = int(np.clip(round((ratio - 1) * (1 << GAIN_BITS)), -MAX_GAIN, MAX_GAIN))
    errors = wanted - given * (1 + gain / (1 << GAIN_BITS))
    offset = int(np.clip(round(float(np.median(errors))), -MAX_GAIN, MAX_GAIN))
    helps = np.abs(errors - offset).mean() < T.get("fade", 0.95) * np.abs(wanted - given).mean()
    return (gain, offset) if helps else (0, 0)


def importances(
    plans: Sequence[PicturePlan],
    outlooks: dict[int, Outlook],
    grid: tuple[int, int],
    quantizer: float,
) -> dict[int, _Grid]:
    """For each picture and block: in how many pictures an error there shows, itself included."""
    found = {plan.position: np.ones(grid, np.float32) for plan in plans}
    for plan in reversed(plans):
        outlook = outlooks[plan.position]
        if outlook.inter_costs is None or outlook.intra_costs is None:
            continue
        own = found[plan.position]
        floor = (
            T.get("floor", 0.05) * BLOCK * BLOCK * quantizer * own ** -T.get("floor_power", 0.4) + 1
        )
        ratio = np.minimum(outlook.inter_costs / (outlook.intra_costs + floor), 1)
        inherited = own * (1 - ratio ** T.get("ratio_power", 1.3)) * T.get("keep", 1.0)
        sources = zip(plan.references, outlook.vectors, outlook.shares, strict=False)
        for reference, vectors, share in sources:
            if reference in found:
                found[reference] += _scatter(inherited * share, vectors)
    return found


def _scatter(amounts: _Grid, vectors: NDArray[np.int32]) -> _Grid:
    """Move each block's amount along its vector, to the four blocks that it then overlaps."""
    rows, columns = amounts.shape
    y = np.arange(rows)[:, None] + vectors[..., 1] / (FRACTIONS * BLOCK)
    x = np.arange(columns) + vectors[..., 0] / (FRACTIONS * BLOCK)
    y, x = np.minimum(np.maximum(y, 0), rows - 1), np.minimum(np.maximum(x, 0), columns - 1)
    top, left = y.astype(np.intp), x.astype(np.intp)
    lower, right = (y - top) * amounts, x - left
    upper = amounts - lower
    parts = np.stack([upper - upper * right, upper * right, lower - lower * right, lower * right])
    places = top * (columns + 1) + left + np.array([0, 1, columns + 1, columns + 2])[:, None, None]
    sums = np.bincount(places.ravel(), parts.ravel(), (rows + 1) * (columns + 1))
    return sums.reshape(rows + 1, -1)[:rows, :columns].astype(np.float32)
