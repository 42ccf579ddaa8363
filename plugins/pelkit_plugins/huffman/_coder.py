"""The entropy coder: a picture's elements, one after another, each with its own codes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Elements, EntropyCoder, Kind, Layout, StreamError
from pelkit.toolkit import new_array, readable_bits
from pelkit_plugins.huffman import _addresses, _reading, _tokens, _writing
from pelkit_plugins.huffman._jpeg import read_jpeg, write_jpeg
from pelkit_plugins.huffman._tables import checked, new_tables, read_tables
from pelkit_spec.jpeg_file import is_jpeg
from pelkit_spec.layout import Values

# A token is at most 16 + 25 bits; a table at most 256 × (17 + 4).
_TOKEN_BYTES = 6
_TABLE_BYTES = 700
_READERS: dict[Kind, Callable[..., int]] = {
    Kind.INTEGERS: _reading.read_integers,
    Kind.VECTORS: _reading.read_vectors,
}


class Huffman(EntropyCoder):
    """Huffman codes fitted to each element of each picture. A pictures come out as JPEG files."""

    name = "huffman"
    paper = "ITU-T T.81 (JPEG), the baseline system"

    def encode(self, layout: Layout, elements: Elements) -> bytes:
        if is_jpeg(layout):
            return write_jpeg(layout, elements)
        writer = _Writer()
        for element in layout.elements:
            values = elements[element.name]
            if not element.cell:
                writer.make_room(len(values) * _TOKEN_BYTES)
                writer.at = _writing.write_list(values, element.minimum, writer.data, writer.at)
            elif (blocks := layout.blocks(element, elements)).any():
                writer.write(_tokens_of(element, values, blocks), _table_count(element))
        return writer.data[: (writer.at + 7) // 8].tobytes()

    def decode(self, layout: Layout, payload: bytes) -> Values:
        if is_jpeg(layout):
            return read_jpeg(layout, payload)
        values, data, at = layout.implied(), readable_bits(payload), 0
        for element in layout.elements:
            values[element.name] = new_array(layout.shape(element), np.int16, fill=0)
            at = checked(_read(layout, element, values, data, at), element, 8 * len(payload))
        if (at + 7) // 8 < len(payload) or (at % 8 and payload[-1] << at % 8 & 0xFF):
            raise StreamError("more than zero padding follows the last element", "A.1")
        return values


class _Writer:
    def __init__(self) -> None:
        self.data, self.at = np.zeros(0, np.uint8), 0

    def make_room(self, count: int) -> None:
        used = (self.at + 7) // 8
        written, self.data = self.data[:used], np.zeros(used + count + 8, np.uint8)
        self.data[:used] = written

    def write(self, tokens: NDArray[np.int64], tables: int) -> None:
        lengths = np.empty((tables, 256), np.int64)
        _writing.fit_lengths(tokens, False, lengths)
        self.make_room(len(tokens) * _TOKEN_BYTES + tables * _TABLE_BYTES)
        self.at = _writing.write_tables(lengths, self.data, self.at)
        self.at = _writing.write_tokens(tokens, lengths, self.data, self.at)


def _table_count(element: Element) -> int:
    if _addresses.is_addressed(element):
        return _addresses.table_count(element)
    if element.kind in (Kind.MASK, Kind.RUNS):
        return element.maximum + 1
    return 2 if element.kind == Kind.COEFFICIENTS else 1


def _tokens_of(
    element: Element, values: NDArray[np.int16], blocks: NDArray[np.uint8]
) -> NDArray[np.int64]:
    if _addresses.is_addressed(element):
        return _addresses.tokens_of(element, values)
    tokens = np.empty(2 * values.size + 1, np.int64)
    if element.kind == Kind.COEFFICIENTS:
        count = _tokens.coefficient_tokens(values, blocks, element.cell, tokens)
    elif element.kind == Kind.VECTORS:
        count = _tokens.vector_tokens(values[blocks > 0].ravel(), tokens)
    elif element.kind in (Kind.MASK, Kind.RUNS):
        count = _tokens.run_tokens(values[blocks > 0], element.maximum, tokens)
    else:
        grid = values.reshape(*blocks.shape, -1)
        count = _tokens.integer_tokens(grid, blocks, element.minimum, tokens)
    return tokens[:count]


def _read(
    layout: Layout, element: Element, values: Values, data: NDArray[np.uint8], at: int
) -> int:
    found, allowed = values[element.name], (element.minimum, element.maximum)
    if not element.cell:
        return _reading.read_list(data, at, allowed, found)
    if element.kind == Kind.PARTITION:
        blocks = layout.sides(element, values) * layout.present(element, values)
    else:
        blocks = layout.blocks(element, values)
    count, tables = np.count_nonzero(blocks), new_tables(_table_count(element))
    if not count or (at := read_tables(data, at, tables)) < 0:
        return at
    if _addresses.is_addressed(element):
        return _addresses.read(element, data, at, tables, found)
    if element.kind == Kind.PARTITION:
        return _reading.read_partition(data, at, tables, allowed, blocks, found)
    if element.kind == Kind.COEFFICIENTS:
        largest = element.maximum, element.maximum
        return _reading.read_coefficients(data, at, tables, largest, blocks, found)
    sent = np.zeros(count * element.depth, np.int16)
    reader: Callable[..., int] = _READERS.get(element.kind, _reading.read_runs)
    at = reader(data, at, tables, allowed, sent)
    if element.depth == 1 and element.size is None:
        _reading.scatter_cells(sent, blocks.ravel(), found.reshape(-1))
    else:
        _reading.scatter(sent, blocks, found.reshape(*blocks.shape, -1))
    return at
