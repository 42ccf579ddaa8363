"""The 8×8 integer DCT, on eight columns at once. Even and odd halves share their products."""

from pelkit.toolkit import Lanes8, Tile, inline, lane_max, lane_min, splat8, transpose
from pelkit_spec.tools.jpeg import COSINES

_, C1, C2, C3, C4, C5, C6, C7, _ = COSINES

# The forward transform's coefficients keep this many bits of fraction.
FRACTION_BITS = 3


@inline
def limit(lanes: Lanes8, low: int, high: int) -> Lanes8:
    return lane_min(lane_max(lanes, splat8(low)), splat8(high))


@inline
def _odd_half(a: Lanes8, b: Lanes8, c: Lanes8, d: Lanes8) -> tuple[Lanes8, Lanes8, Lanes8, Lanes8]:
    """The odd basis functions make a symmetric matrix, so this serves both directions."""
    return (
        a * C1 + b * C3 + c * C5 + d * C7,
        a * C3 - b * C7 - c * C1 - d * C5,
        a * C5 - b * C1 + c * C7 + d * C3,
        a * C7 - b * C5 + c * C3 - d * C1,
    )


@inline
def _forward_pass(x: Tile, shift: int) -> Tile:
    half = 1 << (shift - 1)
    outer, second, third, inner = x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]
    odd = _odd_half(x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4])
    return (
        ((outer + inner + second + third) * C4 + half) >> shift,
        (odd[0] + half) >> shift,
        ((outer - inner) * C2 + (second - third) * C6 + half) >> shift,
        (odd[1] + half) >> shift,
        ((outer + inner - second - third) * C4 + half) >> shift,
        (odd[2] + half) >> shift,
        ((outer - inner) * C6 - (second - third) * C2 + half) >> shift,
        (odd[3] + half) >> shift,
    )


@inline
def _inverse_pass(x: Tile, shift: int) -> Tile:
    half = 1 << (shift - 1)
    plus, minus = (x[0] + x[4]) * C4 + half, (x[0] - x[4]) * C4 + half
    slow, fast = x[2] * C2 + x[6] * C6, x[2] * C6 - x[6] * C2
    odd = _odd_half(x[1], x[3], x[5], x[7])
    return (
        (plus + slow + odd[0]) >> shift,
        (minus + fast + odd[1]) >> shift,
        (minus - fast + odd[2]) >> shift,
        (plus - slow + odd[3]) >> shift,
        (plus - slow - odd[3]) >> shift,
        (minus - fast - odd[2]) >> shift,
        (minus + fast - odd[1]) >> shift,
        (plus + slow - odd[0]) >> shift,
    )


@inline
def forward_dct(samples: Tile) -> Tile:
    columns = _forward_pass(samples, 10)
    return transpose(_forward_pass(transpose(columns), 19 - FRACTION_BITS))


@inline
def _to_16_bits(lanes: Lanes8) -> Lanes8:
    return limit(lanes, -32768, 32767)


@inline
def inverse_dct(coefficients: Tile) -> Tile:
    """Clause B.4: down the columns, then along the rows."""
    a, b, c, d, e, f, g, h = _inverse_pass(coefficients, 10)
    a, b, c, d = _to_16_bits(a), _to_16_bits(b), _to_16_bits(c), _to_16_bits(d)
    e, f, g, h = _to_16_bits(e), _to_16_bits(f), _to_16_bits(g), _to_16_bits(h)
    return transpose(_inverse_pass(transpose((a, b, c, d, e, f, g, h)), 19))
