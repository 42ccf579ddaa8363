"""Bits by kind, at the speed of the stream's own entropy coder, whichever that is.

Elements are coded one after another, so those up to some point cost what a payload of them alone
does. That is true to within a byte for each picture and kind; the inspector has the exact costs,
and takes far longer.
"""

import dataclasses
import io
import itertools
from collections import Counter

from pelkit._formats.pel.decoding.gofs import read_gofs
from pelkit._formats.pel.decoding.units import UnitReader
from pelkit._plugins.contract import call, elements_from
from pelkit._plugins.entries import decoding_tools
from pelkit._plugins.hooks.coding import EntropyCoder
from pelkit_spec.layout import Layout, picture_layout

HEADERS = "headers"


def bits_by_kind(stream: bytes) -> dict[str, int]:
    """The kinds are the elements' categories and "headers". They sum to the stream's size."""
    sizes: Counter[str] = Counter()
    for gof in read_gofs(UnitReader(io.BytesIO(stream), 0)):
        coder = decoding_tools(gof.sequence).entropy_coder
        for header, payload, _ in gof.pictures:
            if payload:
                sizes += _payload_bytes(coder, picture_layout(gof.sequence, header), payload)
    sizes[HEADERS] = len(stream) - sizes.total()
    return {kind: 8 * size for kind, size in sizes.items()}


def _payload_bytes(coder: EntropyCoder, layout: Layout, payload: bytes) -> Counter[str]:
    sizes: Counter[str] = Counter()
    count, values = 0, elements_from(coder, layout, payload)
    for category, elements in itertools.groupby(layout.elements, lambda each: each.category):
        count += len(list(elements))
        end = len(payload)
        if count < len(layout.elements):
            opening = dataclasses.replace(layout, elements=layout.elements[:count])
            end = min(len(call(coder.encode, opening, values)), end)
        sizes[category.value] += max(end - sizes.total(), 0)
    return sizes
