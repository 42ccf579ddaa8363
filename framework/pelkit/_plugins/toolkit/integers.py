"""Integer arithmetic, as clause 1.2 defines it."""

from pelkit._runtime.kernels.decorators import inline


@inline
def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


@inline
def sign(value: int) -> int:
    return int(value > 0) - int(value < 0)


@inline
def round_shift(value: int, bits: int) -> int:
    """Divide by 2^bits, with halves going away from zero, so that neither sign is favoured."""
    half = (1 << bits) >> 1
    return sign(value) * ((abs(value) + half) >> bits)
