"""The units of a stream. Each parses itself when it is asked, and no sooner."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit._formats.pel.decoding.resync import Source, Span
from pelkit._inspector import entries
from pelkit._inspector.areas import Area, Areas
from pelkit._inspector.entries import Entry, Node, Tracer, covering, stretch
from pelkit._inspector.faults import Fault
from pelkit._inspector.reading import Reading, read
from pelkit._plugins.contract import call
from pelkit._plugins.entries import tool_from
from pelkit_spec.errors import PelkitError, StreamError
from pelkit_spec.headers import GofHeader, PictureHeader, PictureType, SequenceHeader
from pelkit_spec.layout import Layout, Values, picture_layout
from pelkit_spec.syntax import headers
from pelkit_spec.syntax.huffman_codes import Coding
from pelkit_spec.syntax.payloads import PAYLOADS
from pelkit_spec.syntax.pictures import (
    MAX_PICTURE_HEADER_BYTES,
    picture_from_fields,
    read_valid_header,
)
from pelkit_spec.syntax.units import CRC_BYTES, UNIT_BODY, UNIT_HEADER, UnitType

KINDS: dict[UnitType | None, str] = {
    UnitType.SEQUENCE_HEADER: "sequence header",
    UnitType.GOF_HEADER: "GOF header",
    UnitType.PICTURE: "picture",
    UnitType.EXTENSION: "extension",
    UnitType.SEQUENCE_END: "sequence end",
    None: "damage",
}
HEADER_SYNTAX: dict[UnitType | None, Any] = {
    UnitType.SEQUENCE_HEADER: headers.SEQUENCE_HEADER,
    UnitType.GOF_HEADER: headers.GOF_HEADER,
    UnitType.PICTURE: headers.PICTURE_HEADER,
    UnitType.EXTENSION: headers.EXTENSION_HEADER,
}
_CRC: Any = UNIT_BODY.subcons[-1]


@dataclass(eq=False)
class Gof:
    """Frames and pictures count from the start of the file. `header` is None if it was lost.

    `continues` says that the GOF before it may bridge to it.
    """

    sequence: SequenceHeader | None
    header: GofHeader | None
    first_frame: int
    first_picture: int
    continues: bool = False

    @cached_property
    def per_frame(self) -> int:
        return self.sequence.pictures_per_frame if self.sequence else 1

    @cached_property
    def picture_count(self) -> int | None:
        return self.header.frame_count * self.per_frame if self.header else None

    def is_bridge(self, header: PictureHeader) -> bool:
        count = self.picture_count
        return count is not None and bool(header.references) and header.references[-1] >= count


class Unit:
    """One unit, or a stretch of damage. `offset` and `size` are in bytes.

    A picture whose header can be read has `header`, its `number` in display order, and its
    `frame`. `faults` holds those that show without parsing a payload. Changes to `fields` and
    `elements` stay with this object, and `Inspection.write` writes them.
    """

    sequence: SequenceHeader | None = None
    sequence_number = 0
    gof: Gof | None = None
    header: PictureHeader | None = None
    header_bytes = 0
    number: int | None = None
    frame: int | None = None

    def __init__(self, source: Source, span: Span) -> None:
        self.source, self.span = source, span
        self.offset, self.size, self.kind = span.offset, span.size, KINDS[span.type]
        self.faults: list[Fault] = []

    def __repr__(self) -> str:
        return f"<{self.title}, {self.size} bytes at {self.offset}>"

    @property
    def title(self) -> str:
        if self.header is None or self.number is None:
            return self.kind
        return f"picture {self.number} ({self.header.type})"

    @property
    def is_damaged(self) -> bool:
        """Whether it fails its checks, so that nothing read from it can be trusted."""
        return self.span.error is not None

    def tobytes(self) -> bytes:
        """The unit as the file holds it."""
        return self.source.read(self.offset, self.size)

    @property
    def payload(self) -> bytes:
        return self.span.payload(self.source)

    @property
    def body(self) -> bytes:
        """What follows the header of a picture or an extension."""
        return self.payload[self.header_bytes :]

    @property
    def payload_offset_bits(self) -> int:
        return 8 * (self.offset + self.span.header_bytes)

    @property
    def fields(self) -> Any:
        """The header's fields, as its syntax table names them; None if it cannot be read."""
        return self.header_reading.parsed

    @cached_property
    def header_reading(self) -> Reading:
        kind = self.span.type
        if kind not in HEADER_SYNTAX:
            return Reading(None, [], [], 0)
        limit = None if kind == UnitType.SEQUENCE_HEADER else 8 * MAX_PICTURE_HEADER_BYTES
        return read(HEADER_SYNTAX[kind], self.span.payload(self.source, limit))

    def read_picture_header(self) -> list[StreamError]:
        """Set `header`, as far as that can be read. Gives its faults."""
        if valid := read_valid_header(self.span.payload(self.source, MAX_PICTURE_HEADER_BYTES)):
            self.header, self.header_bytes = valid
            return []
        fields, _, errors, end_bits = self.header_reading
        if fields is not None:
            self.header, self.header_bytes = picture_from_fields(fields), end_bits // 8
        return errors

    def offset_of(self, name: str) -> int:
        """The bit at which a field of the header starts, or else the header itself."""
        found = (f.offset_bits for f in self.header_reading.trace if f.path.endswith(f" {name}"))
        return self.payload_offset_bits + next(found, 0)

    @property
    def has_elements(self) -> bool:
        return bool(self.sequence and self.header and self.header.type != PictureType.FROZEN)

    @cached_property
    def layout(self) -> Layout:
        """The declarations of a picture's elements."""
        if self.sequence is None or self.header is None or not self.has_elements:
            raise PelkitError(f"the {self.title} at byte {self.offset} has no elements to read")
        return picture_layout(self.sequence, self.header)

    @cached_property
    def elements(self) -> Values:
        """A picture's arrays by name: mask, vectors, coefficients and so on, as they were coded."""
        layout = self.layout
        if self.entropy_coder not in PAYLOADS:
            return self.decode_elements()
        values, _, errors, _ = self.payload_reading
        if values is None:
            errors[-1].offset, errors[-1].frame = self.offset, self.frame
            raise errors[-1]
        return layout.implied() | {name: array.copy() for name, array in values.items()}

    def decode_elements(self) -> Values:
        """The same by the installed entropy coder, which is much faster and leaves no trace."""
        layout = self.layout
        assert self.sequence is not None
        values: Values = call(tool_from(self.sequence.tools[0]).decode, layout, self.body)
        return values

    @property
    def entropy_coder(self) -> str | None:
        return self.sequence.tools[0].name if self.sequence else None

    @cached_property
    def coding(self) -> Coding:
        """The code tables and such that reading the payload has found."""
        return Coding()

    @cached_property
    def payload_reading(self) -> Reading:
        if not self.has_elements or self.entropy_coder not in PAYLOADS:
            return Reading(None, [], [], 0)
        try:
            context = {"layout": self.layout, "coding": self.coding}
        except StreamError as error:
            return Reading(None, [], [error], 0)
        reading = read(PAYLOADS[self.entropy_coder], self.body, None, **context)
        # An arithmetic coder's `end` takes in whatever follows, which after a fault is damage.
        if reading.errors and reading.trace and reading.trace[-1].name == "end":
            reading.trace.pop()
        return reading

    def payload_faults(self) -> list[Fault]:
        start_bits = self.payload_offset_bits + 8 * self.header_bytes
        return [Fault.of(error, start_bits, self.number) for error in self.payload_reading.errors]

    def trace(self, payload: bool = True) -> list[Entry]:
        """Entries that cover the unit, with no gap or overlap. Without `payload`, that is one."""
        stop_bits = 8 * (self.offset + self.size)
        found = [] if self.span.type is None else self._trace_unit(payload)
        found = covering(found, stop_bits, stretch(8 * self.offset, "damage", entries.DAMAGED))
        entries.mark(found, [*self.faults, *(self.payload_faults() if payload else ())])
        return found

    @property
    def tree(self) -> Node:
        return Node(self.title, 8 * self.offset, 8 * self.size, self.trace)

    def bits_by_category(self) -> Counter[str]:
        bits: Any = Counter()
        for entry in self.trace():
            bits[entry.category] += entry.width_bits
        return Counter(bits)

    def area_of(self, entry: Entry) -> Area | None:
        """The block that a symbol belongs to, in luma samples; None if it belongs to none."""
        return self.areas.of(entry.element, entry.place) if entry.place else None

    def bits_by_block(self, cell: int = 16) -> NDArray[np.float64]:
        """The bits spent on each square of `cell` luma samples, tables and lists aside."""
        return self.areas.bits(self.payload_reading.trace, cell)

    @cached_property
    def areas(self) -> Areas:
        return Areas(self.layout, self.payload_reading.parsed)

    def _trace_unit(self, payload: bool) -> list[Entry]:
        span, start = self.span, self.offset + self.span.header_bytes
        opening = self.source.read(self.offset, span.header_bytes)
        found = [*Tracer(opening, self.offset).fields(read(UNIT_HEADER, opening).trace, "unit")]
        if len(opening) == self.size:
            return found
        header = self.span.payload(self.source, self.header_reading.end_bits // 8 + 1)
        section = "picture header" if span.type == UnitType.PICTURE else self.kind
        found += Tracer(header, start).fields(self.header_reading.trace, section)
        if payload and self.payload_reading.trace:
            categories = {element.name: str(element.category) for element in self.layout.elements}
            last = self.payload_reading.trace[-1]
            traced = self.body[: int(last.position_bits + last.cost_bits) // 8 + 1]
            tracer = Tracer(traced, start + self.header_bytes)
            found += tracer.symbols(self.payload_reading.trace, categories)
        stop = min(start + span.payload_bytes, self.offset + self.size)
        found = covering(found, 8 * stop, self._filler(payload))
        if not span.is_cut:
            crc = self.source.read(stop, CRC_BYTES)
            found += Tracer(crc, stop).fields(read(_CRC, crc).trace, "unit")
        return found

    def _filler(self, payload: bool) -> Entry:
        """What stands for the part of the payload that was not read."""
        if self.span.type == UnitType.EXTENSION:
            return stretch(0, "extension_data", entries.EXTENSIONS, "3.5")
        if self.has_elements and not (payload and self.entropy_coder in PAYLOADS):
            return stretch(0, "payload", entries.UNPARSED, "4.1")
        return stretch(0, "unreadable", entries.DAMAGED)
