"""The second pass: codes are fitted to the tokens, and the tokens written with them."""

import numpy as np

from pelkit.toolkit import (
    Input1D,
    Input2D,
    Output1D,
    Output2D,
    bit_length,
    inline,
    kernel,
    put_bits,
)
from pelkit_plugins.huffman._tokens import fold

MAX_CODE_BITS = 16
UNUSED = -1
_SYMBOLS = 256


@kernel
def fit_lengths(tokens: Input1D[np.int64], spare_code: bool, lengths: Output2D[np.int64]) -> None:
    """The code length of each symbol in each table. JPEG wants the all-ones code left spare."""
    counts = np.zeros((len(lengths) + 8, _SYMBOLS), np.int64)
    flat = counts.reshape(-1)
    for each in tokens:
        flat[each >> 32] += 1
    ranked, weights = np.empty(_SYMBOLS + 1, np.int64), np.empty(2 * _SYMBOLS + 2, np.int64)
    parents, at_length = np.empty_like(weights), np.empty(_SYMBOLS + 2, np.int64)
    for table in range(len(lengths)):
        ranked[0], weights[0] = UNUSED, 0
        used = _rank_rarest_first(counts[table], ranked, weights, int(spare_code))
        at_length[:] = 0
        _count_depths(weights, used, parents, at_length)
        _limit_depths(at_length)
        lengths[table, :], length = UNUSED, 0
        for rank in range(used - 1, int(spare_code) - 1, -1):
            while not at_length[length]:
                length += 1
            lengths[table, ranked[rank]] = length
            at_length[length] -= 1


@inline
def _rank_rarest_first(
    counts: Input1D[np.int64], ranked: Output1D[np.int64], weights: Output1D[np.int64], used: int
) -> int:
    for symbol in range(_SYMBOLS):
        if counts[symbol]:
            place = used
            while place and weights[place - 1] > counts[symbol]:
                ranked[place], weights[place] = ranked[place - 1], weights[place - 1]
                place -= 1
            ranked[place], weights[place] = symbol, counts[symbol]
            used += 1
    return used


@inline
def _count_depths(
    weights: Output1D[np.int64],
    leaves: int,
    parents: Output1D[np.int64],
    at_depth: Output1D[np.int64],
) -> None:
    """Huffman's algorithm. Leaves and joined nodes both come in rising weight, so no heap."""
    leaf, joined, root = 0, leaves, 2 * leaves - 2
    for node in range(leaves, root + 1):
        weights[node] = 0
        for _ in range(2):
            if leaf < leaves and (joined == node or weights[leaf] <= weights[joined]):
                lightest, leaf = leaf, leaf + 1
            else:
                lightest, joined = joined, joined + 1
            weights[node] += weights[lightest]
            parents[lightest] = node
    depths = weights
    for node in range(root, -1, -1):
        depths[node] = 0 if node == root else depths[parents[node]] + 1
        at_depth[depths[node]] += node < leaves


@inline
def _limit_depths(at_depth: Output1D[np.int64]) -> None:
    """Lift each pair of leaves that lies too deep, as ITU-T T.81 does in its annex K."""
    for depth in range(len(at_depth) - 1, MAX_CODE_BITS, -1):
        while at_depth[depth]:
            shallower = depth - 2
            while not at_depth[shallower]:
                shallower -= 1
            at_depth[depth] -= 2
            at_depth[depth - 1] += 1
            at_depth[shallower + 1] += 2
            at_depth[shallower] -= 1


@inline
def _put_golomb(data: Output1D[np.uint8], position: int, number: int) -> int:
    size = bit_length(number + 1)
    return put_bits(data, put_bits(data, position, 0, size - 1), number + 1, size)


@kernel
def write_list(
    values: Input1D[np.int16], minimum: int, data: Output1D[np.uint8], position: int
) -> int:
    for value in values:
        position = _put_golomb(data, position, fold(value, minimum))
    return position


@kernel
def write_tables(lengths: Input2D[np.int64], data: Output1D[np.uint8], position: int) -> int:
    """Clause A.2."""
    for table in range(len(lengths)):
        used = 0
        for symbol in range(_SYMBOLS):
            used += lengths[table, symbol] != UNUSED
        position, previous = _put_golomb(data, position, used), -1
        for symbol in range(_SYMBOLS):
            if lengths[table, symbol] != UNUSED:
                position, previous = _put_golomb(data, position, symbol - previous - 1), symbol
                if used > 1:
                    position = put_bits(data, position, lengths[table, symbol] - 1, 4)
    return position


@kernel
def write_tokens(
    tokens: Input1D[np.int64], lengths: Input2D[np.int64], data: Output1D[np.uint8], position: int
) -> int:
    codes = np.zeros((len(lengths) + 8) * _SYMBOLS, np.int64)
    for table in range(len(lengths)):
        code = 0
        for length in range(1, MAX_CODE_BITS + 1):
            code <<= 1
            for symbol in range(_SYMBOLS):
                if lengths[table, symbol] == length:
                    codes[table * _SYMBOLS + symbol] = code << 8 | length
                    code += 1
    # Bits gather in `word`, of which the last `held` are not yet past a byte boundary.
    at, held = position >> 3, position & 7
    word = int(data[at]) >> 8 - held
    for each in tokens:
        coded, plain_count = codes[np.uint64(each >> 32)], each >> 26 & 31
        word = (word << (coded & 0xFF) | coded >> 8) << plain_count | each & (1 << 26) - 1
        held += (coded & 0xFF) + plain_count
        while held >= 16:
            held -= 16
            data[np.uint64(at)], data[np.uint64(at + 1)] = word >> held + 8, word >> held
            at += 2
    data[at] = 0
    return put_bits(data, 8 * at, word & (1 << held) - 1, held)
