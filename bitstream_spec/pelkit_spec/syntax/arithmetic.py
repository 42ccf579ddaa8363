"""Annex D: a picture's payload under the arithmetic coder.

`ARITHMETIC_PAYLOAD` takes the picture's `Layout` as the context's `layout`. It parses the rest of
the stream into the values of the elements, and builds it from them.
"""

from typing import Any

import numpy as np

from pelkit_spec.elements import Element, Kind
from pelkit_spec.errors import StreamError
from pelkit_spec.layout import KnownValues, Layout, Values
from pelkit_spec.syntax import arithmetic_values
from pelkit_spec.syntax.arithmetic_coefficients import Earlier, coefficients
from pelkit_spec.syntax.arithmetic_engine import (
    RunOutError,
    SymbolCoder,
    SymbolDecoder,
    SymbolEncoder,
)
from pelkit_spec.syntax.arithmetic_values import Grid
from pelkit_spec.syntax.fields import Syntax
from pelkit_spec.tools import arithmetic_models as models


class ArithmeticPayload(Syntax):
    """`ae`: symbols, to the end of the unit. With a trace, each is recorded as a `Symbol`."""

    mnemonic = "ae"
    clause = "D.1"

    def _parse(self, stream: Any, context: Any, path: str) -> Values:
        start_bits, end_bits = stream.position, 8 * len(stream.data)
        decoder = SymbolDecoder(stream.data[start_bits // 8 :], stream.trace, start_bits)
        try:
            values = _Picture(decoder, context._params.layout).code(None)
        except RunOutError:
            reason = f"the payload ends in the middle of {decoder.element}"
            raise stream.error(reason, "D.2.4", end_bits) from None
        stream.position = end_bits
        if fault := decoder.finish():
            stream.fault(StreamError(fault, "D.2.4"), start_bits + 8 * decoder.shifted_bytes)
        return values

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> Any:
        encoder = SymbolEncoder()
        _Picture(encoder, context._params.layout).code(obj)
        for byte in encoder.finish():
            stream.write(byte, 8)
        return obj


ARITHMETIC_PAYLOAD = ArithmeticPayload()


class _Picture:
    """Clause D.1: the elements of one picture, in order."""

    def __init__(self, coder: SymbolCoder, layout: Layout) -> None:
        self.coder, self.layout, self.values = coder, layout, layout.implied()
        self.states: dict[models.Model, list[list[int]]] = {}
        self.earlier: tuple[Element, Grid] | None = None

    def code(self, given: KnownValues | None) -> Values:
        for element in self.layout.elements:
            self._select_model(element)
            wanted = self.layout.zeros(element) if given is None else given[element.name]
            self.values[element.name] = self._element(element, np.asarray(wanted, np.int16))
        return self.values

    def _select_model(self, element: Element) -> None:
        """Clause D.3.2."""
        model = models.model_of(element)
        if model not in self.states or not model.is_shared:
            terms = models.prior_terms(self.layout.picture_type, self.layout.quantizer_quarters)
            self.states[model] = models.initial_state(model, terms).reshape(-1, 2).T.tolist()
        self.coder.weights, self.coder.variances = self.states[model]
        self.coder.element = element.name

    def _element(self, element: Element, given: Grid) -> Grid:
        coder, layout, values = self.coder, self.layout, self.values
        if not element.cell:
            return arithmetic_values.plain_list(coder, element, given)
        links = np.zeros(layout.grid(element), np.int16)
        if linked := element.context or element.presence:
            links = layout.colocated(element, linked, values)
        if element.kind == Kind.RUNS:
            return arithmetic_values.runs(coder, element, links, given)
        if element.kind == Kind.PARTITION:
            allowed = layout.sides(element, values) * layout.present(element, values)
            return arithmetic_values.partition(coder, element, allowed, links, given)
        blocks = layout.blocks(element, values)
        if element.kind != Kind.COEFFICIENTS:
            return arithmetic_values.grid(coder, element, blocks, links, given)
        levels, energies = coefficients(coder, element, blocks, links, self._before(element), given)
        self.earlier = element, energies
        return levels

    def _before(self, element: Element) -> Earlier:
        if self.earlier is None:
            return Earlier(np.zeros(self.layout.grid(element), np.int16), None)
        other, energies = self.earlier
        twins = self.values[other.name] if models.are_twins(other, element) else None
        return Earlier(self.layout.colocated(element, other.name, {other.name: energies}), twins)
