"""Integers, masks, vectors, partitions, lists and runs in an arithmetic payload (D.4 to D.6)."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Element
from pelkit_spec.syntax.arithmetic_engine import SymbolCoder
from pelkit_spec.tools import arithmetic as tables
from pelkit_spec.tools.arithmetic_models import is_wide

Grid: TypeAlias = NDArray[np.int16]
# The values coded so far by (row, column), less the origin. Absent cells have no entry.
_Seen: TypeAlias = dict[tuple[int, int], int]

_BUCKETS: list[list[int]] = tables.BUCKETS.tolist()
_ACTIVITY_CLASSES: list[int] = tables.ACTIVITY_CLASSES.tolist()
_RUN_CLASSES: list[int] = tables.RUN_CLASSES.tolist()


class Surroundings(NamedTuple):
    """Clause D.4.1. A neighbour is None where it is absent."""

    component: int
    size: int
    left: int | None
    above: int | None
    link: int
    detail: int
    sign_detail: int


def any_flag(coder: SymbolCoder, given: bool, clause: str) -> bool:
    found = coder.bin(0, 1, 2, given)
    coder.note("any", (), found, clause)
    return found


def _lean(neighbour: int | None) -> int:
    if not neighbour:
        return 2
    return 3 + (neighbour > 2) if neighbour > 0 else 1 - (neighbour < -2)


def _compare(neighbour: int | None, direction: int, first: int, beyond: int) -> int:
    if neighbour is None:
        return 0
    along = neighbour * direction if direction else abs(neighbour)
    return 1 + (along >= 0) + (along >= first) + (along >= beyond)


def _direction(coder: SymbolCoder, near: Surroundings, low: int, high: int, given: int) -> int:
    if low == 0 or high == 0:
        return 1 if high else -1
    negative = coder.bin(
        tables.SIGN_BY_COMPONENT + near.component * 3 + (near.link >= 0) + (near.link > 0),
        tables.SIGN_BY_NEIGHBOURS + _lean(near.left) * 5 + _lean(near.above),
        tables.SIGN_BY_DETAIL + near.sign_detail,
        given < 0,
    )
    return -1 if negative else 1


def _value(
    coder: SymbolCoder, near: Surroundings, wide: bool, low: int, high: int, step: int, given: int
) -> int:
    """Clause D.4.2."""
    buckets, direction, limit = _BUCKETS[wide], 0, max(-low, high)
    component, size, left, above, link, detail, _ = near
    while True:
        if step and not direction:
            direction = _direction(coder, near, low, high, given)
            limit = high if direction > 0 else -low
        first, beyond, early = buckets[step], buckets[step + 1], min(step, 3)
        if beyond > limit:
            break
        by_left = early * 5 + _compare(left, direction, first, beyond)
        by_above = by_left * 5 + _compare(above, direction, first, beyond)
        if not coder.bin(
            tables.VALUE_BY_SIZE + (step * 2 + component) * 5 + size,
            tables.VALUE_BY_NEIGHBOURS
            + by_above * 3
            + (abs(link) >= first)
            + (abs(link) >= beyond),
            tables.VALUE_BY_DETAIL + early * 72 + detail,
            abs(given) >= beyond,
        ):
            break
        step += 1
    highest = min(beyond - 1, limit)
    return direction * (coder.offset(first, highest, abs(given)) if highest > first else first)


def _surroundings(
    seen: _Seen, row: int, column: int, side: int, component: int, link: int
) -> Surroundings:
    left, above = seen.get((row, column - 1)), seen.get((row - 1, column))
    before, after = seen.get((row - 1, column - 1), 0), seen.get((row - 1, column + side), 0)
    activity = 2 * (abs(left or 0) + abs(above or 0)) + abs(before) + abs(after)
    detail = min(abs(link), 5) * 12 + _ACTIVITY_CLASSES[min(activity, 40)]
    size, sign_detail = min(side.bit_length() - 1, 4), _lean(before) * 5 + _lean(after)
    return Surroundings(min(component, 1), size, left, above, link, detail, sign_detail)


def _fill(seen: _Seen, row: int, column: int, side: int, value: int) -> None:
    for y in range(row, row + side):
        for x in range(column, column + side):
            seen[y, x] = value


def _origin(element: Element) -> int:
    return min(max(0, element.minimum), element.maximum)


def grid(
    coder: SymbolCoder, element: Element, blocks: NDArray[np.uint8], links: Grid, given: Grid
) -> Grid:
    """Clause D.5.1."""
    origin, depth, wide = _origin(element), element.depth, is_wide(element)
    found, sent = np.zeros((*blocks.shape, depth), np.int16), blocks > 0
    wanted = given.reshape(found.shape)[sent].astype(int) - origin
    can_differ = len(wanted) > 0 and element.minimum < element.maximum
    differs = can_differ and any_flag(coder, bool(wanted.any()), "D.5.1")
    if not differs and not origin:
        return found.reshape(given.shape)
    low, high = element.minimum - origin, element.maximum - origin
    seen: list[_Seen] = [{} for _ in range(depth)]
    chances = wanted.size
    columns = (np.argwhere(sent), blocks[sent], links[sent], wanted)
    for (row, column), side, link, cell in zip(*(c.tolist() for c in columns), strict=True):
        for component in range(depth):
            value = 0
            if differs:
                near = _surroundings(seen[component], row, column, side, component, link)
                value = link = _value(coder, near, wide, low, high, chances == 1, cell[component])
                chances = 0 if value else chances - 1
                coder.note("value", (row, column, component)[: given.ndim], value + origin, "D.5.1")
            _fill(seen[component], row, column, side, value)
    for component, values in enumerate(seen):
        found[(*np.array(list(values), int).reshape(-1, 2).T, component)] = [
            value + origin for value in values.values()
        ]
    return found.reshape(given.shape)


def partition(
    coder: SymbolCoder, element: Element, allowed: NDArray[np.uint8], links: Grid, given: Grid
) -> Grid:
    """Clause D.5.2. `allowed` is the largest side at each present cell, and 0 elsewhere."""
    found, deepest = np.zeros_like(given), element.maximum - element.minimum
    seen: _Seen = {}
    for row, column in np.argwhere(allowed).tolist():
        if (row, column) in seen:
            continue
        largest = int(allowed[row, column])
        corner = row | column | largest
        side = corner & -corner
        near = _surroundings(seen, row, column, side, side < largest, int(links[row, column]))
        shallowest = deepest + 1 - side.bit_length()
        wanted = element.maximum - int(given[row, column])
        depth = _value(coder, near, False, 0, deepest, shallowest, wanted)
        side = 1 << deepest - depth
        _fill(seen, row, column, side, depth)
        found[row : row + side, column : column + side] = element.maximum - depth
        coder.note("value", (row, column), element.maximum - depth, "D.5.2")
    return found


def plain_list(coder: SymbolCoder, element: Element, given: Grid) -> Grid:
    """Clause D.5.3."""
    origin, wide = _origin(element), is_wide(element)
    found = np.full_like(given, origin)
    differs = bool((given != origin).any())
    if element.minimum == element.maximum or not any_flag(coder, differs, "D.5.3"):
        return found
    chances, previous, earlier = len(given), None, None
    for at, wanted in enumerate(given.tolist()):
        near = Surroundings(0, 0, previous, earlier, 0, min(at, 71), min(at, 24))
        low, high = element.minimum - origin, element.maximum - origin
        value = _value(coder, near, wide, low, high, chances == 1, wanted - origin)
        chances, previous, earlier = 0 if value else chances - 1, value, previous
        found[at] = origin + value
        coder.note("value", (at,), origin + value, "D.5.3")
        if origin:
            origin += value
    return found


def runs(coder: SymbolCoder, element: Element, links: Grid, given: Grid) -> Grid:
    """Clause D.6."""
    found = np.zeros_like(given)
    # Zeros follow each line. They also serve as the cells left of column 0, at index −1.
    higher = above = [0] * (given.shape[1] + tables.SEGMENT_CELLS + 2)
    capped_links = np.minimum(np.abs(links), 3)
    for row in range(len(given)):
        line = _Line(coder, element.maximum, row, above, higher)
        line.code(capped_links[row].tolist(), given[row].tolist())
        found[row] = line.labels[: given.shape[1]]
        higher, above = above, line.capped
    return found


class _Line:
    """One row of a map of labels. `capped`, `above` and `higher` hold labels capped at 3."""

    def __init__(
        self, coder: SymbolCoder, maximum: int, row: int, above: list[int], higher: list[int]
    ) -> None:
        self.coder, self.maximum, self.row = coder, maximum, row
        self.above, self.higher = above, higher
        self.labels, self.capped = [0] * len(above), [0] * len(above)
        self.before_run = self.run = self.history = 0

    def code(self, links: list[int], given: list[int]) -> None:
        for start in range(0, len(given), tables.SEGMENT_CELLS):
            segment = slice(start, start + tables.SEGMENT_CELLS)
            columns = range(len(given))[segment]
            quiet = not (self.capped[start - 1] or any(self.above[segment]))
            if quiet and not self._segment_flag(segment, links[start], any(given[segment])):
                self.run, self.history = self.run + len(columns), 1
                continue
            chances, self.history = len(columns) if quiet else 0, 2
            for column in columns:
                label = self._label(column, links[column], int(chances == 1), given[column])
                chances = 0 if label else chances - 1

    def _segment_flag(self, segment: slice, link: int, given: bool) -> bool:
        beside = bool(self.above[segment.start - 1] or self.above[segment.stop])
        found = self.coder.bin(
            tables.SEGMENT_BY_HISTORY + self.history,
            tables.SEGMENT_BY_ROW + any(self.higher[segment]) * 2 + beside,
            tables.SEGMENT_BY_LINK + link,
            given,
        )
        self.coder.note("segment", (self.row, segment.start), found, "D.6")
        return found

    def _label(self, x: int, link: int, label: int, given: int) -> int:
        left, above, run = self.capped[x - 1], self.above, self.run
        by_run = (left * 4 + self.before_run) * 8 + _RUN_CLASSES[run if run < 20 else 20]
        by_near = ((left * 4 + above[x]) * 4 + above[x + 1]) * 4 + above[x - 1]
        by_far = ((left * 4 + self.higher[x]) * 4 + above[x + 2]) * 4 + link
        while label < self.maximum:
            step = label if label < 2 else 2
            if not self.coder.bin(
                tables.LABEL_BY_RUN + step * 128 + by_run,
                tables.LABEL_BY_NEAR + step * 256 + by_near,
                tables.LABEL_BY_FAR + step * 256 + by_far,
                given > label,
            ):
                break
            label += 1
        self.labels[x], self.capped[x] = label, label if label < 3 else 3
        self.before_run, self.run = (
            (self.before_run, run + 1) if self.capped[x] == left else (left, 1)
        )
        self.coder.note("value", (self.row, x), label, "D.6")
        return label
