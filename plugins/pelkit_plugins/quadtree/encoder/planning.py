"""A GOF's references and quantizers, from what the look-ahead finds."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import PicturePlan, PictureType
from pelkit_plugins.quadtree.encoder.lookahead import BLOCK, Outlook
from pelkit_plugins.quadtree.encoder.tuning import T
from pelkit_spec.limits import MAX_KEPT_FRAMES
from pelkit_spec.tools.quadtree import STEP_CELL


def with_more_references(
    plans: Sequence[PicturePlan], count: int, per_frame: int
) -> Iterator[PicturePlan]:
    """Add the nearest kept pictures, up to `count`. A B picture gets a second in any case.

    That second may be the first again: two vectors into one picture still average its noise.
    """
    kept: list[int] = []
    for plan in plans:
        references = list(plan.references)
        if references and plan.has_residual:
            usable = (each for each in kept if plan.type == PictureType.C or each < plan.position)
            others = sorted(
                set(usable) - set(references), key=lambda each: abs(each - plan.position)
            )
            if plan.type == PictureType.B and T.get("twice", 0):
                references *= 2
            references = [
                *references,
                *others,
                *references[:1] * (len(references) + len(others) < 2),
            ]
        yield dataclasses.replace(
            plan, references=tuple(references[: max(count, len(plan.references))])
        )
        if plan.kept:
            kept = sorted([*sorted(kept)[1 - MAX_KEPT_FRAMES * per_frame :], plan.position])


class Notes(NamedTuple):
    """`octaves` is log2 of each 32×32 cell's step over the picture's."""

    outlook: Outlook
    octaves: NDArray[np.float64]
    live_pictures: int


def cell_means(grid: NDArray[np.float32]) -> NDArray[np.float64]:
    means = grid.astype(np.float64)
    for axis, length in enumerate(grid.shape):
        first = np.arange(0, length, STEP_CELL // BLOCK)
        means = (means.take(first, axis) + means.take(first + 1, axis, mode="clip")) / 2
    return means
