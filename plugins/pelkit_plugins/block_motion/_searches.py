"""The full search, and three that walk downhill from the window's centre."""

from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import PicturePair, option
from pelkit.toolkit import (
    BlockMatcher,
    BlockSearch,
    Output2D,
    Output3D,
    best_match,
    inline,
    kernel,
    match_error,
    routine,
)

_THREE_STEP, _LOGARITHMIC, _CONJUGATE = range(3)
_CROSS = ((0, -1), (-1, 0), (1, 0), (0, 1))
_SQUARE = (*_CROSS, (-1, -1), (1, -1), (-1, 1), (1, 1))


class Full(BlockSearch):
    """Tests every position. Of equal matches it takes the nearest, then the first."""

    name = "full"

    def search(self, pair: PicturePair, matcher: BlockMatcher, vectors: NDArray[np.int32]) -> int:
        _search_fully(matcher, self.radius, vectors)
        return vectors[..., 0].size * (2 * self.radius + 1) ** 2


@kernel
def _search_fully(matcher: BlockMatcher, radius: int, vectors: Output3D[np.int32]) -> None:
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            x, y = int(vectors[row, column, 0]), int(vectors[row, column, 1])
            window = (x - radius, y - radius, x + radius, y + radius)
            dx, dy, _ = best_match(matcher, row, column, (x, y), window)
            vectors[row, column, 0], vectors[row, column, 1] = dx, dy


class _Descent(BlockSearch):
    """A search that takes the error to fall steadily towards the best match."""

    _method: ClassVar[int]

    # Longer first steps land in false minima more often than they reach true ones.
    radius: int = option(7, "how far to look each way, in pels", minimum=1, maximum=255)

    def search(self, pair: PicturePair, matcher: BlockMatcher, vectors: NDArray[np.int32]) -> int:
        return _descend(matcher, self._method, self.radius, vectors)


class ThreeStep(_Descent):
    """Tests a square of eight, in steps that halve: 4, 2 and 1 for a radius of 7."""

    name = "three-step"
    paper = (
        "Koga, Iinuma, Hirano, Iijima and Ishiguro, Motion-Compensated Interframe Coding for "
        "Video Conferencing (1981)"
    )
    _method = _THREE_STEP


class Logarithmic(_Descent):
    """Follows the best arm of a cross, and halves the cross when its centre wins."""

    name = "logarithmic"
    paper = (
        "Jain and Jain, Displacement Measurement and Its Application in Interframe Image "
        "Coding (1981)"
    )
    _method = _LOGARITHMIC


class Conjugate(_Descent):
    """Walks downhill across, then down, then along the line from the start to that point."""

    name = "conjugate"
    paper = "Srinivasan and Rao, Predictive Coding Based on Efficient Motion Estimation (1985)"
    _method = _CONJUGATE


class _Walk(NamedTuple):
    """One block's search. `visits` holds, by position, the number of the last block to test it."""

    matcher: BlockMatcher
    row: int
    column: int
    start: tuple[int, int]
    radius: int
    number: int
    visits: Output2D[np.int32]


class _Best(NamedTuple):
    """The best position so far, from the walk's start, and how many have been tested."""

    x: int
    y: int
    cost: int
    tested: int


@routine
def _test(walk: _Walk, best: _Best, x: int, y: int) -> _Best:
    """Test a position, unless it is out of the window or was tested before."""
    radius = walk.radius
    if max(abs(x), abs(y)) > radius or walk.visits[y + radius, x + radius] == walk.number:
        return best
    walk.visits[y + radius, x + radius] = walk.number
    cost = match_error(walk.matcher, walk.row, walk.column, walk.start[0] + x, walk.start[1] + y)
    cost += walk.matcher.penalty * (abs(x) + abs(y))
    if cost < best.cost:
        return _Best(x, y, cost, best.tested + 1)
    return _Best(best.x, best.y, best.cost, best.tested + 1)


@inline
def _test_around(walk: _Walk, best: _Best, points: int, step: int) -> _Best:
    """Test the cross, which is the square's first four points, or all eight."""
    x, y = best.x, best.y
    for point in range(points):
        best = _test(walk, best, x + _SQUARE[point][0] * step, y + _SQUARE[point][1] * step)
    return best


@inline
def _three_step(walk: _Walk, best: _Best) -> _Best:
    # The steps sum to the radius, so that the window's edge can be reached.
    left = walk.radius
    while left:
        step = (left + 1) // 2
        best, left = _test_around(walk, best, len(_SQUARE), step), left - step
    return best


@inline
def _logarithmic(walk: _Walk, best: _Best) -> _Best:
    step = (walk.radius + 1) // 2
    while step > 1:
        before, best = best, _test_around(walk, best, len(_CROSS), step)
        if best.cost == before.cost:
            step = (step + 1) // 2
    return _test_around(walk, best, len(_SQUARE), 1)


@inline
def _along(walk: _Walk, best: _Best, across: float, down: float) -> _Best:
    """Go both ways along a line, a step at a time while the error falls."""
    x, y = best.x, best.y
    for way in (1, -1):
        for steps in range(way, way * (2 * walk.radius + 1), way):
            before = best
            best = _test(walk, best, x + round(steps * across), y + round(steps * down))
            if best.cost == before.cost:
                break
    return best


@inline
def _conjugate(walk: _Walk, best: _Best) -> _Best:
    best = _along(walk, _along(walk, best, 1.0, 0.0), 0.0, 1.0)
    longer = max(abs(best.x), abs(best.y), 1)
    return _along(walk, best, best.x / longer, best.y / longer)


@kernel
def _descend(matcher: BlockMatcher, method: int, radius: int, vectors: Output3D[np.int32]) -> int:
    visits, tested = np.full((2 * radius + 1, 2 * radius + 1), -1, np.int32), 0
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            start = (int(vectors[row, column, 0]), int(vectors[row, column, 1]))
            number = row * vectors.shape[1] + column
            walk = _Walk(matcher, row, column, start, radius, number, visits)
            best = _test(walk, _Best(0, 0, 1 << 40, 0), 0, 0)
            if method == _THREE_STEP:
                best = _three_step(walk, best)
            elif method == _LOGARITHMIC:
                best = _logarithmic(walk, best)
            else:
                best = _conjugate(walk, best)
            vectors[row, column, 0] += best.x
            vectors[row, column, 1] += best.y
            tested += best.tested
    return tested
