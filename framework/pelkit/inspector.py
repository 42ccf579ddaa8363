"""Look inside a stream: its units, every field and symbol, its arrays and its faults.

with pelkit.inspector.open("a.pel") as stream:
    picture = stream.picture(4)
    picture.elements["vectors0"][:] = 0
    stream.write("b.pel", picture)
"""

import io
from collections.abc import Iterator, Sequence

from pelkit._formats.pel.unit import PelUnit as Unit
from pelkit._inspector.difference import Difference
from pelkit._inspector.inspection import Inspection, diff, open, validate
from pelkit._inspector.summary import Summary
from pelkit._inspector.validation import Validation
from pelkit._model.errors import InputError
from pelkit._model.faults import Fault
from pelkit._model.trace import Area, Entry, Node
from pelkit._plugins.formats.decoded import Decoded, Map
from pelkit._runtime.files import FileLike
from pelkit_spec.layout import Values

__all__ = [
    "Area",
    "Decoded",
    "Difference",
    "Entry",
    "Fault",
    "Inspection",
    "JpegInspection",
    "Map",
    "Node",
    "Summary",
    "Unit",
    "Validation",
    "diff",
    "open",
    "open_jpeg",
    "validate",
]


class JpegInspection:
    """A JPEG file in memory. `open` reads such a file too, and offers more."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name, self.data = name, data
        self._file = Inspection(io.BytesIO(data), format="jpeg")
        self._image: Unit = next(iter(self._file))

    def entries(self, *, bits: range | None = None, names: Sequence[str] = ()) -> Iterator[Entry]:
        """Every field and coefficient, or those in a range of bits or with matching names."""
        return (entry for _, found in self._file.entries(bits=bits, names=names) for entry in found)

    @property
    def elements(self) -> Values:
        """The tables of steps, and each component's levels, with whole DC levels."""
        return self._image.elements

    def validate(self) -> Validation:
        return self._file.validate()

    def diff(self, other: "JpegInspection") -> list[Difference]:
        return self._file.diff(other._file)


def open_jpeg(source: FileLike) -> JpegInspection:
    """Read an ordinary JPEG file."""
    with Inspection(source) as file:
        if file.format.name != "jpeg":
            raise InputError(f"{file.name} is not a JPEG file")
        return JpegInspection(file.name, file.source.read(0, file.source.size))
