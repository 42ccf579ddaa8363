"""The leaves of the syntax (clause 1.3). Each knows its mnemonic, range and clause."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import construct
from construct.core import evaluate

from pelkit_spec.errors import StreamError
from pelkit_spec.syntax.bits import BitReader, BitWriter, Traced

if TYPE_CHECKING:
    Syntax = construct.Construct[Any, Any]
else:
    Syntax = construct.Construct

MAX_GOLOMB_ZEROS = 64


class Field(Syntax):
    """A number in the stream, held to `minimum` and `maximum` by `clause`."""

    mnemonic = ""

    def __init__(self, clause: str, minimum: int, maximum: int) -> None:
        super().__init__()
        self.clause, self.minimum, self.maximum = clause, minimum, maximum

    def read(self, bits: BitReader, context: Any) -> int:
        raise NotImplementedError

    def write(self, bits: BitWriter, value: int, context: Any) -> None:
        raise NotImplementedError

    def _parse(self, stream: Any, context: Any, path: str) -> int:
        start = stream.position
        value = self.read(stream, context)
        if stream.trace is not None:
            stream.trace.append(Traced(path, start, stream.position - start, value, self))
        self._check(stream, value, path, start)
        # A reader that goes on after a fault must not act on a count or a choice out of range.
        return min(max(value, self.minimum), self.maximum)

    def _build(self, obj: Any, stream: Any, context: Any, path: str) -> int:
        value = int(obj or 0)
        self._check(stream, value, path, stream.position)
        self.write(stream, value, context)
        return value

    def _check(self, stream: BitReader | BitWriter, value: int, path: str, start: int) -> None:
        if not self.minimum <= value <= self.maximum:
            name = path.rpartition(" ")[2]
            exact = self.minimum == self.maximum
            allowed = self.minimum if exact else f"{self.minimum} to {self.maximum}"
            stream.fault(StreamError.out_of_range(name, allowed, value, self.clause), start)


class Unsigned(Field):
    """`u(n)`: n bits. The width may be an expression of earlier fields."""

    def __init__(
        self, width: Any, clause: str, minimum: int = 0, maximum: int | None = None
    ) -> None:
        if maximum is None:
            maximum = (1 << (width if isinstance(width, int) else 32)) - 1
        super().__init__(clause, minimum, maximum)
        self.width = width
        self.mnemonic = f"u({width})"

    def read(self, bits: BitReader, context: Any) -> int:
        return bits.read(evaluate(self.width, context))

    def write(self, bits: BitWriter, value: int, context: Any) -> None:
        bits.write(value, evaluate(self.width, context))


class Golomb(Field):
    """`ue`: an unsigned exponential Golomb code."""

    mnemonic = "ue"

    def read(self, bits: BitReader, context: Any) -> int:
        start, zeros = bits.position, 0
        while zeros <= MAX_GOLOMB_ZEROS and bits.remaining and not bits.peek(1):
            zeros += 1
            bits.position += 1
        if zeros > MAX_GOLOMB_ZEROS:
            raise bits.error(f"a code has over {MAX_GOLOMB_ZEROS} leading zeros", "1.3", start)
        return bits.read(zeros + 1) - 1

    def write(self, bits: BitWriter, value: int, context: Any) -> None:
        bits.write(value + 1, 2 * (value + 1).bit_length() - 1)


class SignedGolomb(Golomb):
    """`se`: the codes of `ue` stand for 0, 1, −1, 2, −2 and so on."""

    mnemonic = "se"

    def read(self, bits: BitReader, context: Any) -> int:
        code = super().read(bits, context)
        return (code + 1) // 2 if code % 2 else -(code // 2)

    def write(self, bits: BitWriter, value: int, context: Any) -> None:
        super().write(bits, 2 * value - 1 if value > 0 else -2 * value, context)


class Choice(Unsigned):
    """`u(n)` that numbers one of `choices`."""

    def __init__(self, width: int, clause: str, choices: Sequence[Any]) -> None:
        super().__init__(width, clause, 0, len(choices) - 1)
        self.choices = tuple(choices)


class Alignment(Field):
    """`align`: zero bits up to the next byte boundary."""

    mnemonic = "align"

    def __init__(self, clause: str) -> None:
        super().__init__(clause, 0, 0)
        self.flagbuildnone = True

    def read(self, bits: BitReader, context: Any) -> int:
        return bits.read(-bits.position % 8)

    def write(self, bits: BitWriter, value: int, context: Any) -> None:
        bits.write(value, -bits.position % 8)


def parse_whole(syntax: Any, data: bytes, clause: str, **context: Any) -> Any:
    """Parse a payload that must hold `syntax` and nothing more."""
    bits = BitReader(data)
    parsed = syntax.parse_stream(bits, **context)
    bits.expect_end("the last field", clause)
    return parsed


def build(syntax: Any, fields: Any, **context: Any) -> bytes:
    bits = BitWriter()
    syntax.build_stream(fields, bits, **context)
    return bits.tobytes()
