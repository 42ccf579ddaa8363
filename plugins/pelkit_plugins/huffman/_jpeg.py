"""An A picture as a baseline JPEG file, with one scan for each plane (clause A.7)."""

import re

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Elements, Layout, PelkitError, StreamError
from pelkit.toolkit import new_array, readable_bits
from pelkit_plugins.huffman._reading import read_coefficients
from pelkit_plugins.huffman._tables import checked, fill_table, new_tables
from pelkit_plugins.huffman._tokens import AC_TABLE, coefficient_tokens
from pelkit_plugins.huffman._writing import MAX_CODE_BITS, fit_lengths, write_tokens
from pelkit_spec import jpeg_file
from pelkit_spec.layout import Values
from pelkit_spec.scans import zigzag
from pelkit_spec.tools.jpeg import STEPS

_ZIGZAG = np.array([8 * row + column for row, column in zigzag(8)])
_MARKER = re.compile(rb"\xff[^\x00]", re.DOTALL)
_LARGEST_AC = (1 << jpeg_file.MAX_AC_SIZE) - 1


def write_jpeg(layout: Layout, elements: Elements) -> bytes:
    steps = elements[STEPS.name].reshape(2, 64)[:, _ZIGZAG]
    quantization = bytes([0, *steps[0].tolist(), 1, *steps[1].tolist()])
    parts = [jpeg_file.opening(layout), jpeg_file.segment(jpeg_file.DQT, quantization)]
    parts.append(jpeg_file.frame_header(layout))
    for element in layout.elements[1:]:
        parts += _write_scan(element, elements[element.name], layout.blocks(element, elements))
    return b"".join((*parts, jpeg_file.EOI))


def _write_scan(
    element: Element, levels: NDArray[np.int16], blocks: NDArray[np.uint8]
) -> list[bytes]:
    tokens, lengths = np.empty(levels.size + 1, np.int64), np.empty((2, 256), np.int64)
    tokens = tokens[: coefficient_tokens(levels, blocks, 8, tokens)]
    fit_lengths(tokens, True, lengths)
    if (lengths[AC_TABLE].reshape(16, 16)[:, jpeg_file.MAX_AC_SIZE + 1 :] > 0).any():
        raise PelkitError(f"a JPEG file cannot carry AC levels beyond ±{_LARGEST_AC}")
    tables = b""
    for table, own in enumerate(lengths):
        counts = np.bincount(own[own > 0], minlength=MAX_CODE_BITS + 1)[1:]
        symbols = np.argsort(own, kind="stable")[256 - counts.sum() :]
        tables += bytes([table << 4, *counts.tolist(), *symbols.tolist()])
    data = np.zeros(4 * len(tokens) + 8, np.uint8)
    end = write_tokens(tokens, lengths, data, 0)
    data[end // 8] |= 0xFF >> end % 8
    coded = data[: (end + 7) // 8].tobytes().replace(b"\xff", b"\xff\x00")
    return [jpeg_file.segment(jpeg_file.DHT, tables), jpeg_file.scan_header(element.plane), coded]


class _File:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, count: int) -> bytes:
        self.at += count
        if self.at > len(self.data):
            raise StreamError("the JPEG file is cut off", "A.7")
        return self.data[self.at - count : self.at]

    def expect(self, wanted: bytes, what: str) -> None:
        if self.take(len(wanted)) != wanted:
            raise StreamError(f"the JPEG file's {what} is not the one prescribed", "A.7")


def read_jpeg(layout: Layout, payload: bytes) -> Values:
    file, values = _File(payload), layout.implied()
    file.expect(jpeg_file.opening(layout), "opening")
    file.expect(jpeg_file.segment(jpeg_file.DQT, bytes(130))[:4], "DQT segment")
    steps = np.empty((2, 64), np.int16)
    for table in range(2):
        file.expect(bytes([table]), "DQT segment")
        steps[table, _ZIGZAG] = np.frombuffer(file.take(64), np.uint8)
    if not steps.all():
        raise StreamError("a quantizer step is 0", "5.1")
    values[STEPS.name] = steps.ravel()
    file.expect(jpeg_file.frame_header(layout), "frame header")
    for element in layout.elements[1:]:
        values[element.name] = _read_scan(file, layout, element, values)
    file.expect(jpeg_file.EOI, "end")
    if file.at < len(payload):
        raise StreamError("bytes follow the JPEG file's end", "A.7")
    return values


def _read_scan(file: _File, layout: Layout, element: Element, values: Values) -> NDArray[np.int16]:
    tables = _read_tables(file)
    file.expect(jpeg_file.scan_header(element.plane), "scan header")
    marker = _MARKER.search(file.data, file.at)
    coded = file.take((marker.start() if marker else len(file.data)) - file.at)
    coded = coded.replace(b"\xff\x00", b"\xff")
    levels = new_array(layout.shape(element), np.int16, fill=0)
    blocks = layout.blocks(element, values)
    largest = element.maximum, _LARGEST_AC
    end = read_coefficients(readable_bits(coded), 0, tables, largest, blocks, levels)
    padding = 8 * len(coded) - checked(end, element, 8 * len(coded))
    if padding > 7 or ~coded[-1] & (1 << padding) - 1:
        raise StreamError("more than padding with ones follows a scan's last block", "A.7")
    return levels


def _read_tables(file: _File) -> NDArray[np.int32]:
    file.expect(bytes([0xFF, jpeg_file.DHT]), "DHT segment")
    end = file.at + int.from_bytes(file.take(2))
    tables = new_tables(2)
    for table in range(2):
        file.expect(bytes([table << 4]), "DHT segment")
        counts = np.array([0, *file.take(MAX_CODE_BITS)])
        symbols = np.frombuffer(file.take(int(counts.sum())), np.uint8)
        if len(symbols) > 256 or fill_table(counts, symbols, tables, table) <= 0:
            raise StreamError("a JPEG code table is impossible or uses the all-ones code", "A.7")
    if file.at != end:
        raise StreamError("the DHT segment's length is wrong", "A.7")
    return tables
