"""The symbol decoder of annex D (clauses D.2 and D.3), and its mirror for building.

The processes above this layer take the value to write, which a decoder ignores, and give the value
that was written or read.
"""

import math
from typing import Any

from pelkit_spec.syntax.bits import Symbol
from pelkit_spec.tools import arithmetic as tables
from pelkit_spec.tools.arithmetic import FULL_RANGE, LOGIT_LIMIT, LOGIT_SHIFT, MIN_RANGE, ONE

_PROBABILITIES: list[int] = tables.PROBABILITIES.tolist()


class RunOutError(Exception):
    """More bytes were shifted in than the payload holds."""


class SymbolCoder:
    """What decoder and encoder share. `weights` and `variances` are the current model's."""

    def __init__(self) -> None:
        self.range = FULL_RANGE
        self.shifted_bytes = 0
        self.weights: list[int] = []
        self.variances: list[int] = []
        self.element = ""

    def split(self, probability: int, bit: bool) -> bool:
        raise NotImplementedError

    def note(self, name: str, place: tuple[int, ...], value: int, clause: str) -> None:
        """The bins since the last note make up this symbol."""

    def bin(self, first: int, second: int, third: int, bit: bool) -> bool:
        """Clause D.3.1."""
        weights, variances = self.weights, self.variances
        logit = (weights[first] + weights[second] + weights[third]) >> LOGIT_SHIFT
        if not -LOGIT_LIMIT <= logit < LOGIT_LIMIT:
            logit = -LOGIT_LIMIT if logit < 0 else LOGIT_LIMIT - 1
        probability = _PROBABILITIES[logit + LOGIT_LIMIT]
        bit = self.split(probability, bit)
        error = ONE - probability if bit else -probability
        information = probability * (ONE - probability) >> 16
        for context in (first, second, third):
            variance = variances[context]
            weights[context] += variance * error >> 16
            variances[context] = variance - (variance * variance * information >> 32)
        return bit

    def plain(self, bit: bool) -> bool:
        return self.split(ONE // 2, bit)

    def offset(self, first: int, highest: int, value: int) -> int:
        """Clause D.2.3: a value from `first` to `highest`, in plain bins."""
        found = first
        for place in reversed(range((highest - first).bit_length())):
            if found + (1 << place) <= highest:
                found += self.plain((value - first) >> place & 1 == 1) << place
        return found


class SymbolDecoder(SymbolCoder):
    """With `trace`, every symbol is appended to it; positions then count from `start_bits`."""

    def __init__(self, payload: bytes, trace: list[Any] | None = None, start_bits: int = 0) -> None:
        super().__init__()
        self._length = len(payload)
        self._bytes = bytes(payload) + bytes(tables.WINDOW_BYTES)
        self._offset = int.from_bytes(self._bytes[: tables.WINDOW_BYTES])
        self._trace, self._start_bits = trace, start_bits
        self._symbols, self._noted_bits = 0, float(start_bits)

    @property
    def position_bits(self) -> float:
        return self._start_bits + 8 * self.shifted_bytes + math.log2(FULL_RANGE / self.range)

    def split(self, probability: int, bit: bool) -> bool:
        """Clause D.2.2."""
        lower = self.range * probability >> 16
        bit = self._offset < lower
        if bit:
            self.range = lower
        else:
            self._offset -= lower
            self.range -= lower
        while self.range < MIN_RANGE:
            if self.shifted_bytes == self._length:
                raise RunOutError
            self._offset = self._offset << 8 | self._bytes[self.shifted_bytes + tables.WINDOW_BYTES]
            self.range <<= 8
            self.shifted_bytes += 1
        return bit

    def note(self, name: str, place: tuple[int, ...], value: int, clause: str) -> None:
        if self._trace is not None:
            self._record(name, place, value, clause, self.position_bits)

    def finish(self) -> str | None:
        """Clause D.2.4. In words, what is wrong with the payload's ending."""
        spare = self._length - self.shifted_bytes
        self.element = ""
        self._record("end", (), spare, "D.2.4", self._start_bits + 8 * self._length)
        if spare > 1:
            return f"{spare - 1} bytes follow the last symbol"
        low = self._bytes[self.shifted_bytes] * MIN_RANGE - self._offset
        if spare and not (self._offset < MIN_RANGE and 0 < low <= FULL_RANGE - self.range):
            return "the payload's last byte is not the shortest ending"
        return None

    def _record(
        self, name: str, place: tuple[int, ...], value: int, clause: str, end_bits: float
    ) -> None:
        if self._trace is not None:
            span = (self._noted_bits, end_bits - self._noted_bits)
            self._trace.append(
                Symbol(self.element, name, place, int(value), self._symbols, *span, clause)
            )
            self._symbols, self._noted_bits = self._symbols + 1, end_bits


class SymbolEncoder(SymbolCoder):
    """Clause D.8."""

    def __init__(self) -> None:
        super().__init__()
        self._low = 0
        self._bytes = bytearray()

    def split(self, probability: int, bit: bool) -> bool:
        lower = self.range * probability >> 16
        if bit:
            self.range = lower
        else:
            self._low += lower
            self.range -= lower
        while self.range < MIN_RANGE:
            self._shift()
        return bit

    def finish(self) -> bytes:
        ends = (-(-self._low // unit) * unit for unit in (FULL_RANGE, MIN_RANGE))
        self._low = next(end for end in ends if end < self._low + self.range)
        self._shift()
        return bytes(self._bytes if self._bytes[-1] else self._bytes[:-1])

    def _shift(self) -> None:
        carry, at = self._low // FULL_RANGE, len(self._bytes)
        while carry:
            at -= 1
            carry, self._bytes[at] = divmod(self._bytes[at] + carry, 256)
        self._bytes.append(self._low // MIN_RANGE % 256)
        self._low = self._low % MIN_RANGE << 8
        self.range <<= 8
