"""Reads a file unit by unit (chapter 2)."""

from typing import BinaryIO, NamedTuple

from pelkit_spec.errors import StreamError
from pelkit_spec.syntax.units import (
    CRC_BYTES,
    MAX_HEADER_BYTES,
    UnitType,
    check_crc,
    parse_unit_header,
)

_CHUNK_BYTES = 1 << 20


class Unit(NamedTuple):
    """`offset` and `size` span the whole unit, in bytes."""

    type: UnitType
    offset: int
    size: int
    payload: bytes


class UnitReader:
    """Offsets count from where the file stood at first. Readers may share a seekable file."""

    def __init__(self, file: BinaryIO, origin: int | None, offset: int = 0) -> None:
        self._file, self._origin = file, origin
        self.offset = offset

    def read(self, *, skip_pictures: bool = False) -> Unit | None:
        """The next unit, or None at the end. A picture that is skipped has no payload."""
        if self._origin is not None:
            self._file.seek(self._origin + self.offset)
        # No unit is shorter than the longest header, so this never reads into the next one.
        head = self._take(MAX_HEADER_BYTES)
        if not head:
            return None
        try:
            kind, header_bytes, length = parse_unit_header(head)
            size, payload = header_bytes + length + CRC_BYTES, b""
            if not (skip_pictures and kind == UnitType.PICTURE and self._origin is not None):
                whole = head + self._take(size - len(head))
                if len(whole) < size:
                    raise StreamError("the stream is cut off inside a unit", "2.1")
                check_crc(whole)
                payload = whole[header_bytes:-CRC_BYTES]
        except StreamError as error:
            error.offset = self.offset
            raise
        unit = Unit(kind, self.offset, size, payload)
        self.offset += size
        return unit

    def _take(self, count: int) -> bytes:
        """In chunks, so that a false length allocates no more than the file holds."""
        chunks = []
        while count > 0 and (chunk := self._file.read(min(count, _CHUNK_BYTES))):
            chunks.append(chunk)
            count -= len(chunk)
        return b"".join(chunks)
