"""Netravali and Robbins' three ways of addressing the moving area (clause 7.7)."""

import numpy as np
from numpy.typing import NDArray

from pelkit import Element, Kind
from pelkit.toolkit import (
    Input1D,
    Input2D,
    Output1D,
    Output2D,
    bit_length,
    inline,
    kernel,
    peek_bits,
)
from pelkit_plugins.huffman._reading import Bits, Tables
from pelkit_plugins.huffman._tables import BAD_ADDRESS, BAD_RUN, read_number, read_symbol
from pelkit_plugins.huffman._tokens import number_token, token
from pelkit_spec.tools.pel_loop import (
    ADDRESSINGS,
    DIFFERENTIAL,
    DIRECT_RUNS,
    ESCAPE,
    FLAG_WORD,
    MAX_ADDRESS_DIFFERENCE,
    RUN_LENGTH,
    RUN_SYMBOL_OFFSET,
    RUN_SYMBOLS,
)

Place = tuple[int, int]

_NO_LABEL = -1


def is_addressed(element: Element) -> bool:
    return element.kind == Kind.RUNS and element.variant in ADDRESSINGS


def table_count(element: Element) -> int:
    """One for each label; then one for the clusters of a row, and one for address differences."""
    return element.maximum + 1 + ADDRESSINGS.index(element.variant)


def tokens_of(element: Element, labels: NDArray[np.int16]) -> NDArray[np.int64]:
    tokens = np.empty(2 * labels.size + 2 * len(labels) + 1, np.int64)
    if element.variant == RUN_LENGTH:
        return tokens[: _run_length_tokens(labels.ravel(), tokens)]
    is_differential = element.variant == DIFFERENTIAL
    return tokens[: _cluster_tokens(labels, element.maximum, is_differential, tokens)]


def read(element: Element, data: Bits, at: int, tables: Tables, labels: NDArray[np.int16]) -> int:
    if element.variant == RUN_LENGTH:
        return _read_run_lengths(data, at, tables, element.maximum, labels.reshape(-1))
    return _read_clusters(data, at, tables, element.maximum, labels)


@inline
def _run_token(previous: int, label: int, length: int) -> int:
    if length <= DIRECT_RUNS:
        return token(previous, RUN_SYMBOLS * label + length - 1, 0, 0)
    width = bit_length(length - 1) - 1
    symbol = RUN_SYMBOLS * label + RUN_SYMBOL_OFFSET + width
    return token(previous, symbol, length - 1 - (1 << width), width)


@kernel
def _run_length_tokens(labels: Input1D[np.int16], tokens: Output1D[np.int64]) -> int:
    # Gathering the runs' ends first takes no branch that could be mispredicted.
    count = 0
    for end in range(1, len(labels)):
        tokens[np.uint64(count)] = end
        count += labels[np.uint64(end)] != labels[np.uint64(end - 1)]
    tokens[count], previous, start = len(labels), 0, 0
    for index in range(count + 1):
        label, end = int(labels[np.uint64(start)]), tokens[index]
        tokens[index] = _run_token(previous, label, end - start)
        previous, start = label, end
    return count + 1


@inline
def _similar_start(labels: Input2D[np.int16], row: int, end: int, known: int) -> int:
    """Where the first cluster of the row above starts beyond `end`, or the row's length.

    `known` is what this gave for an earlier `end` of the same row, or else 0.
    """
    if row == 0:
        return int(labels.shape[1])
    for column in range(max(end + 1, known), labels.shape[1]):
        if labels[row - 1, column] and (column == 0 or not labels[row - 1, column - 1]):
            return column
    return int(labels.shape[1])


@kernel
def _cluster_tokens(
    labels: Input2D[np.int16], maximum: int, is_differential: bool, tokens: Output1D[np.int64]
) -> int:
    rows, columns = labels.shape
    # With absolute addresses no such table is sent, and its tokens are plain bits.
    count, difference_table, address_bits = 0, maximum + 2, bit_length(columns - 1)
    for row in range(rows):
        head, count = count, count + 1
        clusters, previous, start, end, similar = 0, 0, 0, -1, 0
        for stop in range(1, columns + 1):
            label = int(labels[row, start])
            if stop < columns and labels[row, stop] == label:
                continue
            if label and not previous:
                tokens[count] = token(difference_table, ESCAPE, start, address_bits)
                similar = _similar_start(labels, row, end, similar) if is_differential else columns
                if similar < columns and abs(start - similar) <= MAX_ADDRESS_DIFFERENCE:
                    symbol = start - similar + MAX_ADDRESS_DIFFERENCE
                    tokens[count] = token(difference_table, symbol, 0, 0)
                count, clusters = count + 1, clusters + 1
            if label:
                tokens[count], count = _run_token(previous, label, stop - start), count + 1
                if stop == columns or not labels[row, stop]:
                    tokens[count], count, end = token(label, FLAG_WORD, 0, 0), count + 1, stop
            previous, start = label, stop
        tokens[head] = number_token(maximum + 1, clusters)
    return count


@inline
def _read_length(data: Bits, position: int, symbol: int) -> tuple[int, int]:
    """The length of a run, and the position after it. The last symbol's fits in no grid."""
    size = symbol & RUN_SYMBOLS - 1
    if size < DIRECT_RUNS:
        return size + 1, position
    width = size - RUN_SYMBOL_OFFSET
    return (1 << width) + peek_bits(data, position, min(width, 25)) + 1, position + width


@kernel
def _read_run_lengths(
    data: Bits, position: int, tables: Tables, maximum: int, labels: Output1D[np.int16]
) -> int:
    start, previous = 0, _NO_LABEL
    while start < len(labels):
        symbol, position = read_symbol(data, position, tables, max(previous, 0))
        if symbol < 0:
            return symbol
        label = symbol // RUN_SYMBOLS
        length, position = _read_length(data, position, symbol)
        if label == previous or label > maximum or start + length > len(labels):
            return BAD_RUN
        labels[np.uint64(start)] = label - max(previous, 0)
        start, previous = start + length, label
    # Each run left its change of label at its start: short runs are slow to fill one by one.
    label = 0
    for index in range(len(labels)):
        label += labels[index]
        labels[index] = label
    return position


@inline
def _read_cluster(
    data: Bits, position: int, tables: Tables, maximum: int, labels: Output2D[np.int16], at: Place
) -> tuple[int, int]:
    """The column after the cluster, and the position or a fault."""
    (row, column), previous = at, 0
    while True:
        symbol, position = read_symbol(data, position, tables, previous)
        if symbol < 0 or (previous and symbol == FLAG_WORD):
            return column, symbol if symbol < 0 else position
        label = symbol // RUN_SYMBOLS
        length, position = _read_length(data, position, symbol)
        if label == previous or not 0 < label <= maximum or column + length > labels.shape[1]:
            return column, BAD_RUN
        for filled in range(column, column + length):
            labels[row, filled] = label
        column, previous = column + length, label


@kernel
def _read_clusters(
    data: Bits, position: int, tables: Tables, maximum: int, labels: Output2D[np.int16]
) -> int:
    rows, columns = labels.shape
    is_differential, address_bits = len(tables) > maximum + 2, bit_length(columns - 1)
    for row in range(rows):
        clusters, position = read_number(data, position, tables, maximum + 1)
        if clusters < 0:
            return clusters
        end, similar = -1, 0
        for _ in range(clusters):
            symbol = ESCAPE
            if is_differential:
                symbol, position = read_symbol(data, position, tables, maximum + 2)
            if symbol < 0:
                return symbol
            if symbol == ESCAPE:
                start, position = peek_bits(data, position, address_bits), position + address_bits
            else:
                similar = _similar_start(labels, row, end, similar)
                is_defined = symbol < ESCAPE and similar < columns
                start = similar + symbol - MAX_ADDRESS_DIFFERENCE if is_defined else columns
            if not end < start < columns:
                return BAD_ADDRESS
            end, position = _read_cluster(data, position, tables, maximum, labels, (row, start))
            if position < 0:
                return position
    return position
