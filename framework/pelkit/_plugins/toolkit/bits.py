"""Reading and writing bits in compiled code, most significant first.

Positions count bits. A buffer ends in `SLACK_BYTES` spare bytes, so that neither side needs a
branch: a reader that runs past the end sees zeros, and checks its position afterwards.
"""

import numpy as np
from numpy.typing import NDArray

from pelkit._runtime.kernels.arrays import Input1D, Output1D
from pelkit._runtime.kernels.decorators import inline

SLACK_BYTES = 4


def readable_bits(payload: bytes) -> NDArray[np.uint8]:
    """The payload as `peek_bits` wants it."""
    return np.frombuffer(payload + bytes(SLACK_BYTES), np.uint8)


@inline
def peek_bits(data: Input1D[np.uint8], position: int, count: int) -> int:
    """The `count` bits at `position`; at most 25."""
    # Unsigned indices spare Numba its test for negative ones.
    offset_bytes = np.uint64(min(position >> 3, len(data) - SLACK_BYTES))
    first, second = int(data[offset_bytes]), int(data[offset_bytes + np.uint64(1)])
    third, fourth = int(data[offset_bytes + np.uint64(2)]), int(data[offset_bytes + np.uint64(3)])
    word = (first << 24) | (second << 16) | (third << 8) | fourth
    trailing_bits = 32 - (position & 7) - count
    return (word >> trailing_bits) & ((1 << count) - 1)


@inline
def put_bits(data: Output1D[np.uint8], position: int, value: int, count: int) -> int:
    """Append `count` bits, at most 25, to a buffer that starts as zeros. Gives the new position."""
    trailing_bits = 32 - (position & 7) - count
    offset_bytes, word = position >> 3, value << trailing_bits
    data[offset_bytes] |= (word >> 24) & 0xFF
    for index in range(1, 4):
        data[offset_bytes + index] = (word >> (24 - 8 * index)) & 0xFF
    return position + count
