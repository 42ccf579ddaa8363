"""One pass over a picture's elements, to write them or to read them (clause D.1)."""

import functools
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Elements, Geometry, Kind, Layout
from pelkit_plugins.arithmetic import _coefficients, _grids, _runs, _values
from pelkit_plugins.arithmetic._engine import SHIFTED_BYTES, Coder
from pelkit_spec.tools import arithmetic_models as models

Grid: TypeAlias = NDArray[np.int16]
#: Gives a fresh, writable state for a model.
Priors: TypeAlias = Callable[[models.Model], NDArray[np.int64]]

_NOTHING = np.zeros((1, 1), np.int16)


class Plan(NamedTuple):
    """All that can be worked out about an element before any value is known."""

    element: Element
    model: models.Model
    shape: tuple[int, ...]
    flat_shape: tuple[int, int]
    grid: tuple[int, int]
    alphabet: _values.Alphabet
    sizing: _grids.Sizing
    context: str | None
    to_presence: _grids.Link
    to_size: _grids.Link
    to_context: _grids.Link
    to_earlier: _grids.Link
    has_twin: bool
    #: Elements with equal keys have the same blocks.
    blocks_key: str


@functools.lru_cache(maxsize=64)
def plans_for(geometry: Geometry, elements: tuple[Element, ...]) -> tuple[Plan, ...]:
    layout, plans, earlier = Layout(geometry, elements), [], None
    for element in elements:
        plans.append(_plan(layout, element, earlier))
        if element.kind == Kind.COEFFICIENTS:
            earlier = element
    return tuple(plans)


def _plan(layout: Layout, element: Element, earlier: Element | None) -> Plan:
    shape, context = layout.shape(element), element.context or element.presence
    names = (element.presence, element.size, context)
    linked = [layout.element(name) if name else None for name in names]
    to_presence, to_size, to_context, to_earlier = (
        _grids.link_between(layout, element, other) for other in (*linked, earlier)
    )
    sizing = _grids.sizing_of(layout, element)
    return Plan(
        element,
        models.model_of(element),
        shape,
        (shape[0], shape[1] * element.depth) if element.cell else (1, element.depth),
        layout.grid(element) if element.cell else (1, 1),
        (element.minimum, element.maximum, int(models.is_wide(element)), element.depth),
        sizing,
        context,
        to_presence,
        to_size,
        to_context,
        to_earlier,
        earlier is not None and models.are_twins(earlier, element),
        repr((element.presence, element.size, element.cell, element.plane > 0, sizing)),
    )


def specified_priors(layout: Layout) -> Priors:
    terms = models.prior_terms(layout.picture_type, layout.quantizer_quarters)
    return lambda model: models.initial_state(model, terms).copy()


class Pass:
    """Codes elements in turn. `values` collects them as a decoder has them."""

    def __init__(
        self, layout: Layout, registers: NDArray[np.int64], data: NDArray[np.uint8], priors: Priors
    ) -> None:
        self.values = layout.implied()
        self._registers, self._data, self._priors = registers, data, priors
        self._plans = plans_for(layout.geometry, layout.elements)
        self._flat: dict[str | None, Grid] = {None: _NOTHING}
        self._flat.update(self.values.items())
        self._states: dict[models.Model, NDArray[np.int64]] = {}
        self._blocks: dict[str, tuple[NDArray[np.uint8], int]] = {}
        self._earlier_summaries = self._earlier_levels = _NOTHING

    def run(self, given: Elements | None) -> Element | None:
        """Write `given`, or read if it is None. Gives the element in which the bytes ran out."""
        for plan in self._plans:
            name, found = plan.element.name, np.zeros(plan.flat_shape, np.int16)
            source = found if given is None else np.ascontiguousarray(given[name], np.int16)
            self._code(plan, source.reshape(plan.flat_shape), found)
            if self._registers[SHIFTED_BYTES] > len(self._data):
                return plan.element
            self._flat[name], self.values[name] = found, found.reshape(plan.shape)
        return None

    def _code(self, plan: Plan, source: Grid, found: Grid) -> None:
        element, context = plan.element, (self._flat[plan.context], plan.to_context)
        if not element.cell:
            _values.code_list(self._coder(plan), plan.alphabet, source, found)
        elif element.kind == Kind.RUNS:
            _runs.code_runs(self._coder(plan), element.maximum, *context, source, found)
        elif element.kind == Kind.COEFFICIENTS:
            self._code_coefficients(plan, source, found)
        else:
            self._code_grid(plan, source, found)

    def _code_grid(self, plan: Plan, source: Grid, found: Grid) -> None:
        blocks, count = self._find_blocks(plan)
        arrays = (self._flat[plan.context], plan.to_context, source, found)
        if count and plan.element.kind == Kind.PARTITION:
            _values.code_partition(self._coder(plan), plan.alphabet, blocks, *arrays)
        elif count:
            _values.code_grid(self._coder(plan), plan.alphabet, blocks, count, *arrays)

    def _code_coefficients(self, plan: Plan, source: Grid, found: Grid) -> None:
        element, summaries = plan.element, np.zeros(plan.grid, np.int16)
        blocks, count = self._find_blocks(plan)
        if count and element.maximum:
            _coefficients.code_blocks(
                self._coder(plan),
                _coefficients.Plane(element.cell, element.maximum, plan.has_twin),
                blocks,
                count,
                self._flat[plan.context],
                plan.to_context,
                self._earlier_summaries,
                plan.to_earlier,
                self._earlier_levels,
                source,
                found,
                summaries,
            )
        self._earlier_summaries, self._earlier_levels = summaries, found

    def _coder(self, plan: Plan) -> Coder:
        model = plan.model
        if model not in self._states or not model.is_shared:
            self._states[model] = self._priors(model)
        return Coder(self._registers, self._data, self._states[model])

    def _find_blocks(self, plan: Plan) -> tuple[NDArray[np.uint8], int]:
        element, (rows, columns), key = plan.element, plan.grid, plan.blocks_key
        if key not in self._blocks:
            blocks = np.zeros((rows, columns + _grids.SPARE_COLUMNS), np.uint8)
            presence, sizes = self._flat[element.presence], self._flat[element.size]
            count = _grids.find_blocks(
                presence, plan.to_presence, sizes, plan.to_size, plan.sizing, blocks
            )
            self._blocks[key] = blocks, count
        return self._blocks[key]
