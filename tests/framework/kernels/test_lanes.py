"""Each vector primitive against its NumPy twin: a kernel's `py_func` runs the twins."""

from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pelkit._runtime.kernels import lanes
from pelkit._runtime.kernels.arrays import Input2D, Output2D, Plane
from pelkit._runtime.kernels.decorators import kernel, routine

seeds = st.integers(0, 2**32 - 1)


@kernel
def wide_lanes(samples: Plane, words: Input2D[np.int16], out: Output2D[np.int32]) -> None:
    a, b = lanes.load8(samples, 1, 3), lanes.load8(words, 2, 5)
    lanes.store(out, 0, 0, (a * b - 7 + (3 - a)) >> 2)
    lanes.store(out, 1, 0, (abs(b) << 3) ^ (-a & 255) | lanes.splat8(64))
    lanes.store(out, 2, 0, lanes.lane_min(a, b) + 2 * lanes.lane_max(a, b))
    out[3, 0], out[3, 1] = lanes.lane_sum(b), lanes.lane_flags(a & 1)
    out[3, 2] = lanes.bit_length(samples[0, 0])
    columns = lanes.transpose((a, b, a + 1, b + 2, a + 3, b + 4, a + 5, b + 6))
    for index in range(8):
        lanes.store(out, 4 + index, 0, columns[index])


@kernel
def narrow_lanes(samples: Plane, words: Input2D[np.int16], out: Output2D[np.uint8]) -> int:
    a, b = lanes.load16(samples, 0, 1), lanes.load16(words, 1, 2)
    spare = lanes.scratch(2, 16, np.int16)
    lanes.store(spare, 1, 0, a * b + lanes.splat16(9))
    lanes.store(spare, 0, 0, lanes.load8(words, 0, 0) * 3)
    lanes.store(out, 0, 0, lanes.load16(spare, 1, 0) >> 6)
    lanes.store(out, 1, 0, lanes.load8(spare, 0, 0) >> 7)
    return lanes.lane_sum(b) + lanes.lane_flags(a & 2)


@kernel
def tiles(first: Plane, second: Plane) -> tuple[int, int, int]:
    return (
        lanes.tile_sad(first, 1, 2, second, 3, 0, 16, 16),
        lanes.tile_sad(first, 5, 1, second, 0, 7, 8, 8),
        lanes.tile_sad(first, 0, 0, second, 9, 9, 1, 4),
    )


@kernel
def pairs(words: Input2D[np.int16], out: Output2D[np.int32]) -> None:
    sums = lanes.dot_pairs(lanes.load16(words, 0, 1), lanes.splat_pair(words, 3, 5))
    lanes.store(out, 0, 0, sums)
    lanes.store(out, 1, 0, lanes.interleave(sums, lanes.load8(words, 2, 0)))


class Inner(NamedTuple):
    table: Output2D[np.int16]
    scale: int


class Outer(NamedTuple):
    offset: float
    inner: Inner


@routine
def scaled_corner(inner: lanes.Borrowed[Inner]) -> int:
    inner.table[0, 1] = 9
    return inner.table[0, 0] * inner.scale


@kernel
def lends(outer: Outer) -> float:
    lent = lanes.borrow(outer)
    return scaled_corner(lent.inner) + lent.offset


def random_arrays(seed):
    random = np.random.default_rng(seed)
    return random.integers(0, 256, (20, 24), np.uint8), random.integers(
        -32767, 32768, (20, 24), np.int16
    )


@given(seeds)
def test_eight_lanes_equal_their_twins(seed):
    fast, plain = np.zeros((2, 12, 8), np.int32)
    wide_lanes(*random_arrays(seed), fast)
    wide_lanes.py_func(*random_arrays(seed), plain)
    np.testing.assert_array_equal(fast, plain)


@given(seeds)
def test_sixteen_lanes_wrap_and_stores_clip_as_their_twins_do(seed):
    fast, plain = np.zeros((2, 2, 16), np.uint8)
    arrays = random_arrays(seed)
    assert narrow_lanes(*arrays, fast) == narrow_lanes.py_func(*arrays, plain)
    np.testing.assert_array_equal(fast, plain)


@given(seeds)
def test_tile_sad_equals_its_twin(seed):
    first, second = random_arrays(seed)[0], random_arrays(seed + 1)[0]
    assert tiles(first, second) == tiles.py_func(first, second)


@given(seeds)
def test_pair_primitives_equal_their_twins(seed):
    fast, plain = np.zeros((2, 2, 16), np.int32)
    pairs(random_arrays(seed)[1], fast)
    pairs.py_func(random_arrays(seed)[1], plain)
    np.testing.assert_array_equal(fast, plain)


def test_a_borrowed_tuple_gives_its_fields_and_shares_its_arrays():
    table = np.full((1, 2), 7, np.int16)
    assert lends(Outer(0.5, Inner(table, 3))) == 21.5
    assert table[0, 1] == 9
