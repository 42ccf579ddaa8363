"""The entropy coder as the framework sees it."""

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Elements, EntropyCoder, Kind, Layout, PictureType, StreamError
from pelkit_plugins.arithmetic import _engine
from pelkit_plugins.arithmetic._costs import cost_table
from pelkit_plugins.arithmetic._payload import Pass, Priors, specified_priors
from pelkit_spec.layout import Values
from pelkit_spec.tools.arithmetic_models import prior_terms


class Arithmetic(EntropyCoder):
    """Binary arithmetic coding, with three adaptive contexts for every bin."""

    name = "arithmetic"

    def encode(self, layout: Layout, elements: Elements) -> bytes:
        return write(layout, elements, specified_priors(layout))

    def decode(self, layout: Layout, payload: bytes) -> Values:
        registers, data = (
            _engine.start_reading(payload),
            np.frombuffer(bytearray(payload), np.uint8),
        )
        reading = Pass(layout, registers, data, specified_priors(layout))
        if unfinished := reading.run(None):
            raise StreamError(f"the payload ends in the middle of {unfinished.name}", "D.2.4")
        _engine.finish_reading(registers, payload)
        return reading.values

    def costs(
        self, element: Element, picture_type: PictureType, quantizer_quarters: int
    ) -> NDArray[np.int32]:
        if element.kind == Kind.RUNS:
            return super().costs(element, picture_type, quantizer_quarters)
        return cost_table(element, prior_terms(picture_type, quantizer_quarters))


def write(layout: Layout, elements: Elements, priors: Priors) -> bytes:
    """The payload. In the rare case that it outgrows its buffer, it is written again."""
    capacity = 4 * layout.geometry.width * layout.geometry.height + 4096
    while True:
        registers, data = _engine.start_writing(), np.empty(capacity, np.uint8)
        if Pass(layout, registers, data, priors).run(elements) is None:
            return _engine.finish_writing(registers, data)
        capacity *= 4
