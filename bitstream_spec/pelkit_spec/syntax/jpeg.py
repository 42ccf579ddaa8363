"""Clause A.7: an A picture that is a JPEG file."""

from typing import Any

import numpy as np
from construct import Array, Sequence

from pelkit_spec import jpeg_file
from pelkit_spec.elements import Element
from pelkit_spec.errors import StreamError
from pelkit_spec.layout import KnownValues, Layout, Values
from pelkit_spec.scans import zigzag
from pelkit_spec.syntax import jpeg_segments as parts
from pelkit_spec.syntax.bits import BitReader, BitWriter, Traced
from pelkit_spec.syntax.fields import Unsigned
from pelkit_spec.syntax.huffman_blocks import AC_TABLE, Coefficients, Grid
from pelkit_spec.syntax.huffman_codes import CodeTable, Coding, SymbolReader, write_tokens
from pelkit_spec.syntax.jpeg_segments import CLAUSE, MARKER, SEGMENT_LENGTH
from pelkit_spec.tools.jpeg import STEPS

__all__ = ["STEP_ORDER"]

STEP_ORDER = [8 * row + column for row, column in zigzag(8)]
_STEPS_BYTES = 2 * (1 + 64)


class _Scan(Coefficients):
    largest_ac = (1 << jpeg_file.MAX_AC_SIZE) - 1


def read_jpeg(bits: BitReader, layout: Layout, coding: Coding) -> Values:
    values, reader = layout.implied(), SymbolReader(bits)
    opening = jpeg_file.opening(layout)
    data = Array(len(opening) - 6, "data_byte" / Unsigned(8, CLAUSE))
    _expect(reader, opening, MARKER, MARKER, SEGMENT_LENGTH, data)
    values[STEPS.name] = coding.partial[STEPS.name] = _read_steps(SymbolReader(bits, STEPS.name))
    _expect(reader, jpeg_file.frame_header(layout), MARKER, SEGMENT_LENGTH, parts.FRAME_HEADER)
    for element in layout.elements[1:]:
        values[element.name] = _read_plane(bits, layout, element, coding)
    _expect(reader, jpeg_file.EOI, MARKER)
    bits.expect_end("the JPEG file", CLAUSE)
    return values


def _expect(reader: SymbolReader, prescribed: bytes, *syntax: Any) -> None:
    """Read fields that shall have the values that they have in `prescribed`."""
    fields: list[Traced] = []
    Sequence(*syntax).parse_stream(BitReader(prescribed, fields))  # type: ignore[arg-type]
    for field in fields:
        name = field.path.rpartition(" ")[2]
        reader.begin()
        if field.width_bits > reader.bits.remaining:
            raise reader.error(f"the JPEG file ends before its {name}", CLAUSE)
        found = reader.take(field.width_bits)
        reader.note(name, (), found, CLAUSE)
        if found != field.value:
            raise reader.out_of_range(name, f"{field.value:#x}", f"{found:#x}", CLAUSE)


def _read_steps(reader: SymbolReader) -> Grid:
    header = jpeg_file.segment(jpeg_file.DQT, bytes(_STEPS_BYTES))[:-_STEPS_BYTES]
    _expect(reader, header, MARKER, SEGMENT_LENGTH)
    steps = np.zeros(STEPS.depth, np.int16)
    for table in range(2):
        _expect(reader, bytes([table]), parts.STEPS_HEADER)
        for place in (64 * table + index for index in STEP_ORDER):
            reader.begin()
            step = reader.take(8)
            reader.note("value", (place,), step, CLAUSE)
            steps[place] = reader.checked(step, STEPS.minimum, STEPS.maximum)
    return steps


def _read_plane(bits: BitReader, layout: Layout, element: Element, coding: Coding) -> Grid:
    reader, levels = SymbolReader(bits, element.name), layout.zeros(element)
    coding.partial[element.name] = levels
    tables = coding.tables[element.name] = _read_tables(reader)
    header = jpeg_file.scan_header(element.plane)
    _expect(reader, header, MARKER, SEGMENT_LENGTH, parts.SCAN_HEADER)
    scan = parts.open_scan(bits, element.name)
    scan.tables, coding.spare_skips[element.name] = tables, scan.spare_skips
    _scan_of(layout, element).read(scan, levels)
    parts.close_scan(scan)
    return levels


def _read_tables(reader: SymbolReader) -> list[CodeTable]:
    _expect(reader, bytes([0xFF, jpeg_file.DHT]), MARKER)
    start, tables = reader.bits.position, []
    stated = reader.parse(SEGMENT_LENGTH)
    for table_class in range(2):
        fields = reader.parse(parts.HUFFMAN_TABLE)
        if (found := fields.table_class << 4 | fields.table_id) != table_class << 4:
            allowed = f"{table_class << 4:#04x}"
            raise reader.out_of_range("a table's first byte", allowed, f"{found:#04x}", CLAUSE)
        tables.append(parts.table_from(reader, fields))
    if stated != (length := (reader.bits.position - start) // 8):
        reader.bits.fault(StreamError.out_of_range("segment_length", length, stated, CLAUSE), start)
    return tables


def _scan_of(layout: Layout, element: Element) -> _Scan:
    return _Scan(element, np.ones(layout.grid(element), np.uint8))


def write_jpeg(bits: BitWriter, layout: Layout, values: KnownValues, coding: Coding) -> None:
    luma, chroma = values[STEPS.name].reshape(2, 64)[:, STEP_ORDER].tolist()
    bits.write_bytes(jpeg_file.opening(layout))
    bits.write_bytes(jpeg_file.segment(jpeg_file.DQT, bytes([0, *luma, 1, *chroma])))
    bits.write_bytes(jpeg_file.frame_header(layout))
    for element in layout.elements[1:]:
        _write_plane(bits, _scan_of(layout, element), values[element.name], coding)
    bits.write_bytes(jpeg_file.EOI)


def _write_plane(bits: BitWriter, scan: _Scan, levels: Grid, coding: Coding) -> None:
    element, coded = scan.element, BitWriter()
    tokens = list(scan.tokens(levels, coding.spare_skips.get(element.name, {})))
    if any(t.table == AC_TABLE and t.width > jpeg_file.MAX_AC_SIZE for t in tokens):
        reason = f"a JPEG file cannot carry AC levels beyond ±{scan.largest_ac}"
        bits.fault(StreamError(reason, CLAUSE), bits.position)
    tokens = coding.edit(element, tokens)
    tables = coding.tables_for(element.name, tokens, scan.table_count, jpeg=True)
    write_tokens(coded, tokens, tables)
    padding = -coded.position % 8
    coded.write((1 << padding) - 1, padding)
    listed = b"".join(parts.table_bytes(*numbered) for numbered in enumerate(tables))
    bits.write_bytes(jpeg_file.segment(jpeg_file.DHT, listed))
    bits.write_bytes(jpeg_file.scan_header(element.plane))
    bits.write_bytes(coded.tobytes().replace(b"\xff", b"\xff\x00"))
