"""The buffer model (chapter 8)."""

from collections.abc import Iterable
from fractions import Fraction

from pelkit_spec.errors import FaultKind, StreamError
from pelkit_spec.headers import SequenceHeader


class BufferModel:
    """A decoder's input buffer. It starts full, and the channel pauses while it is full."""

    def __init__(self, sequence: SequenceHeader) -> None:
        self.size_bits = sequence.buffer_bits
        self.level_bits = Fraction(self.size_bits)
        pictures_per_second = sequence.format.rate * sequence.pictures_per_frame
        self.inflow_bits = sequence.bit_rate / pictures_per_second

    def remove(self, bits: int) -> None:
        """Take one picture out, with the headers before it, and fill for one picture period."""
        if not self.size_bits:
            return
        level, self.level_bits = self.level_bits, max(self.level_bits - bits, Fraction(0))
        self.level_bits = min(self.level_bits + self.inflow_bits, Fraction(self.size_bits))
        if bits > level:
            raise StreamError(
                f"a picture needs {bits} bits; the buffer holds {int(level)}",
                "8.2",
                kind=FaultKind.LIMIT,
                found=f"{bits} bits",
                allowed=f"at most {int(level)} bits",
            )

    def remove_gof(self, header_bytes: int, picture_bytes: Iterable[int]) -> None:
        for size in picture_bytes:
            self.remove(8 * (header_bytes + size))
            header_bytes = 0
