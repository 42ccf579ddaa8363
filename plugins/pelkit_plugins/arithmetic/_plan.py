"""All that can be worked out about a picture's elements before any value is known.

One kernel call codes a whole picture, because a call for each element would take longer than a
small picture's bins. So the arrays share a few flat buffers, and a table says where each lies.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Geometry, Kind, Layout
from pelkit_plugins.arithmetic._grids import NO_LINK, SPARE_COLUMNS, cells_of, link_between
from pelkit_spec.elements import MASK
from pelkit_spec.tools.arithmetic_models import Model, are_twins, is_wide, model_of

# An element's rows in the table. The first seven start with an array's offset, rows and columns,
# and PRESENCE to EARLIER go on with the numbers of a `Link`. BLOCKS has the numbers of `Cells`, the
# start and end of its marks, and the index of the first element with the same blocks. STATE is a
# start and an end. CODING is an `Alphabet`, the process, the cell, and whether there are twins.
OWN, PRESENCE, SIZE, CONTEXT, EARLIER, TWINS, SUMMARIES, BLOCKS, STATE, CODING = range(10)
ROW_LENGTH = 8
LIST, RUNS, PARTITION, GRID, COEFFICIENTS = range(5)

_PROCESSES = {Kind.RUNS: RUNS, Kind.PARTITION: PARTITION, Kind.COEFFICIENTS: COEFFICIENTS}
# The first value is always 0, and stands in for an array that is missing.
_NOTHING = (0, 1, 1)

_Place = tuple[int, int, int]


class Plan(NamedTuple):
    """`spans` locates the mask and each element in the values. `models` orders the states."""

    table: NDArray[np.int64]
    spans: dict[str, tuple[slice, tuple[int, ...]]]
    models: tuple[Model, ...]
    value_count: int
    mark_count: int


@functools.lru_cache(maxsize=64)
def plan_for(geometry: Geometry, elements: tuple[Element, ...]) -> Plan:
    planner = _Planner(Layout(geometry, elements))
    table = np.zeros((len(elements), CODING + 1, ROW_LENGTH), np.int64)
    for index, element in enumerate(elements):
        for row, numbers in planner.rows(index, element).items():
            table[index, row, : len(numbers)] = numbers
    used = tuple(model for model, _ in planner.states)
    return Plan(table, planner.spans, used, planner.value_count, planner.mark_count)


class _Planner:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.value_count, self.mark_count = layout, 1, 0
        self.spans: dict[str, tuple[slice, tuple[int, ...]]] = {}
        self.states: list[tuple[Model, slice]] = []
        self._places: dict[str, _Place] = {}
        self._blocks: dict[object, tuple[int, ...]] = {}
        self._earlier: tuple[Element, _Place] | None = None
        self._place(MASK)

    def rows(self, index: int, element: Element) -> dict[int, tuple[int, ...]]:
        process = _PROCESSES.get(element.kind, GRID) if element.cell else LIST
        alphabet = (element.minimum, element.maximum, is_wide(element), element.depth)
        has_twins = self._earlier is not None and are_twins(self._earlier[0], element)
        rows = {
            OWN: self._place(element),
            PRESENCE: self._link(element, element.presence),
            SIZE: self._link(element, element.size),
            CONTEXT: self._link(element, element.context or element.presence),
            STATE: self._state(model_of(element)),
            CODING: (*alphabet, process, element.cell, has_twins),
        }
        if process in (GRID, COEFFICIENTS):
            rows[BLOCKS] = self._marks(index, element)
        elif process != LIST:
            rows[BLOCKS] = cells_of(self.layout, element)
        return rows | self._coefficient_rows(element) if process == COEFFICIENTS else rows

    def _allot(self, rows: int, columns: int) -> _Place:
        self.value_count += rows * columns
        return self.value_count - rows * columns, rows, columns

    def _place(self, element: Element) -> _Place:
        if element.name not in self._places:
            shape = self.layout.shape(element)
            rows = shape[0] if element.cell else 1
            place = self._places[element.name] = self._allot(rows, math.prod(shape) // rows)
            self.spans[element.name] = slice(place[0], self.value_count), shape
        return self._places[element.name]

    def _link(self, element: Element, name: str | None) -> tuple[int, ...]:
        if name is None:
            return *_NOTHING, *NO_LINK
        return *self._places[name], *link_between(self.layout, element, self.layout.element(name))

    def _state(self, model: Model) -> tuple[int, int]:
        span = dict(self.states).get(model)
        if span is None or not model.is_shared:
            start = self.states[-1][1].stop if self.states else 0
            span = slice(start, start + 2 * model.context_count)
            self.states.append((model, span))
        return span.start, span.stop

    def _marks(self, index: int, element: Element) -> tuple[int, ...]:
        cells = cells_of(self.layout, element)
        key = (element.presence, element.size, element.cell, element.plane > 0, cells)
        if key not in self._blocks:
            start = self.mark_count
            self.mark_count += cells[0] * (cells[1] + SPARE_COLUMNS)
            self._blocks[key] = (*cells, start, self.mark_count, index)
        return self._blocks[key]

    def _coefficient_rows(self, element: Element) -> dict[int, tuple[int, ...]]:
        summaries = self._allot(*self.layout.grid(element))
        rows = {SUMMARIES: summaries, EARLIER: (*_NOTHING, *NO_LINK), TWINS: _NOTHING}
        if self._earlier is not None:
            other, place = self._earlier
            rows[EARLIER] = (*place, *link_between(self.layout, element, other))
            rows[TWINS] = self._places[other.name]
        self._earlier = element, summaries
        return rows
