"""The predictive search (section 2): V = E[V] + dV, with dV found in the small area Δ."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import PicturePair, option
from pelkit.toolkit import (
    BlockMatcher,
    BlockSearch,
    Input3D,
    Neighbourhood,
    Output3D,
    autoregress,
    best_match,
    clamp,
    fit_autoregression,
    kernel,
    neighbours_median,
)
from pelkit_spec.tools.block_motion import BLOCK_SIDES

PAPER = "Zhang, Zafar and Baras, Predictive Block-Matching Motion Estimation, Part II (1991)"

_REMEMBERED_FIELDS = 16
# A mean error that noise alone can make, so that a still scene's first stir is not a cut.
_NOISE_ERROR = 2.0


class _Found(NamedTuple):
    """What one picture's search leaves for the next. `vectors` leave out the earlier estimators'.

    They span `span` pictures. `age` counts the searches since the refresh, and `before` is the
    field that these were predicted from.
    """

    vectors: NDArray[np.int32]
    span: int
    error: float
    tested: int
    age: int = 0
    before: NDArray[np.int32] | None = None


class Predictive(BlockSearch):
    """Searches a small area about each predicted vector, and the whole area now and then."""

    name = "predictive"
    paper = PAPER

    block: int = option(8, "the side of a block, in pels", choices=BLOCK_SIDES)
    radius: int = option(8, "the whole area Ω, in pels each way", minimum=1, maximum=255)
    update: int = option(2, "the small area Δ, in pels each way", minimum=1, maximum=255)
    refresh: int = option(10, "pictures from one refresh to the next", minimum=1, maximum=255)
    prediction: Literal["inter-frame", "autoregressive", "inter-block", "combined"] = option(
        "inter-frame", "combined is inter-frame, with inter-block in place of a full search"
    )
    neighbourhood: Neighbourhood = option("noncausal", "the autoregressive model's set Θ")
    cut_ratio: float = option(
        2.0, "refresh when the matching error grows by this factor", minimum=1, maximum=1000
    )

    def search(self, pair: PicturePair, matcher: BlockMatcher, vectors: NDArray[np.int32]) -> int:
        history: dict[int, _Found] = pair.memo.setdefault(self, {})
        span = pair.position - pair.reference_position or 1
        last = history.get(pair.reference_position)
        if last is None and span < 0:
            # Where motion is followed forwards in time, the reference has not been searched yet.
            last = history.get(pair.position + span)
        found = self._find(matcher, vectors, span, last)
        if span > 0 or pair.position not in history:
            history[pair.position] = found
            if len(history) > _REMEMBERED_FIELDS:
                del history[next(iter(history))]
        vectors += found.vectors
        return found.tested

    def _find(
        self, matcher: BlockMatcher, start: NDArray[np.int32], span: int, last: _Found | None
    ) -> _Found:
        if last is None or last.age + 1 >= self.refresh or self.prediction == "inter-block":
            return self._refresh(matcher, start, span)
        vectors = np.rint(self._expected(last) * (span / last.span)).astype(np.int32)
        error, tested = _search(matcher, start, self.radius, self.update, False, vectors)
        if error <= self.cut_ratio * last.error + _NOISE_ERROR:
            return _Found(vectors, span, error, tested, last.age + 1, last.vectors)
        # Vectors across a cut say nothing of the new scene, so the next picture refreshes too.
        again = self._refresh(matcher, start, span)
        is_cut = again.error > self.cut_ratio * last.error + _NOISE_ERROR
        return again._replace(tested=tested + again.tested, age=self.refresh * is_cut)

    def _expected(self, last: _Found) -> NDArray[np.int32]:
        """E[V]: the last field, or the model that best led to the last field, applied to it."""
        if self.prediction != "autoregressive" or last.before is None:
            return last.vectors
        weights = fit_autoregression(last.before, last.vectors, self.neighbourhood)
        return autoregress(last.vectors, weights)

    def _refresh(self, matcher: BlockMatcher, start: NDArray[np.int32], span: int) -> _Found:
        inter_block, vectors = self.prediction in ("inter-block", "combined"), np.zeros_like(start)
        update = self.update if inter_block else self.radius
        error, tested = _search(matcher, start, self.radius, update, inter_block, vectors)
        return _Found(vectors, span, error, tested)


@kernel
def _search(
    matcher: BlockMatcher,
    start: Input3D[np.int32],
    radius: int,
    update: int,
    inter_block: bool,
    vectors: Output3D[np.int32],
) -> tuple[float, int]:
    """Search Δ about each prediction, inside Ω about `start`, for the mean error and the count.

    The predictions are `vectors`, which count from `start`, or else the blocks searched before.
    The first row and column then search all of Ω, as they lack the neighbours for a median.
    """
    total, tested = 0, 0
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            x, y, reach = int(vectors[row, column, 0]), int(vectors[row, column, 1]), update
            if inter_block:
                x = neighbours_median(vectors, row, column, 0)
                y = neighbours_median(vectors, row, column, 1)
                reach = update if row and column else 2 * radius
            x, y = clamp(x, -radius, radius), clamp(y, -radius, radius)
            left, right = max(x - reach, -radius), min(x + reach, radius)
            top, bottom = max(y - reach, -radius), min(y + reach, radius)
            u, v = int(start[row, column, 0]), int(start[row, column, 1])
            window = (u + left, v + top, u + right, v + bottom)
            dx, dy, error = best_match(matcher, row, column, (u + x, v + y), window)
            vectors[row, column, 0], vectors[row, column, 1] = dx - u, dy - v
            total, tested = total + error, tested + (right - left + 1) * (bottom - top + 1)
    return total / matcher.current.size, tested
