"""Blocks of transform coefficients (clause D.7), in the manner of H.266's residual coding."""

from typing import NamedTuple

import numpy as np

from pelkit.toolkit import (
    Input2D,
    Output2D,
    bit_length,
    clamp,
    inline,
    lane_flags,
    load8,
    routine,
    scratch,
    sign,
    splat16,
    store,
)
from pelkit_plugins.arithmetic._engine import (
    Coder,
    code_bin,
    code_flag,
    code_offset,
    code_plain,
    has_run_out,
    is_writing,
)
from pelkit_plugins.arithmetic._grids import SPARE_COLUMNS, Link, fill, linked, next_block
from pelkit_spec.tools import arithmetic as tables

_GROUP = tables.GROUP_SIDE**2
# Magnitudes are kept in one line of rows this long, with zeros right of the block and below it.
_PITCH = 64
_MAGNITUDES = 34 * _PITCH


def _scan_tables() -> tuple[Input2D[np.int16], Input2D[np.int16]]:
    """By size: each rank's place y · _PITCH + x, and each place's rank."""
    places, ranks = np.zeros((4, 32 * 32), np.int16), np.zeros((4, 32 * _PITCH), np.int16)
    for size in range(4):
        scanned = [y * _PITCH + x for y, x in tables.scan(4 << size)]
        places[size, : len(scanned)] = scanned
        ranks[size, scanned] = range(len(scanned))
    return places, ranks


_PLACES, _RANKS = _scan_tables()


class Plane(NamedTuple):
    """`has_twin` says that `twins` holds the other chroma plane's levels."""

    cell: int
    maximum: int
    has_twin: bool
    twins: Output2D[np.int16]


class Block(NamedTuple):
    """Clause D.7.1: a block's first sample, log2(side) − 2, and what its contexts depend on."""

    y: int
    x: int
    size: int
    link: int
    around: int
    earlier: int
    dc_signs: int


@routine
def _last_rank(source: Input2D[np.int16], top: int, left: int, size: int) -> int:
    """The rank in the scan of the last level that is not 0, or −1."""
    last, side = -1, 4 << size
    for y in range(side):
        for start in range(0, side, 8):
            if size and not lane_flags(load8(source, top + y, left + start)):
                continue
            for x in range(start, min(start + 8, side)):
                rank = int(_RANKS[size, np.uint64(y * _PITCH + x)])
                last = max(last, rank if source[top + y, np.uint64(left + x)] else -1)
    return last


@routine
def _code_coordinate(coder: Coder, block: Block, axis: int, detail: int, given: int) -> int:
    """Clause D.7.2: the column or the row of the last level."""
    step = 0
    while tables.LAST_BUCKETS[step + 1] < 4 << block.size and code_bin(
        coder,
        tables.LAST_BY_SIZE + (step * 2 + axis) * 4 + block.size,
        tables.LAST_BY_AROUND + step * 8 + block.around,
        tables.LAST_BY_DETAIL + step * 26 + detail,
        given >= tables.LAST_BUCKETS[step + 1],
    ):
        step += 1
    if step < 4:
        return step
    return code_offset(coder, tables.LAST_BUCKETS[step], tables.LAST_BUCKETS[step + 1] - 1, given)


@inline
def _code_last(coder: Coder, block: Block, given_rank: int) -> int:
    given = int(_PLACES[block.size, max(given_rank, 0)])
    detail = 10 + block.earlier // 2 * 4 + min(block.link, 3)
    x = _code_coordinate(coder, block, 0, detail, given % _PITCH)
    bucket = x if x < 4 else 2 * bit_length(x) - 2 + (x >> bit_length(x) - 2 & 1)
    y = _code_coordinate(coder, block, 1, bucket, given // _PITCH)
    return int(_RANKS[block.size, y * _PITCH + x])


@inline
def _code_group_flag(
    coder: Coder, block: Block, totals: Output2D[np.int16], place: int, source: Input2D[np.int16]
) -> int:
    """Clause D.7.3: whether a group of 4×4 holds any level."""
    y, x, found = place // _PITCH, place % _PITCH, 0
    if is_writing(coder):
        for index in range(_GROUP):
            found |= source[np.uint64(block.y + y + index // 4), np.uint64(block.x + x + index % 4)]
    row, column = y // 4, x // 4
    by_place = (block.size * 4 + min(row + column, 3)) * 2 + int(row * column == 0)
    return code_flag(
        coder,
        tables.GROUP_BY_PLACE + by_place,
        tables.GROUP_BY_NEIGHBOURS + totals[row, column + 1] * 4 + totals[row + 1, column],
        tables.GROUP_BY_AROUND + block.around,
        found != 0,
    )


@inline
def _magnitude_at(magnitudes: Output2D[np.uint8], place: int) -> int:
    return int(magnitudes[0, np.uint64(place)])


@inline
def _template(magnitudes: Output2D[np.uint8], place: int) -> int:
    """The classes of the two nearest magnitudes of higher frequency, and of the next three."""
    near = _magnitude_at(magnitudes, place + 1) + _magnitude_at(magnitudes, place + _PITCH)
    far = _magnitude_at(magnitudes, place + 2) + _magnitude_at(magnitudes, place + 2 * _PITCH)
    far += _magnitude_at(magnitudes, place + _PITCH + 1)
    top = len(tables.TEMPLATE_CLASSES) - 1
    near_class = int(tables.TEMPLATE_CLASSES[np.uint64(min(near, top))])
    return near_class * 8 + int(tables.TEMPLATE_CLASSES[np.uint64(min(far, top))])


@inline
def level_contexts(place: int, template: int, progress: int, step: int) -> tuple[int, int, int]:
    """The contexts of the bin that says whether a level lies above bucket `step`."""
    return (
        tables.LEVEL_BY_PLACE + min(step, 2) * 160 + place,
        tables.LEVEL_BY_TEMPLATE + min(step, 7) * 64 + template,
        tables.LEVEL_BY_PROGRESS + min(step, 3) * 64 + progress,
    )


@inline
def _code_magnitude(
    coder: Coder, place: int, template: int, progress: int, step: int, maximum: int, given: int
) -> int:
    while True:
        beyond = int(tables.BUCKETS[1, np.uint64(step + 1)])
        by_place, by_template, by_progress = level_contexts(place, template, progress, step)
        if beyond > maximum or not code_bin(
            coder, by_place, by_template, by_progress, given >= beyond
        ):
            break
        step += 1
    if step < 5:
        return step
    return code_offset(coder, tables.BUCKETS[1, step], min(beyond - 1, maximum), given)


@inline
def _code_sign(coder: Coder, block: Block, is_dc: bool, twin: int, negative: bool) -> int:
    if not (is_dc or twin):
        return code_plain(coder, negative)
    return code_flag(
        coder,
        tables.LEVEL_SIGN_BY_TWIN + int(is_dc) * 5 + clamp(twin, -2, 2) + 2,
        tables.LEVEL_SIGN_BY_NEIGHBOURS + (block.dc_signs if is_dc else 9),
        tables.LEVEL_SIGN_BY_LINK + block.link,
        negative,
    )


@inline
def _code_group(
    coder: Coder,
    plane: Plane,
    block: Block,
    first: int,
    last: int,
    magnitudes: Output2D[np.uint8],
    source: Input2D[np.int16],
    values: Output2D[np.int16],
) -> int:
    """Clause D.7.4: the levels of the group that starts at rank `first`. Gives their total."""
    total, top = 0, len(tables.DIAGONAL_CLASSES) - 1
    for rank in range(min(first + _GROUP - 1, last), first - 1, -1):
        place = int(_PLACES[np.uint64(block.size), np.uint64(rank)])
        y, x = place >> 6, place & _PITCH - 1
        row, column = np.uint64(block.y + y), np.uint64(block.x + x)
        twin = int(plane.twins[row, column]) if plane.has_twin else 0
        aspect = 2 + min(abs(twin), 2) if plane.has_twin else int(x * y == 0)
        diagonal = int(tables.DIAGONAL_CLASSES[np.uint64(min(x + y, top))])
        given = int(source[row, column])
        magnitude = _code_magnitude(
            coder,
            (block.size * 8 + diagonal) * 5 + aspect,
            _template(magnitudes, place),
            min(bit_length(last - rank), 7) * 8 + block.around,
            int(rank == last or (rank == first and total == 0)),
            plane.maximum,
            abs(given),
        )
        if magnitude:
            negative = _code_sign(coder, block, rank == 0, twin, given < 0)
            values[row, column] = magnitude * (1 - 2 * negative)
            magnitudes[0, np.uint64(place)] = min(magnitude, 15)
            total += magnitude
    return total


@routine
def _code_levels(
    coder: Coder,
    plane: Plane,
    block: Block,
    given_last: int,
    source: Input2D[np.int16],
    values: Output2D[np.int16],
) -> int:
    """All of a block that holds a level. Gives the total of its magnitudes."""
    magnitudes, totals = scratch(1, _MAGNITUDES, np.uint8), scratch(9, 16, np.int16)
    side, total = 4 << block.size, 0
    for y in range(side + 2):
        for x in range(0, side + 2, 16):
            store(magnitudes, 0, y * _PITCH + x, splat16(0))
    for row in range(side // 4 + 1):
        store(totals, row, 0, splat16(0))
    last = _code_last(coder, block, given_last)
    for first in range(last - last % _GROUP, -1, -_GROUP):
        place = int(_PLACES[block.size, first])
        if first + _GROUP > last or _code_group_flag(coder, block, totals, place, source):
            part = _code_group(coder, plane, block, first, last, magnitudes, source, values)
            part_class = tables.GROUP_CLASSES[min(part, len(tables.GROUP_CLASSES) - 1)]
            totals[place // _PITCH // 4, place % _PITCH // 4] = part_class
            total += part
    return total


@inline
def _energy(total: int, size: int) -> int:
    """1 for a block of zeros, then 2 to 7 by its mean magnitude. An absent cell has 0."""
    return 2 + min(bit_length(total << 4 >> 2 * size) // 2, 5) if total else 1


@inline
def _any_level(source: Input2D[np.int16], blocks: Input2D[np.uint8], cell: int) -> bool:
    for row in range(len(blocks)):
        column = next_block(blocks, row, 0)
        while column < blocks.shape[1] - SPARE_COLUMNS:
            size = bit_length(int(blocks[row, column]) * cell) - 3
            if _last_rank(source, row * cell, column * cell, size) >= 0:
                return True
            column = next_block(blocks, row, column + 1)
    return False


@routine
def code_blocks(
    coder: Coder,
    plane: Plane,
    blocks: Input2D[np.uint8],
    block_count: int,
    context: Link,
    earlier_summaries: Link,
    source: Input2D[np.int16],
    values: Output2D[np.int16],
    summaries: Output2D[np.int16],
) -> None:
    """Clause D.7.1. A cell's summary is its block's energy, plus 8 times its DC's sign modulo 3."""
    writing, cell, chances = is_writing(coder), plane.cell, block_count
    if not code_flag(coder, 0, 1, 2, writing and _any_level(source, blocks, cell)):
        return
    for row in range(len(blocks)):
        column = next_block(blocks, row, 0)
        while column < summaries.shape[1] and not has_run_out(coder):
            side, y, x = int(blocks[row, column]), row * cell, column * cell
            left = int(summaries[row, column - 1]) if column else 0
            above = int(summaries[row - 1, column]) if row else 0
            size, both = bit_length(side * cell) - 3, (left & 7) + (above & 7)
            around = (both + 1) // 2 if left and above else both
            link = min(abs(linked(context, row, column)), 7)
            earlier = linked(earlier_summaries, row, column) & 7
            last, total = _last_rank(source, y, x, size) if writing else 0, 0
            if chances == 1 or code_flag(
                coder,
                tables.CODED_BY_SIZE + size * 8 + link,
                tables.CODED_BY_NEIGHBOURS + (left & 7) * 8 + (above & 7),
                tables.CODED_BY_EARLIER + (int(plane.has_twin) * 8 + earlier) * 4 + size,
                last >= 0,
            ):
                block = Block(y, x, size, link, around, earlier, (left >> 3) * 3 + (above >> 3))
                total = _code_levels(coder, plane, block, last, source, values)
            chances = 0 if total else chances - 1
            summary = _energy(total, size) + (8 * (sign(values[y, x]) % 3) if total else 0)
            fill(summaries, row, column, side, 1, summary)
            column = next_block(blocks, row, column + 1)
