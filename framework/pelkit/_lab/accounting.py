"""Where the bits of a stream go, at the speed of its own entropy coder, whichever that is.

The figures are true to within a byte for each picture and kind. The inspector has the exact
costs, and takes far longer.
"""

import io
from collections import Counter
from collections.abc import Iterator

from pelkit._formats.pel.reading import whole_gofs
from pelkit._formats.pel.unit import PelUnit
from pelkit._model.trace import HEADERS
from pelkit._runtime.source import Source


def coded_pictures(stream: bytes) -> Iterator[PelUnit]:
    """In coding order."""
    for gof in whole_gofs(Source(io.BytesIO(stream))):
        yield from gof.pictures.values()


def bits_by_kind(stream: bytes) -> dict[str, int]:
    """The kinds are the elements' categories and "headers". They sum to the stream's size."""
    sizes: Counter[str] = Counter()
    for picture in coded_pictures(stream):
        if picture.body:
            sizes += picture.bytes_by_category()
    sizes[HEADERS] = len(stream) - sizes.total()
    return {kind: 8 * size for kind, size in sizes.items()}
