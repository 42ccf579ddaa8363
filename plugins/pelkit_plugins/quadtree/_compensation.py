"""Motion compensation of one block, through an interpolator's table of taps (clause I.5)."""

from typing import TypeAlias

import numpy as np

from pelkit.toolkit import (
    POSITION_BITS,
    Borrowed,
    bit_length,
    clamp,
    dot_pairs,
    inline,
    interleave,
    load16,
    routine,
    scratch,
    splat8,
    splat_pair,
    store,
)
from pelkit_plugins.quadtree._blocks import ROOT, Block, Extent, Samples, Words, shifts_of
from pelkit_plugins.quadtree._references import (
    MARGIN,
    MAX_TAPS,
    PAIRS,
    START,
    References,
    plane_place,
)
from pelkit_plugins.quadtree._vectors import either_side, unpack

LANES = 16
_FRACTION_BITS = 4
_STRIP_ROWS, _STRIP_WIDTH = ROOT + MAX_TAPS, 2 * LANES

#: A plane's y, x, height and width.
Area: TypeAlias = tuple[int, int, int, int]
# The y, x and height that a strip reads, then its plane's first row and count of rows.
_Window: TypeAlias = tuple[int, int, int, int, int]


@inline
def _locate(filters: Words, move: int, fraction_bits: int) -> tuple[int, int]:
    """How far from a sample its first tap lies, and the row of taps nearest to the move."""
    phase_bits = bit_length(len(filters)) - 1
    spare_bits = POSITION_BITS - phase_bits
    rounded = (move << POSITION_BITS - fraction_bits) + (1 << spare_bits >> 1) >> spare_bits
    phase = rounded & len(filters) - 1
    return (rounded >> phase_bits) + filters[phase, START], phase


@inline
def _filter_across(
    samples: Samples, window: _Window, filters: Words, phase: int, pairs: int, strip: Words
) -> None:
    """Sixteen columns, as the even and the odd ones.

    Each row of the strip interleaves a filtered row with the one above, ready for `dot_pairs`.
    """
    y, x, height, top, rows = window
    last_even = last_odd = splat8(0)
    for row in range(height):
        line = top + clamp(y + row, 0, rows - 1)
        even = odd = splat8(1 << 7 - _FRACTION_BITS)
        for pair in range(pairs):
            taps = splat_pair(filters, phase, 2 * pair)
            even += dot_pairs(load16(samples, line, x + 2 * pair), taps)
            odd += dot_pairs(load16(samples, line, x + 2 * pair + 1), taps)
        even, odd = even >> 8 - _FRACTION_BITS, odd >> 8 - _FRACTION_BITS
        store(strip, row, 0, interleave(last_even, even))
        store(strip, row, LANES, interleave(last_odd, odd))
        last_even, last_odd = even, odd


@inline
def _filter_down(
    strip: Words, height: int, filters: Words, phase: int, pairs: int, fetched: Words, x: int
) -> None:
    for row in range(height):
        even = odd = splat8(1 << 7)
        for pair in range(pairs):
            taps = splat_pair(filters, phase, 2 * pair)
            even += dot_pairs(load16(strip, row + 2 * pair + 1, 0), taps)
            odd += dot_pairs(load16(strip, row + 2 * pair + 1, LANES), taps)
        store(fetched, row, x, interleave(even >> 8, odd >> 8))


@routine
def _fetch(
    references: Borrowed[References], vector: int, plane: int, area: Area, fetched: Words
) -> None:
    """Interpolate an area from one reference, with four bits of fraction."""
    y, x, height, width = area
    filters = references.chroma_filters if plane else references.filters
    reference, dx, dy = unpack(vector)
    samples = references.stacks[reference]
    shift_y, shift_x = shifts_of(references.extent, plane)
    top, rows, columns = plane_place(references.extent, plane)
    dx, across = _locate(filters, dx, references.vector_bits + shift_x)
    dy, down = _locate(filters, dy, references.vector_bits + shift_y)
    pairs_across, pairs_down = int(filters[across, PAIRS]), int(filters[down, PAIRS])
    is_whole = filters[across, 0] == 256 and filters[down, 0] == 256
    strip = scratch(_STRIP_ROWS, _STRIP_WIDTH, np.int16)
    for start in range(0, width, LANES):
        left = clamp(x + start + dx + MARGIN, 0, columns + MARGIN)
        if is_whole and pairs_across + pairs_down == 2:
            for row in range(height):
                whole = load16(samples, top + clamp(y + dy + row, 0, rows - 1), left)
                store(fetched, row, start, whole << _FRACTION_BITS)
            continue
        # Constant counts of taps unroll their loops.
        window = y + dy, left, height + 2 * pairs_down - 1, top, rows
        if pairs_across == 4:
            _filter_across(samples, window, filters, across, 4, strip)
        elif pairs_across == 2:
            _filter_across(samples, window, filters, across, 2, strip)
        elif pairs_across == 1:
            _filter_across(samples, window, filters, across, 1, strip)
        else:
            _filter_across(samples, window, filters, across, pairs_across, strip)
        if pairs_down == 4:
            _filter_down(strip, height, filters, down, 4, fetched, start)
        elif pairs_down == 2:
            _filter_down(strip, height, filters, down, 2, fetched, start)
        elif pairs_down == 1:
            _filter_down(strip, height, filters, down, 1, fetched, start)
        else:
            _filter_down(strip, height, filters, down, pairs_down, fetched, start)


@inline
def area_of(extent: Borrowed[Extent], block: Block, plane: int) -> Area:
    y, x, log2 = block
    shift_y, shift_x = shifts_of(extent, plane)
    return y >> shift_y, x >> shift_x, 1 << log2 - shift_y, 1 << log2 - shift_x


@routine
def compensate(
    references: Borrowed[References],
    motion: int,
    plane: int,
    block: Block,
    target: Samples,
    corner: tuple[int, int],
) -> None:
    """Write a block's prediction at `corner` of `target`, rounding its width up to 16."""
    area = area_of(references.extent, block, plane)
    first, second = scratch(ROOT, ROOT, np.int16), scratch(ROOT, ROOT, np.int16)
    _fetch(references, either_side(motion, 0), plane, area, first)
    if either_side(motion, 0) == either_side(motion, 1):
        second = first
    else:
        _fetch(references, either_side(motion, 1), plane, area, second)
    for x in range(0, area[3], LANES):
        for y in range(area[2]):
            total = load16(first, y, x) + load16(second, y, x) + (1 << _FRACTION_BITS)
            store(target, corner[0] + y, corner[1] + x, total >> _FRACTION_BITS + 1)
