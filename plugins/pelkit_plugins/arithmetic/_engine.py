"""The binary range coder and its probability model (clauses D.2 and D.3).

Every `code_` function of this plugin serves both directions. It takes the value to write, which a
reader ignores, and gives the value that was written or read. So the two cannot drift apart.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit import StreamError
from pelkit.toolkit import Output1D, bit_length, clamp, inline, routine
from pelkit_spec.tools.arithmetic import (
    FULL_RANGE,
    LOGIT_LIMIT,
    LOGIT_SHIFT,
    MIN_RANGE,
    ONE,
    PROBABILITIES,
    WINDOW_BYTES,
)

# The registers. CODE is the interval's low end when writing, and the offset from it when reading.
RANGE, CODE, SHIFTED_BYTES, WRITING = range(4)


class Coder(NamedTuple):
    """`state` holds the weight and the variance of each context in turn."""

    registers: Output1D[np.int64]
    data: Output1D[np.uint8]
    state: Output1D[np.int64]


def start_writing() -> NDArray[np.int64]:
    return np.array([FULL_RANGE, 0, 0, 1], np.int64)


def start_reading(payload: bytes) -> NDArray[np.int64]:
    window = bytes(payload[:WINDOW_BYTES]).ljust(WINDOW_BYTES, b"\0")
    return np.array([FULL_RANGE, int.from_bytes(window), 0, 0], np.int64)


def finish_writing(registers: NDArray[np.int64], data: NDArray[np.uint8]) -> bytes:
    """Clause D.2.4: the shortest bytes that, followed by zeros, lie in the interval."""
    width, low, count, _ = registers.tolist()
    end = -(-low // FULL_RANGE) * FULL_RANGE
    if end >= low + width:
        end = -(-low // MIN_RANGE) * MIN_RANGE
    if end >= FULL_RANGE:
        _carry.py_func(data, count)
    last = end % FULL_RANGE // MIN_RANGE
    return data[:count].tobytes() + (bytes([last]) if last else b"")


def finish_reading(registers: NDArray[np.int64], payload: bytes) -> None:
    """Clause D.2.4: only the ending that a writer makes is allowed."""
    width, offset, count, _ = registers.tolist()
    if len(payload) > count + 1:
        raise StreamError(f"{len(payload) - count - 1} bytes follow the last symbol", "D.2.4")
    if len(payload) > count:
        low = payload[-1] * MIN_RANGE - offset
        if offset >= MIN_RANGE or low <= 0 or low + width > FULL_RANGE:
            raise StreamError("the payload's last byte is not the shortest ending", "D.2.4")


@inline
def is_writing(coder: Coder) -> bool:
    return bool(coder.registers[WRITING])


@inline
def has_run_out(coder: Coder) -> bool:
    return bool(coder.registers[SHIFTED_BYTES] > len(coder.data))


@routine
def _carry(data: Output1D[np.uint8], count: int) -> None:
    at = min(count, len(data)) - 1
    while at >= 0 and data[at] == 255:
        data[at] = 0
        at -= 1
    if at >= 0:
        data[at] += 1


@routine
def _shift(registers: Output1D[np.int64], data: Output1D[np.uint8]) -> None:
    """Move whole bytes out or in, until the range is wide enough again."""
    while registers[RANGE] < MIN_RANGE:
        code, at = registers[CODE], registers[SHIFTED_BYTES]
        if registers[WRITING]:
            if code >= FULL_RANGE:
                _carry(data, at)
            if at < len(data):
                data[at] = code >> 24 & 255
            registers[CODE] = (code & MIN_RANGE - 1) << 8
        else:
            ahead = at + WINDOW_BYTES
            registers[CODE] = code << 8 | (int(data[ahead]) if ahead < len(data) else 0)
        registers[RANGE] <<= 8
        registers[SHIFTED_BYTES] = at + 1


@inline
def _split(coder: Coder, probability: int, bit: int) -> int:
    """Clause D.2.2. A 1 takes the lower part of the interval."""
    registers = coder.registers
    width, code = registers[RANGE], registers[CODE]
    lower = width * probability >> 16
    if registers[WRITING]:
        registers[CODE] = code + (lower & bit - 1)
    else:
        bit = int(code < lower)
        registers[CODE] = code - (lower & bit - 1)
    width = lower if bit else width - lower
    registers[RANGE] = width
    if width < MIN_RANGE:
        _shift(registers, coder.data)
    return bit


@inline
def _weight(state: Output1D[np.int64], context: int) -> int:
    return int(state[np.uint64(2 * context)])


@inline
def _learn(state: Output1D[np.int64], context: int, error: int, information: int) -> None:
    """One step of a Kalman filter: an uncertain weight moves far, and grows more certain."""
    weight_at, variance_at = np.uint64(2 * context), np.uint64(2 * context + 1)
    variance = state[variance_at]
    state[weight_at] += variance * error >> 16
    state[variance_at] = variance - (variance * variance * information >> 32)


@inline
def code_bin(coder: Coder, first: int, second: int, third: int, bit: bool) -> int:
    """Clause D.3.1: a bin whose log-odds are the sum of three contexts' weights."""
    state = coder.state
    logit = (_weight(state, first) + _weight(state, second) + _weight(state, third)) >> LOGIT_SHIFT
    index = clamp(logit, -LOGIT_LIMIT, LOGIT_LIMIT - 1) + LOGIT_LIMIT
    probability = int(PROBABILITIES[np.uint64(index)])
    coded = _split(coder, probability, int(bit))
    error, information = (coded << 16) - probability, probability * (ONE - probability) >> 16
    _learn(state, first, error, information)
    _learn(state, second, error, information)
    _learn(state, third, error, information)
    return coded


@routine
def code_flag(coder: Coder, first: int, second: int, third: int, bit: bool) -> int:
    """`code_bin` as a call, for bins that are too rare to be worth a copy of it."""
    return code_bin(coder, first, second, third, bit)


@inline
def code_plain(coder: Coder, bit: bool) -> int:
    return _split(coder, ONE // 2, int(bit))


@routine
def code_offset(coder: Coder, first: int, highest: int, value: int) -> int:
    """Clause D.4.2: a value from `first` to `highest`, less the bits that would overshoot."""
    found = first
    for place in range(bit_length(highest - first) - 1, -1, -1):
        if found + (1 << place) <= highest:
            found += code_plain(coder, (value - first) >> place & 1 == 1) << place
    return found
