"""The coded blocks of an ordinary JPEG file, in any interleaving (ITU-T T.81, A.2 and F.2)."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pelkit import FaultKind, StreamError
from pelkit.formats import Area
from pelkit_spec import limits
from pelkit_spec.layout import Values
from pelkit_spec.syntax.huffman_blocks import read_block
from pelkit_spec.syntax.huffman_codes import CodeTable, SymbolReader

_NAMES = {1: ("y",), 3: ("y", "cb", "cr")}


class _Component(NamedTuple):
    """`across` and `down` count its blocks in a minimum coded unit."""

    name: str
    across: int
    down: int


class Frame:
    """The components of a frame header. `levels` has whole DC levels, where the file has steps."""

    def __init__(self, fields: Any) -> None:
        self.width, self.height = fields.width, fields.height
        if self.width * self.height > limits.MAX_LUMA_SAMPLES:
            reason = f"the picture has over {limits.MAX_LUMA_SAMPLES} samples"
            raise StreamError(reason, "9.1", kind=FaultKind.LIMIT)
        names = _NAMES.get(fields.component_count, "1234")
        self.components = {
            own.component_id: _Component(
                f"coefficients_{name}", own.horizontal_sampling, own.vertical_sampling
            )
            for name, own in zip(names, fields.components, strict=False)
        }
        self._across = max(each.across for each in self.components.values())
        self._down = max(each.down for each in self.components.values())
        rows, columns = self.grid(None)
        self.levels: Values = {
            name: np.zeros((8 * rows * down, 8 * columns * across), np.int16)
            for name, across, down in self.components.values()
        }

    def area_of(self, name: str, row: int, column: int) -> Area | None:
        """The luma samples that a level's block covers. A block that only pads covers none."""
        for own in (each for each in self.components.values() if each.name == name):
            width, height = 8 * self._across // own.across, 8 * self._down // own.down
            x, y = column // 8 * width, row // 8 * height
            if x < self.width and y < self.height:
                return Area(x, y, min(width, self.width - x), min(height, self.height - y))
        return None

    def grid(self, alone: _Component | None) -> tuple[int, int]:
        """The minimum coded units of an interleaved scan, or the blocks of a component alone."""
        _, across, down = alone or _Component("", 1, 1)
        rows = -(-self.height * down // (8 * self._down))
        return rows, -(-self.width * across // (8 * self._across))


class Scan:
    def __init__(self, frame: Frame, fields: Any, tables: dict[tuple[int, int], CodeTable]) -> None:
        self._frame = frame
        self._components: list[_Component] = []
        self._tables: list[CodeTable] = []
        for own in fields.components:
            keys = (0, own.dc_table), (1, own.ac_table)
            if own.component_id not in frame.components or not all(key in tables for key in keys):
                raise StreamError(
                    "the scan names a component or a table that is not defined", "A.7"
                )
            self._components.append(frame.components[own.component_id])
            self._tables += [tables[key] for key in keys]
        alone = self._components[0] if len(self._components) == 1 else None
        rows, self._columns = frame.grid(alone)
        self.unit_count = rows * self._columns
        if alone is not None:
            self._components = [alone._replace(across=1, down=1)]

    def read(self, reader: SymbolReader, units: range) -> Iterator[None]:
        """One restart interval. It pauses after each row, so that the trace can be passed on."""
        reader.tables, previous = self._tables, [0] * len(self._components)
        for unit in units:
            row, column = divmod(unit, self._columns)
            for index, (reader.element, across, down) in enumerate(self._components):
                levels, tables = self._frame.levels[reader.element], (2 * index, 2 * index + 1)
                for block in range(across * down):
                    corner = (
                        8 * (row * down + block // across),
                        8 * (column * across + block % across),
                    )
                    for place, level in read_block(reader, tables, corner, 8, 0):
                        if place == corner:
                            level = previous[index] = reader.checked(
                                previous[index] + level, -2047, 2047, "A.5"
                            )
                        levels[place] = level
            if column == self._columns - 1:
                yield
