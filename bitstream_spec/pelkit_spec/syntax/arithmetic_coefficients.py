"""Blocks of coefficients in an arithmetic payload (clause D.7)."""

import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Element
from pelkit_spec.syntax.arithmetic_engine import SymbolCoder
from pelkit_spec.syntax.arithmetic_values import Grid, any_flag
from pelkit_spec.tools import arithmetic as tables

_GROUP = tables.GROUP_SIDE**2
_SCANS = [tables.scan(4 << size) for size in range(4)]
_RANKS = [{place: rank for rank, place in enumerate(scan)} for scan in _SCANS]
_BUCKETS: list[int] = tables.BUCKETS[1].tolist()
_LAST_BUCKETS: list[int] = tables.LAST_BUCKETS.tolist()
_TEMPLATE_CLASSES: list[int] = tables.TEMPLATE_CLASSES.tolist()
_DIAGONAL_CLASSES: list[int] = tables.DIAGONAL_CLASSES.tolist()
_GROUP_CLASSES: list[int] = tables.GROUP_CLASSES.tolist()


class Earlier(NamedTuple):
    """What the picture's previous element of coefficients offers: by cell, and by sample."""

    energies: Grid
    twins: Grid | None


class _Block(NamedTuple):
    """Clause D.7.1. (`top`, `left`) is the first sample."""

    top: int
    left: int
    size: int
    link: int
    around: int
    earlier: int
    dc_signs: int

    @property
    def samples(self) -> tuple[slice, slice]:
        side = 4 << self.size
        return slice(self.top, self.top + side), slice(self.left, self.left + side)


def coefficients(
    coder: SymbolCoder,
    element: Element,
    blocks: NDArray[np.uint8],
    links: Grid,
    earlier: Earlier,
    given: Grid,
) -> tuple[Grid, Grid]:
    """Clause D.7.1. Gives the levels, and each cell's energy."""
    found, cell = np.zeros_like(given), element.cell
    # A last row and column of zeros stand for the cells outside, at index −1.
    energies, dc_signs = np.zeros((2, len(blocks) + 1, blocks.shape[1] + 1), np.int16)
    sent = [(row, column, int(blocks[row, column])) for row, column in np.argwhere(blocks).tolist()]
    holding = [False] * len(sent)
    if given.any():
        holding = [
            bool(
                given[
                    row * cell : (row + side) * cell, column * cell : (column + side) * cell
                ].any()
            )
            for row, column, side in sent
        ]
    if not (sent and element.maximum and any_flag(coder, any(holding), "D.7.1")):
        return found, energies[:-1, :-1]
    chances = len(sent)
    for (row, column, side), holds in zip(sent, holding, strict=True):
        left, above = energies.item(row, column - 1), energies.item(row - 1, column)
        block = _Block(
            row * cell,
            column * cell,
            (side * cell).bit_length() - 3,
            min(abs(links.item(row, column)), 7),
            (left + above + 1) // 2 if left and above else left + above,
            earlier.energies.item(row, column),
            dc_signs.item(row, column - 1) * 3 + dc_signs.item(row - 1, column),
        )
        cells = slice(row, row + side), slice(column, column + side)
        energies[cells], dc_signs[cells] = 1, 0
        if chances == 1 or _coded_flag(coder, block, left, above, earlier.twins is not None, holds):
            total = _Levels(coder, block, element.maximum, earlier.twins, given).code(found)
            energies[cells] = 2 + min((total << 4 >> 2 * block.size).bit_length() // 2, 5)
            dc_signs[cells], chances = np.sign(found[block.top, block.left]) % 3, 0
        chances -= 1
    return found, energies[:-1, :-1]


def _coded_flag(
    coder: SymbolCoder, block: _Block, left: int, above: int, has_twin: bool, given: bool
) -> bool:
    found = coder.bin(
        tables.CODED_BY_SIZE + block.size * 8 + block.link,
        tables.CODED_BY_NEIGHBOURS + left * 8 + above,
        tables.CODED_BY_EARLIER + (has_twin * 8 + block.earlier) * 4 + block.size,
        given,
    )
    coder.note("coded", (block.top, block.left), found, "D.7.1")
    return found


class _Levels:
    """The levels of one block that holds at least one."""

    def __init__(
        self, coder: SymbolCoder, block: _Block, maximum: int, twins: Grid | None, given: Grid
    ) -> None:
        self.coder, self.block, self.maximum = coder, block, maximum
        self.twins = None if twins is None else twins[block.samples].tolist()
        self.given = given[block.samples]
        side = 4 << block.size
        self.magnitudes = [[0] * (side + 2) for _ in range(side + 2)]
        self.group_classes: dict[tuple[int, int], int] = {}

    def code(self, found: Grid) -> int:
        """Put the levels that are not 0 into `found`. Gives the total of their magnitudes."""
        block, scan, ranks = self.block, _SCANS[self.block.size], _RANKS[self.block.size]
        wanted = {ranks[y, x]: self.given.item(y, x) for y, x in np.argwhere(self.given).tolist()}
        last, total = ranks[self._last(*scan[max(wanted, default=0)])], 0
        for first in range(last - last % _GROUP, -1, -_GROUP):
            group = range(first, min(first + _GROUP, last + 1))
            if last not in group and not self._group_flag(first, any(map(wanted.get, group))):
                continue
            part = 0
            for rank in reversed(group):
                (y, x), forced = scan[rank], rank == last or (rank == first and not part)
                level = self._level(y, x, last - rank, int(forced), wanted.get(rank, 0))
                self.coder.note("level", (block.top + y, block.left + x), level, "D.7.4")
                if level:
                    found[block.top + y, block.left + x] = level
                    self.magnitudes[y][x] = abs(level)
                    part += abs(level)
            self.group_classes[scan[first]] = _GROUP_CLASSES[min(part, 8)]
            total += part
        return total

    def _last(self, given_y: int, given_x: int) -> tuple[int, int]:
        """Clause D.7.2."""
        block = self.block
        x = self._coordinate(0, 10 + block.earlier // 2 * 4 + min(block.link, 3), given_x)
        return self._coordinate(1, bisect.bisect(_LAST_BUCKETS, x) - 1, given_y), x

    def _coordinate(self, axis: int, detail: int, given: int) -> int:
        block, step = self.block, 0
        while _LAST_BUCKETS[step + 1] < 4 << block.size and self.coder.bin(
            tables.LAST_BY_SIZE + (step * 2 + axis) * 4 + block.size,
            tables.LAST_BY_AROUND + step * 8 + block.around,
            tables.LAST_BY_DETAIL + step * 26 + detail,
            given >= _LAST_BUCKETS[step + 1],
        ):
            step += 1
        found = self.coder.offset(_LAST_BUCKETS[step], _LAST_BUCKETS[step + 1] - 1, given)
        self.coder.note(("last_x", "last_y")[axis], (block.top, block.left), found, "D.7.2")
        return found

    def _group_flag(self, first: int, given: bool) -> bool:
        """Clause D.7.3."""
        block, (y, x) = self.block, _SCANS[self.block.size][first]
        right, below = self.group_classes.get((y, x + 4), 0), self.group_classes.get((y + 4, x), 0)
        found = self.coder.bin(
            tables.GROUP_BY_PLACE + (block.size * 4 + min((y + x) // 4, 3)) * 2 + (y * x == 0),
            tables.GROUP_BY_NEIGHBOURS + right * 4 + below,
            tables.GROUP_BY_AROUND + block.around,
            given,
        )
        self.coder.note("group", (block.top + y, block.left + x), found, "D.7.3")
        return found

    def _level(self, y: int, x: int, distance: int, step: int, given: int) -> int:
        """Clause D.7.4. `distance` is the number of ranks to the last level."""
        block, (line, below, lowest) = self.block, self.magnitudes[y : y + 3]
        twin = self.twins[y][x] if self.twins else 0
        aspect = 2 + min(abs(twin), 2) if self.twins else y * x == 0
        place = (block.size * 8 + _DIAGONAL_CLASSES[min(y + x, 20)]) * 5 + aspect
        near = _TEMPLATE_CLASSES[min(line[x + 1] + below[x], 15)]
        far = _TEMPLATE_CLASSES[min(line[x + 2] + below[x + 1] + lowest[x], 15)]
        progress = min(distance.bit_length(), 7) * 8 + block.around
        while _BUCKETS[step + 1] <= self.maximum and self.coder.bin(
            tables.LEVEL_BY_PLACE + min(step, 2) * 160 + place,
            tables.LEVEL_BY_TEMPLATE + (min(step, 7) * 8 + near) * 8 + far,
            tables.LEVEL_BY_PROGRESS + min(step, 3) * 64 + progress,
            abs(given) >= _BUCKETS[step + 1],
        ):
            step += 1
        if not step:
            return 0
        highest = min(_BUCKETS[step + 1] - 1, self.maximum)
        magnitude = self.coder.offset(_BUCKETS[step], highest, abs(given))
        return -magnitude if self._is_negative(y + x == 0, twin, given < 0) else magnitude

    def _is_negative(self, is_dc: bool, twin: int, given: bool) -> bool:
        if not (is_dc or twin):
            return self.coder.plain(given)
        return self.coder.bin(
            tables.LEVEL_SIGN_BY_TWIN + is_dc * 5 + min(max(twin, -2), 2) + 2,
            tables.LEVEL_SIGN_BY_NEIGHBOURS + (self.block.dc_signs if is_dc else 9),
            tables.LEVEL_SIGN_BY_LINK + self.block.link,
            given,
        )
