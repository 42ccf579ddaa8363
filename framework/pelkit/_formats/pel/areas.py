"""Where in the picture a symbol belongs."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from pelkit._model.trace import Area
from pelkit_spec.elements import Element, Kind
from pelkit_spec.layout import KnownValues, Layout


class Areas:
    """The blocks of a picture's grids. Without `values`, as after damage, each cell is a block."""

    def __init__(self, layout: Layout, values: KnownValues | None) -> None:
        self._layout, self._values = layout, values
        self._grids = {element.name: element for element in layout.elements if element.cell}
        self._known: dict[str, dict[tuple[int, int], Area]] = defaultdict(dict)
        self._sides = {name: self._sides_of(element) for name, element in self._grids.items()}

    def of(self, name: str, place: tuple[int, ...]) -> Area | None:
        if (element := self._grids.get(name)) is None or len(place) < 2:
            return None
        step = element.cell if element.kind == Kind.COEFFICIENTS else 1
        cell, known = (place[0] // step, place[1] // step), self._known[name]
        if cell not in known:
            known[cell] = self._block(element, *cell)
        return known[cell]

    def blocks(self, name: str) -> list[tuple[tuple[int, int], Area]]:
        """The first cell and the area of each block that is sent."""
        assert self._values is not None
        element = self._grids[name]
        firsts = np.argwhere(self._layout.blocks(element, self._values)).tolist()
        return [((row, column), self._block(element, row, column)) for row, column in firsts]

    def _sides_of(self, element: Element) -> NDArray[np.uint8]:
        if self._values is None:
            return np.ones(self._layout.grid(element), np.uint8)
        if element.kind == Kind.PARTITION:
            log2 = np.maximum(self._values[element.name] - element.minimum, 0)
            return np.left_shift(1, log2).astype(np.uint8)
        return self._layout.sides(element, self._values)

    def _block(self, element: Element, row: int, column: int) -> Area:
        geometry, side = self._layout.geometry, int(self._sides[element.name][row, column])
        height, width = (element.cell << shift for shift in geometry.shifts(element.plane))
        x, y = (column & -side) * width, (row & -side) * height
        return Area(
            x, y, min(side * width, geometry.width - x), min(side * height, geometry.height - y)
        )
