"""Integers, masks, vectors, partitions and lists (clauses D.4 and D.5)."""

from typing import NamedTuple

import numpy as np

from pelkit.toolkit import Input2D, Output2D, bit_length, clamp, inline, routine, sign
from pelkit_plugins.arithmetic._engine import (
    Coder,
    code_bin,
    code_flag,
    code_offset,
    has_run_out,
    is_writing,
)
from pelkit_plugins.arithmetic._grids import (
    SPARE_COLUMNS,
    Cells,
    Link,
    absent_cells,
    fill,
    linked,
    next_block,
    outline,
    side_at,
)
from pelkit_spec.tools import arithmetic as tables

ABSENT = -32768


class Alphabet(NamedTuple):
    """An element's range. `wide` is its row of the buckets."""

    minimum: int
    maximum: int
    wide: int
    depth: int


class Surroundings(NamedTuple):
    """Clause D.4.1: all that a value's contexts depend on."""

    component: int
    size: int
    left: int
    above: int
    link: int
    detail: int
    sign_detail: int


@inline
def _compare(neighbour: int, direction: int, first: int, beyond: int) -> int:
    """Absent, of the other sign, below the bucket, in it, or above it."""
    if neighbour == ABSENT:
        return 0
    along = neighbour * direction if direction else abs(neighbour)
    return 1 + int(along >= 0) + int(along >= first) + int(along >= beyond)


@inline
def _known(neighbour: int) -> int:
    return 0 if neighbour == ABSENT else neighbour


@inline
def _lean(neighbour: int) -> int:
    """0 to 4, from well below zero to well above it."""
    value = _known(neighbour)
    return 2 + sign(value) * (1 + int(abs(value) > 2))


@inline
def step_contexts(near: Surroundings, wide: int, step: int, direction: int) -> tuple[int, int, int]:
    """The contexts of the bin that says whether a magnitude lies above bucket `step`."""
    first, beyond = int(tables.BUCKETS[wide, step]), int(tables.BUCKETS[wide, step + 1])
    left = _compare(near.left, direction, first, beyond)
    above = _compare(near.above, direction, first, beyond)
    link = int(abs(near.link) >= first) + int(abs(near.link) >= beyond)
    early = min(step, 3)
    return (
        tables.VALUE_BY_SIZE + (step * 2 + near.component) * 5 + near.size,
        tables.VALUE_BY_NEIGHBOURS + ((early * 5 + left) * 5 + above) * 3 + link,
        tables.VALUE_BY_DETAIL + early * 72 + near.detail,
    )


@inline
def _code_direction(coder: Coder, near: Surroundings, low: int, high: int, value: int) -> int:
    if low == 0 or high == 0:
        return 1 if high else -1
    negative = code_flag(
        coder,
        tables.SIGN_BY_COMPONENT + near.component * 3 + sign(near.link) + 1,
        tables.SIGN_BY_NEIGHBOURS + _lean(near.left) * 5 + _lean(near.above),
        tables.SIGN_BY_DETAIL + near.sign_detail,
        value < 0,
    )
    return 1 - 2 * negative


@routine
def _code_value(
    coder: Coder, near: Surroundings, wide: int, low: int, high: int, step: int, value: int
) -> int:
    """Clause D.4.2: a value from `low` to `high`, whose magnitude is in bucket `step` or above."""
    direction, limit = 0, max(-low, high)
    while True:
        if step and not direction:
            direction = _code_direction(coder, near, low, high, value)
            limit = high if direction > 0 else -low
        beyond = int(tables.BUCKETS[wide, step + 1])
        if beyond > limit:
            break
        by_size, by_neighbours, by_detail = step_contexts(near, wide, step, direction)
        if not code_bin(coder, by_size, by_neighbours, by_detail, abs(value) >= beyond):
            break
        step += 1
    magnitude, highest = int(tables.BUCKETS[wide, step]), min(beyond - 1, limit)
    if highest > magnitude:
        magnitude = code_offset(coder, magnitude, highest, abs(value))
    return direction * magnitude


@inline
def _surroundings(
    seen: Output2D[np.int16], row: int, at: int, depth: int, side: int, component: int, link: int
) -> Surroundings:
    """`seen` has a border of one absent cell, so that (row, at) is the cell above and left."""
    left, above = int(seen[row + 1, at]), int(seen[row, at + depth])
    before, after = int(seen[row, at]), int(seen[row, at + (side + 1) * depth])
    activity = 2 * (abs(_known(left)) + abs(_known(above))) + abs(_known(before))
    activity = min(activity + abs(_known(after)), len(tables.ACTIVITY_CLASSES) - 1)
    detail = min(abs(link), 5) * 12 + int(tables.ACTIVITY_CLASSES[activity])
    size, sign_detail = min(bit_length(side) - 1, 4), _lean(before) * 5 + _lean(after)
    return Surroundings(min(component, 1), size, left, above, link, detail, sign_detail)


@inline
def _any_differs(source: Input2D[np.int16], blocks: Input2D[np.uint8], origin: int) -> bool:
    columns = blocks.shape[1] - SPARE_COLUMNS
    depth = source.shape[1] // columns
    for row in range(len(blocks)):
        column = next_block(blocks, row, 0)
        while column < columns:
            for at in range(column * depth, (column + 1) * depth):
                if source[row, at] != origin:
                    return True
            column = next_block(blocks, row, column + 1)
    return False


@routine
def code_grid(
    coder: Coder,
    alphabet: Alphabet,
    blocks: Input2D[np.uint8],
    block_count: int,
    context: Link,
    seen: Output2D[np.int16],
    source: Input2D[np.int16],
    values: Output2D[np.int16],
) -> None:
    """Clause D.5.1. The components of a cell lie side by side in `source` and `values`."""
    minimum, maximum, wide, depth = alphabet
    origin, columns = clamp(0, minimum, maximum), blocks.shape[1] - SPARE_COLUMNS
    differs = is_writing(coder) and _any_differs(source, blocks, origin)
    differs = minimum < maximum and code_flag(coder, 0, 1, 2, differs) == 1
    if not differs and not origin:
        return
    low, high = (minimum - origin, maximum - origin) if differs else (0, 0)
    # Counts down while all values are the origin, because then the last one cannot be.
    chances = block_count * depth if differs else 0
    for row in range(len(blocks)):
        column = next_block(blocks, row, 0)
        while column < columns and not has_run_out(coder):
            side, link = int(blocks[row, column]), linked(context, row, column)
            for component in range(depth):
                at = column * depth + component
                near = _surroundings(seen, row, at, depth, side, component, link)
                given = source[row, at] - origin
                link = _code_value(coder, near, wide, low, high, int(chances == 1), given)
                chances = 0 if link else chances - 1
                outline(seen, row + 1, at + depth, side, depth, link)
                if link + origin:
                    fill(values, row, at, side, depth, link + origin)
            column = next_block(blocks, row, column + 1)


@inline
def _past_unseen(seen: Output2D[np.int16], row: int, start: int, end: int) -> int:
    """The first column before `end` that lies in a block of an earlier row, or else `end`."""
    for column in range(start, end):
        if seen[row + 1, np.uint64(column + 1)] != ABSENT:
            return column
    return end


@routine
def code_partition(
    coder: Coder,
    alphabet: Alphabet,
    cells: Cells,
    context: Link,
    seen: Output2D[np.int16],
    source: Input2D[np.int16],
    values: Output2D[np.int16],
) -> None:
    """Clause D.5.2: each block's depth below the largest size, which comes to split flags."""
    rows, columns = values.shape
    maximum, deepest = alphabet.maximum, alphabet.maximum - alphabet.minimum
    for row in range(rows):
        column = 0
        while column < columns and not has_run_out(coder):
            depth = int(seen[row + 1, column + 1])
            if depth == ABSENT:
                absent = absent_cells(cells, row, column)
                if absent:
                    column = _past_unseen(seen, row, column, min(column + absent, columns))
                    continue
                allowed = side_at(cells, row, column)
                corner = row | column | allowed
                side, link = corner & -corner, linked(context, row, column)
                near = _surroundings(seen, row, column, 1, side, int(side < allowed), link)
                shallowest = deepest + 1 - bit_length(side)
                given = maximum - source[row, column]
                depth = _code_value(coder, near, 0, 0, deepest, shallowest, given)
                outline(seen, row + 1, column + 1, 1 << deepest - depth, 1, depth)
                fill(values, row, column, 1 << deepest - depth, 1, maximum - depth)
            column += 1 << deepest - depth


@routine
def code_list(
    coder: Coder, alphabet: Alphabet, source: Input2D[np.int16], values: Output2D[np.int16]
) -> None:
    """Clause D.5.3. Where the range excludes 0, each value is the origin of the next."""
    minimum, maximum, wide, length = alphabet
    origin, differs = clamp(0, minimum, maximum), False
    for at in range(length):
        differs |= source[0, at] != origin
        values[0, at] = origin
    if minimum == maximum or not code_flag(coder, 0, 1, 2, differs):
        return
    chances, previous, earlier = length, ABSENT, ABSENT
    for at in range(length):
        near = Surroundings(0, 0, previous, earlier, 0, min(at, 71), min(at, 24))
        low, high, given = minimum - origin, maximum - origin, source[0, at] - origin
        value = _code_value(coder, near, wide, low, high, int(chances == 1), given)
        chances, previous, earlier = 0 if value else chances - 1, value, previous
        values[0, at] = origin + value
        if origin:
            origin += value
