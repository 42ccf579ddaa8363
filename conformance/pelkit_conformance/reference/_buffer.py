"""Chapter 8: the buffer model."""

from fractions import Fraction

from pelkit_conformance.reference._conventions import require
from pelkit_conformance.reference._record import Record
from pelkit_spec.headers import SequenceHeader


class Buffer:
    """The decoder's input buffer through one sequence."""

    def __init__(self, sequence: SequenceHeader) -> None:
        """Clause 8.1."""
        self.is_declared = sequence.bit_rate > 0
        self.size_bits = Fraction(sequence.buffer_bits)
        self.level_bits = self.size_bits
        self.refill_bits = sequence.bit_rate / (sequence.format.rate * sequence.pictures_per_frame)

    def take(self, picture_bits: int, record: Record) -> None:
        """Clause 8.2."""
        if not self.is_declared:
            return
        reason = f"a picture of {picture_bits} bits finds {int(self.level_bits)} in the buffer"
        require(picture_bits <= self.level_bits, "8.2", reason)
        record.note("8.1 buffer")
        record.note("8.2 empty buffer", self.level_bits - picture_bits < 8)
        self.level_bits = min(self.level_bits - picture_bits + self.refill_bits, self.size_bits)
