"""A picture's payload under either entropy coder of the specification."""

from typing import Any

import numpy as np

from pelkit_spec.elements import Element, Kind
from pelkit_spec.errors import StreamError
from pelkit_spec.layout import KnownValues, Layout, Values
from pelkit_spec.syntax.arithmetic import ARITHMETIC_PAYLOAD
from pelkit_spec.syntax.bits import BitReader, BitWriter, Symbol
from pelkit_spec.syntax.huffman import HUFFMAN_PAYLOAD
from pelkit_spec.syntax.huffman_codes import Coding

PAYLOADS: dict[str, Any] = {"huffman": HUFFMAN_PAYLOAD, "arithmetic": ARITHMETIC_PAYLOAD}


def parse_payload(
    entropy_coder: str,
    layout: Layout,
    payload: bytes,
    *,
    trace: list[Symbol] | None = None,
    coding: Coding | None = None,
) -> Values:
    """The values of a picture's elements, the mask included, from what follows its header."""
    bits = BitReader(payload, trace)
    values: Values = PAYLOADS[entropy_coder].parse_stream(bits, layout=layout, coding=coding)
    return values


def build_payload(
    entropy_coder: str,
    layout: Layout,
    values: KnownValues,
    *,
    coding: Coding | None = None,
    check: bool = True,
) -> bytes:
    """The reverse. Without `check`, it writes whatever its codes can express, valid or not."""
    bits = BitWriter() if check else _CarelessWriter()
    known = layout.implied() | {e.name: np.asarray(values[e.name]) for e in layout.elements}
    for element in layout.elements:
        if (found := known[element.name].shape) != layout.shape(element):
            raise ValueError(f"{element.name} must be shaped {layout.shape(element)}, got {found}")
        _check_values(bits, layout, element, known)
    PAYLOADS[entropy_coder].build_stream(known, bits, layout=layout, coding=coding)
    return bits.tobytes()


class _CarelessWriter(BitWriter):
    def fault(self, error: StreamError, bit: int) -> None:
        pass


def _check_values(bits: BitWriter, layout: Layout, element: Element, values: KnownValues) -> None:
    sent = values[element.name]
    if element.kind == Kind.PARTITION:
        sent = sent[layout.present(element, values)]
    elif element.kind == Kind.COEFFICIENTS:
        sent = layout.as_sent(element, values)
    elif element.cell:
        sent = sent[layout.blocks(element, values) > 0]
    if (outside := sent[(sent < element.minimum) | (sent > element.maximum)]).size:
        allowed = f"{element.minimum} to {element.maximum}"
        field = f"a value of {element.name}"
        bits.fault(StreamError.out_of_range(field, allowed, outside[0], "5.1"), 0)
