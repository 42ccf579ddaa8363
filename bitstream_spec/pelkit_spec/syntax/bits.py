"""The streams that the syntax reads and writes: bits, most significant first (clause 1.3)."""

from typing import Any, NamedTuple

from pelkit_spec.errors import StreamError


class Traced(NamedTuple):
    """One field as it was read. `path` is Construct's: the enclosing names, joined by ` -> `."""

    path: str
    offset_bits: int
    width_bits: int
    value: Any
    field: Any


class Symbol(NamedTuple):
    """One symbol of a picture's payload as it was read. `place` indexes the element's array.

    `position_bits` is the information read before it, and `cost_bits` what it adds. Under Huffman
    codes they are whole numbers: its offset and its width.
    """

    element: str
    name: str
    place: tuple[int, ...]
    value: int
    index: int  # type: ignore[assignment]
    position_bits: float
    cost_bits: float
    clause: str


class BitReader:
    """Bits to parse. With `trace`, every field or symbol that is read is appended to it."""

    def __init__(self, data: bytes, trace: list[Any] | None = None) -> None:
        import bitstring  # slow to import, and listing plugins does not need it

        self._reader = bitstring.Reader(bitstring.Bits.from_bytes(data))
        self.data = data
        self.trace = trace
        self.position = 0

    @property
    def remaining(self) -> int:
        return 8 * len(self.data) - self.position

    def read(self, width: int) -> int:
        """The next `width` bits as an unsigned number."""
        if width > self.remaining:
            raise self.error("the unit ends in the middle of a field", "1.3", self.position)
        self._reader.pos = self.position
        self.position += width
        value: Any = self._reader.read_value(f"u{width}") if width else 0
        return int(value)

    def peek(self, width: int) -> int:
        """Look ahead by up to 25 bits, to match a code. Beyond the end they are zeros."""
        first = self.position >> 3
        window = int.from_bytes(self.data[first : first + 4].ljust(4, b"\0"))
        return (window >> (32 - width - (self.position & 7))) & ((1 << width) - 1)

    def error(self, reason: str, clause: str, bit: int) -> StreamError:
        error = StreamError(reason, clause)
        error.bit = bit
        return error

    def fault(self, error: StreamError, bit: int) -> None:
        """Report a value that is not allowed. A validator overrides this in order to go on."""
        error.bit = bit
        raise error

    def expect_end(self, last: str, clause: str) -> None:
        """Nothing shall follow what was read, which ends with `last`."""
        if self.remaining:
            reason = f"{self.remaining // 8} bytes follow {last}"
            self.fault(StreamError(reason, clause), self.position)


class BitWriter:
    """Bits being built."""

    def __init__(self) -> None:
        self._whole = bytearray()
        self._pending = 0
        self._pending_bits = 0

    @property
    def position(self) -> int:
        return 8 * len(self._whole) + self._pending_bits

    def write(self, value: int, width: int) -> None:
        if not 0 <= value < 1 << width:
            raise ValueError(f"{value} does not fit in {width} bits")
        self._pending = (self._pending << width) | value
        count, self._pending_bits = divmod(self._pending_bits + width, 8)
        self._whole += (self._pending >> self._pending_bits).to_bytes(count)
        self._pending &= (1 << self._pending_bits) - 1

    def fault(self, error: StreamError, bit: int) -> None:
        """Report a value that is not allowed. A maker of invalid streams overrides this."""
        raise error

    def write_bytes(self, data: bytes) -> None:
        self.write(int.from_bytes(data), 8 * len(data))

    def tobytes(self) -> bytes:
        """The whole bytes written so far."""
        return bytes(self._whole)
