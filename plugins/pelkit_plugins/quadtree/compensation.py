"""Motion compensation of one block, through an interpolator's table of taps (clause I.5)."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Interpolator, Picture, PluginError
from pelkit.toolkit import (
    POSITION_BITS,
    Borrowed,
    Plane,
    SeparableInterpolator,
    bit_length,
    clamp,
    dot_pairs,
    inline,
    interleave,
    kernel,
    load16,
    routine,
    scratch,
    splat8,
    splat_pair,
    store,
)
from pelkit_plugins.quadtree.blocks import ROOT, Block, Extent, Samples, Words, extent_of, shifts_of
from pelkit_plugins.quadtree.vectors import either_side, unpack
from pelkit_spec.tools.quadtree import CHROMA_TAPS, GAIN_BITS, lanczos_taps

LANES = 16
_MAX_TAPS = 24
#: The border at each side of a row: a strip of lanes and its taps fit wholly into it.
MARGIN = 48
_FRACTION_BITS = 4
# Each row of filters: the taps from the first that is not zero, zeros, then these two.
_START, _PAIRS = _MAX_TAPS, _MAX_TAPS + 1
_STRIP_ROWS, _STRIP_WIDTH = ROOT + _MAX_TAPS, 2 * LANES

#: A plane's y, x, height and width.
Area: TypeAlias = tuple[int, int, int, int]
# The y, x and height that a strip reads, then its plane's first row and count of rows.
_Window: TypeAlias = tuple[int, int, int, int, int]


class References(NamedTuple):
    """All planes of all references, one below the other, with `MARGIN` at both sides."""

    extent: Extent
    samples: Samples
    filters: Words
    chroma_filters: Words
    vector_bits: int


@functools.lru_cache(maxsize=8)
def filters_of(interpolator: Interpolator) -> NDArray[np.int16]:
    if not isinstance(interpolator, SeparableInterpolator):
        raise PluginError(f"quadtree needs a table of taps, which {interpolator.name} lacks")
    return _packed(np.asarray(interpolator.taps()))


def _packed(taps: NDArray[np.integer]) -> NDArray[np.int16]:
    filters = np.zeros((len(taps), _MAX_TAPS + 2), np.int16)
    for packed, row in zip(filters, taps, strict=True):
        first, last = np.flatnonzero(row)[[0, -1]]
        packed[: last + 1 - first] = row[first : last + 1]
        packed[_START], packed[_PAIRS] = first + 1 - len(row) // 2, (last - first) // 2 + 1
    return filters


SHORT_FILTERS = _packed(lanczos_taps(CHROMA_TAPS))


def stack_references(
    pictures: Sequence[Picture], filters: NDArray[np.int16], precision: int, gains: Sequence[int]
) -> References:
    """`gains` is a gain and an offset for the luma of each picture in turn, or empty."""
    geometry = pictures[0].geometry
    planes = [plane for picture in pictures for plane in picture.planes]
    for index, (gain, offset) in enumerate(zip(gains[::2], gains[1::2], strict=True)):
        if (gain or offset) and index < len(pictures):
            planes[index * geometry.plane_count] = brightened(pictures[index].y, gain, offset)
    samples = np.empty((sum(map(len, planes)), geometry.width + 2 * MARGIN), np.uint8)
    top = 0
    for plane in planes:
        _copy_with_margins(plane, samples, top)
        top += len(plane)
    return References(
        extent_of(geometry), samples, filters, SHORT_FILTERS, precision.bit_length() - 1
    )


def brightened(plane: NDArray[np.uint8], gain: int, offset: int) -> NDArray[np.uint8]:
    levels = np.arange(256)
    levels += (levels * gain + (1 << GAIN_BITS - 1) >> GAIN_BITS) + offset
    return levels.clip(0, 255).astype(np.uint8).take(plane)


@kernel
def _copy_with_margins(plane: Plane, samples: Samples, top: int) -> None:
    rows, columns = plane.shape
    for y in range(rows):
        source, line = plane[y], samples[top + y]
        middle, right = line[MARGIN:], line[MARGIN + columns :]
        first, last = source[0], source[columns - 1]
        for x in range(MARGIN):
            line[x], right[x] = first, last
        for x in range(columns):
            middle[x] = source[x]


@inline
def plane_place(extent: Borrowed[Extent], reference: int, plane: int) -> tuple[int, int, int]:
    """A plane's first row in the stack, and its rows and columns."""
    chroma_rows = -(-extent.height >> extent.shift_y)
    top = reference * (extent.height + (extent.planes - 1) * chroma_rows)
    if plane == 0:
        return top, extent.height, extent.width
    top += extent.height + (plane - 1) * chroma_rows
    return top, chroma_rows, -(-extent.width >> extent.shift_x)


@inline
def _locate(filters: Words, move: int, fraction_bits: int) -> tuple[int, int]:
    """How far from a sample its first tap lies, and the row of taps nearest to the move."""
    phase_bits = bit_length(len(filters)) - 1
    spare_bits = POSITION_BITS - phase_bits
    rounded = (move << POSITION_BITS - fraction_bits) + (1 << spare_bits >> 1) >> spare_bits
    phase = rounded & len(filters) - 1
    return (rounded >> phase_bits) + filters[phase, _START], phase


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
    samples = references.samples
    filters = references.chroma_filters if plane else references.filters
    reference, dx, dy = unpack(vector)
    shift_y, shift_x = shifts_of(references.extent, plane)
    top, rows, columns = plane_place(references.extent, reference, plane)
    dx, across = _locate(filters, dx, references.vector_bits + shift_x)
    dy, down = _locate(filters, dy, references.vector_bits + shift_y)
    pairs_across, pairs_down = int(filters[across, _PAIRS]), int(filters[down, _PAIRS])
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
