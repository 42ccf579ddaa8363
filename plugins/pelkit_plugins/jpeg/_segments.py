"""An ordinary JPEG file, segment by segment. Clauses are those of ITU-T T.81."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from pelkit import Category, FaultKind, StreamError
from pelkit.formats import (
    DAMAGED,
    EXTENSIONS,
    UNPARSED,
    Entry,
    Fault,
    TolerantReader,
    Tracer,
    covering,
    marked,
    stretch,
)
from pelkit_plugins.jpeg._scans import Frame, Scan
from pelkit_spec import jpeg_file
from pelkit_spec.layout import Values
from pelkit_spec.syntax import jpeg_segments as parts
from pelkit_spec.syntax.huffman_codes import CodeTable, SymbolReader
from pelkit_spec.syntax.jpeg import STEP_ORDER

# Past this many faults, what is being read is noise.
_MAX_FAULTS = 20_000
_SOF1, _DRI, _RST0, _SOI, _EOI = 0xC1, 0xDD, 0xD0, 0xD8, 0xD9
_RESTARTS = range(_RST0, _RST0 + 8)
_OTHER_FRAMES = {0xC0 + n for n in (2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 15)}
_SEGMENTS = (
    {code: (f"SOF{code - 0xC0}", "B.2.2") for code in (jpeg_file.SOF0, _SOF1, *_OTHER_FRAMES)}
    | {code: (f"RST{code - _RST0}", "B.2.1") for code in _RESTARTS}
    | {jpeg_file.APP0 + n: (f"APP{n}", "B.2.4.6") for n in range(16)}
    | {_SOI: ("SOI", "B.2.1"), _EOI: ("EOI", "B.2.1"), _DRI: ("DRI", "B.2.4.4")}
    | {jpeg_file.DQT: ("DQT", "B.2.4.1"), jpeg_file.DHT: ("DHT", "B.2.4.2")}
    | {jpeg_file.SOS: ("SOS", "B.2.3"), jpeg_file.COM: ("COM", "B.2.4.5")}
)
_MARKER = re.compile(rb"\xff[^\x00\xff]", re.DOTALL)
_SCAN_CLAUSE = "F.2.2"


class JpegParser:
    """Iterate once for lists of entries. The attributes are complete when they have ended.

    Without `blocks`, the coded data of the scans is passed over.
    """

    def __init__(self, data: bytes, blocks: bool = True) -> None:
        self._data, self._blocks, self._tracer = data, blocks, Tracer(data, 0)
        self._bits, self._done_bits = TolerantReader(data), 0
        self._reader = SymbolReader(self._bits)
        self._tables: dict[tuple[int, int], CodeTable] = {}
        self._scan: Scan | None = None
        self._interval = self._next_unit = self._restarts = 0
        self.frame: Frame | None = None
        self.is_baseline = True
        self.steps: Values = {}
        self.faults: list[Fault] = []

    def __iter__(self) -> Iterator[list[Entry]]:
        code = None
        while code != _EOI and len(self.faults) < _MAX_FAULTS and (code := self._next_marker()):
            yield self._flush("between segments", "B.1.1.2", DAMAGED)
            yield self._segment(code)
            if code == jpeg_file.SOS or code in _RESTARTS:
                yield from self._coded_data()
        if code != _EOI:
            self._complain(
                "the file ends without an EOI marker", 8 * len(self._data), FaultKind.CUT_OFF
            )
        self._bits.position = 8 * len(self._data)
        yield self._flush("after the end", "B.2.1", UNPARSED if code else DAMAGED)

    def _complain(self, reason: str, bit: int, kind: FaultKind) -> None:
        self._note(StreamError(reason, "", kind=kind), bit)

    def _note(self, error: StreamError, bit: int) -> None:
        """The clause is that of the segment, and is filled in when that is flushed."""
        error.bit = bit
        self._bits.errors.append(error)

    def _next_marker(self) -> int | None:
        start = self._bits.position // 8
        if (found := _MARKER.search(self._data, start)) is None:
            return None
        self._reader.begin()
        self._bits.position = 8 * found.start()
        if self._data[start : found.start()].strip(b"\xff"):
            self._complain("bytes stand where a marker is due", 8 * start, FaultKind.FRAMING)
        elif found.start() > start:
            self._reader.note("fill_bytes", (), found.start() - start, "")
        return found[0][1]

    def _segment(self, code: int) -> list[Entry]:
        name, clause = _SEGMENTS.get(code, (f"marker {code:02X}", "B.1.1.3"))
        bits, category = self._bits, EXTENSIONS
        self._reader.parse(parts.MARKER)
        stop = bits.position
        try:
            if code in _RESTARTS:
                self._restart(code - _RST0)
            elif code not in (_SOI, _EOI, 0x01):
                stop += 8 * self._reader.parse(parts.SEGMENT_LENGTH)
                self._parse_body(code, stop)
                if stop > 8 * len(self._data):
                    self._complain(
                        "the file ends inside a segment", bits.position, FaultKind.CUT_OFF
                    )
        except StreamError as error:
            error.bit = error.bit or self._done_bits
            bits.errors.append(error)
            category = DAMAGED
        bits.position = max(bits.position, min(stop, 8 * len(self._data)))
        return self._flush(name, clause, category)

    def _parse_body(self, code: int, stop_bits: int) -> None:
        reader, start = self._reader, self._bits.position
        if code in (jpeg_file.SOF0, _SOF1, *_OTHER_FRAMES):
            self.is_baseline = code not in _OTHER_FRAMES
            if self.frame is not None:
                raise reader.error("the file has a second frame header", "")
            self.frame = Frame(reader.parse(parts.FRAME_HEADER))
        elif code == jpeg_file.SOS and self.is_baseline:
            self._start_scan(reader.parse(parts.SCAN_HEADER))
        elif code == _DRI:
            self._interval = reader.parse(parts.RESTART_INTERVAL)
        elif code in (jpeg_file.DQT, jpeg_file.DHT):
            while self._bits.position < stop_bits:
                (self._read_steps if code == jpeg_file.DQT else self._read_table)()
        if start < self._bits.position != stop_bits:
            length, stated = ((end - start) // 8 + 2 for end in (self._bits.position, stop_bits))
            self._note(StreamError.out_of_range("segment_length", length, stated, ""), start - 16)

    def _read_steps(self) -> None:
        reader, steps = self._reader, np.zeros(64, np.int16)
        fields = reader.parse(parts.STEPS_HEADER)
        for place in STEP_ORDER:
            reader.begin()
            step = reader.take(8 << fields.step_precision)
            reader.note("step", divmod(place, 8), step, "")
            steps[place] = reader.checked(step, 1, 32767)
        self.steps[f"steps{fields.step_table}"] = steps.reshape(8, 8)

    def _read_table(self) -> None:
        fields = self._reader.parse(parts.HUFFMAN_TABLE)
        self._tables[fields.table_class, fields.table_id] = parts.table_from(self._reader, fields)

    def _start_scan(self, fields: Any) -> None:
        self._finish_scan()
        if self.frame is None:
            raise self._reader.error("a scan comes before the frame header", "")
        self._scan, self._restarts = Scan(self.frame, fields, self._tables), 0

    def _finish_scan(self) -> None:
        scan, self._scan = self._scan, None
        if scan is not None and self._blocks and self._next_unit < scan.unit_count:
            self._complain("the scan ends before its last block", self._done_bits, FaultKind.LOSS)

    def _restart(self, number: int) -> None:
        """The marker's number tells how many intervals were lost, if fewer than eight were."""
        if lost := (number - self._restarts) % 8 if self._scan else 0:
            error = StreamError.out_of_range("the restart marker", self._restarts % 8, number, "")
            self._note(error, self._done_bits)
        self._restarts += lost + 1

    def _coded_data(self) -> Iterator[list[Entry]]:
        scan, reader = self._scan, parts.open_scan(self._bits, "")
        category: str = Category.COEFFICIENTS
        if scan is not None and self._blocks:
            first = self._restarts * self._interval
            units = range(scan.unit_count)[first:][: self._interval or None]
            self._next_unit = units.stop
            try:
                for _ in scan.read(reader, units):
                    yield self._flush("scan", _SCAN_CLAUSE, None)
                reader.element = ""
                parts.close_scan(reader)
            except StreamError as error:
                self._bits.errors.append(error)
                category = DAMAGED
        yield self._flush("scan", _SCAN_CLAUSE, category)
        following = _MARKER.search(self._data, self._bits.position // 8)
        if following is None or following[0][1] not in _RESTARTS:
            self._finish_scan()

    def _flush(self, section: str, clause: str, rest: str | None) -> list[Entry]:
        """What was read since the last flush. What was passed over is of the category `rest`."""
        bits, clause = self._bits, f"T.81 {clause}"
        assert bits.trace is not None
        categories = dict.fromkeys(self.frame.levels if self.frame else (), Category.COEFFICIENTS)
        found = self._tracer.symbols(bits.trace, categories, section, clause)
        if rest is not None:
            whole = stretch(self._done_bits, bits.position - self._done_bits, "data", rest, clause)
            found = list(covering(found, whole._replace(path=(section,))))
        if found:
            self._done_bits = int(found[-1].offset_bits + found[-1].width_bits)
        faults = [dataclasses.replace(Fault.of(error, 0), clause=clause) for error in bits.errors]
        found = list(marked(found, faults, self._done_bits))
        self.faults += faults
        bits.trace.clear()
        bits.errors.clear()
        return found
