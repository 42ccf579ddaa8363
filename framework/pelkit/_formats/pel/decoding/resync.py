"""Divides a file into whole units and damage, in time linear in its size (clause 2.3)."""

import bisect
import functools
import io
import shutil
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit._runtime.files import FileLike, open_input
from pelkit_spec.errors import StreamError
from pelkit_spec.syntax.units import (
    CRC_BYTES,
    MAX_HEADER_BYTES,
    MAX_LENGTH_BYTES,
    START_CODE,
    UnitType,
    parse_unit_header,
)

_WINDOW_BYTES = 1 << 18
_SHORT_UNIT_BYTES = 1 << 14
# In bytes of CRC: what a check costs beyond its length, and what may be wasted from the start.
_CHECK_COST = 1 << 12
_ALLOWANCE = 1 << 24
_parse_short_header = functools.lru_cache(maxsize=4096)(parse_unit_header)


class Source:
    """The bytes of a seekable file, from where it stood, read through a small window."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._origin = file, file.tell()
        self.size = file.seek(0, io.SEEK_END) - self._origin
        self._start, self._window = 0, b""

    def read(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes; fewer at the end of the file."""
        at = offset - self._start
        if at < 0 or at + count > len(self._window):
            self._file.seek(self._origin + offset)
            wanted = min(max(count, _WINDOW_BYTES), max(self.size - offset, 0))
            self._start, self._window, at = offset, self._file.read(wanted), 0
        return self._window[at : at + count]

    def window_at(self, offset: int) -> tuple[bytes, int]:
        """The window that holds `offset`, and the place of that in it."""
        self.read(offset, 1)
        return self._window, offset - self._start

    def chunks(self, start: int, stop: int) -> Iterator[bytes]:
        for offset in range(start, stop, _WINDOW_BYTES):
            yield self.read(offset, min(stop - offset, _WINDOW_BYTES))


@contextmanager
def open_source(source: FileLike) -> Iterator[Source]:
    """A pipe is first copied to a temporary file, so that a false length can be taken back."""
    with open_input(source) as file:
        if file.seekable():
            yield Source(file)
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            yield Source(copy)


class Span(NamedTuple):
    """A stretch of a file: a whole unit if `error` is None, and otherwise damage.

    Damage has a `type` if it starts with a unit's header that passes its check. It is then that
    unit with a wrong CRC, or as much of it as lies before the next whole unit (`is_cut`).
    """

    offset: int
    size: int
    type: UnitType | None
    header_bytes: int = 0
    payload_bytes: int = 0
    error: StreamError | None = None

    @property
    def is_cut(self) -> bool:
        return self.size < self.header_bytes + self.payload_bytes + CRC_BYTES

    def payload(self, source: Source, limit: int | None = None) -> bytes:
        """As much of the payload as the span holds, up to `limit` bytes."""
        count = min(self.payload_bytes, self.size - self.header_bytes)
        return source.read(self.offset + self.header_bytes, min(count, limit or count))


def scan(source: Source, offset: int = 0, max_pieces: int = 4096) -> Iterator[Span]:
    """Spans that cover the file from `offset` on, with no gap or overlap.

    A stretch of damage is divided into at most `max_pieces` units, and one span for the rest.
    """
    finder = _Finder(source, offset)
    while offset < source.size:
        for span in _short_units(source, offset):
            finder.credit()
            yield span
            offset += span.size
        if offset == source.size:
            return
        span = _span_at(source, offset)
        if span.error is None and finder.is_whole_in_turn(offset, span.size):
            yield span
            offset += span.size
        else:
            stop = finder.next_unit(offset + 1)
            yield from _divide(source, offset, stop, max_pieces)
            offset = stop


def _short_units(source: Source, offset: int) -> Iterator[Span]:
    """The fast path: whole units with up to two length bytes, as far as the window holds them."""
    window, at = source.window_at(offset)
    while at + MAX_HEADER_BYTES <= len(window):
        header_bytes = 6 if window[at + 4] < 0x80 else 7
        try:
            kind, _, length = _parse_short_header(window[at : at + header_bytes])
        except StreamError:
            return
        crc_at = at + header_bytes + length
        crc = zlib.crc32(window[at + len(START_CODE) : crc_at]).to_bytes(CRC_BYTES)
        if not window.startswith(crc, crc_at):
            return
        size = header_bytes + length + CRC_BYTES
        yield Span(offset, size, kind, header_bytes, length, None)
        at, offset = at + size, offset + size


def crc_of(source: Source, offset: int, size: int) -> int:
    """What the CRC of the unit at `offset` should be."""
    crc = 0
    for chunk in source.chunks(offset + len(START_CODE), offset + size - CRC_BYTES):
        crc = zlib.crc32(chunk, crc)
    return crc


def crc_holds(source: Source, offset: int, size: int) -> bool:
    if size <= _WINDOW_BYTES:
        unit = source.read(offset, size)
        return zlib.crc32(unit[len(START_CODE) : -CRC_BYTES]) == int.from_bytes(unit[-CRC_BYTES:])
    crc = crc_of(source, offset, size)
    return crc == int.from_bytes(source.read(offset + size - CRC_BYTES, CRC_BYTES))


def _span_at(source: Source, offset: int) -> Span:
    """The unit that the header at `offset` describes, or else the rest of the file as damage."""
    try:
        kind, header_bytes, length = parse_unit_header(source.read(offset, MAX_HEADER_BYTES))
    except StreamError as error:
        error.offset = offset
        return Span(offset, source.size - offset, None, error=error.with_traceback(None))
    size = header_bytes + length + CRC_BYTES
    if offset + size <= source.size:
        return Span(offset, size, kind, header_bytes, length)
    cut = StreamError("the stream is cut off inside a unit", "2.1", offset)
    return Span(offset, source.size - offset, kind, header_bytes, length, cut)


def _divide(source: Source, offset: int, stop: int, max_pieces: int) -> Iterator[Span]:
    """The damage up to the next whole unit, unit by unit for as long as its headers hold."""
    for _ in range(max_pieces):
        span = _span_at(source, offset)
        error = span.error or StreamError("the unit's CRC-32 fails", "2.2", offset)
        size = min(span.size, stop - offset)
        yield span._replace(size=size, header_bytes=min(span.header_bytes, size), error=error)
        if (offset := offset + size) == stop:
            return
    yield Span(offset, stop - offset, None, error=StreamError("no unit is whole", "2.2", offset))


class _Finder:
    """Finds whole units, and keeps the work that false headers cause in step with the file.

    Checking a header costs its length, so a file made of false ones would take quadratic time.
    Failed checks are therefore charged to three accounts (short units, long ones, and long ones in
    their turn), each of which earns two bytes for every byte passed. An account that is overdrawn
    skips its headers for a while. Accidental damage comes nowhere near that.
    """

    def __init__(self, source: Source, offset: int) -> None:
        self._source = source
        # For each account, the offset from which it may check again.
        self._open_from = dict.fromkeys(("short", "long", "in turn"), offset - _ALLOWANCE)
        self._window = range(0)
        self._starts: dict[str, Sequence[int]] = {}

    def credit(self) -> None:
        """Every whole unit earns a check, so that many damaged ones do not use up the search."""
        self._open_from["short"] -= _CHECK_COST

    def is_whole_in_turn(self, offset: int, size: int) -> bool:
        """For a unit that follows a whole one, which has paid for a short check."""
        self.credit()
        if size <= _SHORT_UNIT_BYTES:
            return crc_holds(self._source, offset, size)
        return offset >= self._open_from["in turn"] and self._check("in turn", offset, size)

    def next_unit(self, offset: int) -> int:
        """The offset of the next whole unit, or the size of the file."""
        skipped = range(0)
        while offset < self._source.size:
            offset, account = self._next_header(offset)
            if account:
                if self._check(account, offset, _span_at(self._source, offset).size):
                    break
                offset += 1
                if account == "short":
                    skipped = range(offset, self._open_from[account])
        return self._first_short_unit(range(skipped.start, min(skipped.stop, offset))) or offset

    def _check(self, account: str, offset: int, size: int) -> bool:
        holds = crc_holds(self._source, offset, size)
        if not holds:
            # Savings are capped, so that false headers late in a file get no more time.
            since = max(self._open_from[account], offset - _ALLOWANCE)
            self._open_from[account] = since + (size + _CHECK_COST) // 2
        return holds

    def _next_header(self, offset: int) -> tuple[int, str]:
        """The next header to check in this window, with its account, or else the window's end."""
        if offset not in self._window:
            self._window = range(offset, min(offset + _WINDOW_BYTES, self._source.size))
            starts, sizes = _find_headers(self._source, self._window)
            short = sizes <= _SHORT_UNIT_BYTES
            self._starts = {"short": starts[short].data, "long": starts[~short].data}
        found = self._window.stop, ""
        for account, listed in self._starts.items():
            index = bisect.bisect_left(listed, max(offset, self._open_from[account]))
            if index < len(listed):
                found = min(found, (listed[index], account))
        return found

    def _first_short_unit(self, skipped: range) -> int | None:
        """A stream that follows false headers may begin in the last stretch that was skipped."""
        if not skipped:
            return None
        starts, sizes = _find_headers(self._source, skipped)
        for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
            if size <= _SHORT_UNIT_BYTES and crc_holds(self._source, start, size):
                return int(start)
        return None


_IS_TYPE = np.isin(np.arange(256), list(UnitType))
# A CRC is linear: entry [n][b] is what byte b, with n bytes after it, adds to the header check.
_CHECK_TERMS = np.array(
    [
        [
            zlib.crc32(bytes([byte, *[0] * after])) ^ zlib.crc32(bytes(after + 1))
            for byte in range(256)
        ]
        for after in range(MAX_LENGTH_BYTES + 1)
    ]
).astype(np.uint8)


def _find_headers(source: Source, window: range) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The offset and size that each sound header in the window claims, if the file holds it."""
    count = len(window) + MAX_HEADER_BYTES
    data = np.frombuffer(source.read(window.start, count).ljust(count, b"\xff"), np.uint8)
    first, second, third = (data[index : index + len(window)] for index in range(3))
    starts = np.flatnonzero(((first | second) == 0) & (third == 1))
    starts = starts[_IS_TYPE.take(data[3:].take(starts))]
    sizes = np.zeros(len(starts), np.int64)
    pending = np.arange(len(starts))
    for length_bytes in range(1, MAX_LENGTH_BYTES + 1):
        ends = data[3 + length_bytes :].take(starts.take(pending)) < 0x80
        own, pending = pending[ends], pending[~ends]
        sizes[own] = _claimed_sizes(data, starts.take(own), length_bytes)
    sound = (sizes > 0) & (starts + sizes <= source.size - window.start)
    return starts[sound] + window.start, sizes[sound]


def _claimed_sizes(
    data: NDArray[np.uint8], starts: NDArray[np.intp], length_bytes: int
) -> NDArray[np.int64]:
    """For headers with this many length bytes: each unit's size, or 0 if its header is unsound."""
    *checked, check = (data[3 + index :].take(starts) for index in range(length_bytes + 2))
    for after, byte in enumerate(reversed(checked)):
        check ^= _CHECK_TERMS[after].take(byte)
    sound = check == zlib.crc32(bytes(len(checked))) & 0xFF
    sizes = np.zeros(len(starts), np.int64)
    if length_bytes > 1:
        sound &= checked[-1] != 0
    if sound.any():
        for index, byte in enumerate(checked[1:]):
            sizes |= (byte & 0x7F).astype(np.int64) << 7 * index
        sizes = (sizes + len(START_CODE) + len(checked) + 1 + CRC_BYTES) * sound
    return sizes
