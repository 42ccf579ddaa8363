import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Interpolator
from pelkit.toolkit import SeparableInterpolator

SIDES = st.sampled_from([1, 2, 4, 8, 12, 16, 32, 64])


def interpolator(table):
    class Random(SeparableInterpolator):
        name = "random"

        def taps(self):
            return table

    return Random()


@settings(max_examples=150)
@given(
    phases=st.sampled_from([1, 2, 16, 128]),
    length=st.sampled_from([2, 6, 12, 24]),
    shape=st.tuples(st.integers(1, 70), st.integers(1, 70)),
    block=st.tuples(SIDES, SIDES),
    spread=st.sampled_from([1, 300, 8000, 1 << 20]),
    seed=st.integers(0, 999),
)
def test_blocks_equal_sampling_pel_by_pel(phases, length, shape, block, spread, seed):
    random = np.random.default_rng(seed)
    table = random.integers(-30, 30, (phases, length))
    table[0] *= seed % 2
    table[:, length // 2 - 1] += 256 - table.sum(axis=1)
    plane = random.integers(0, 256, shape, np.uint8)
    grid = -(-np.array(shape) // block)
    vectors = random.integers(-spread, spread, (*grid, 2), np.int32)
    tool = interpolator(table)
    expected = Interpolator.sample_blocks(tool, plane, vectors, *block)
    assert np.array_equal(tool.sample_blocks(plane, vectors, *block), expected)


def test_too_few_vectors_are_refused():
    plane, vectors = np.zeros((20, 28), np.uint8), np.zeros((4, 3, 2), np.int32)
    with pytest.raises(ValueError, match=r"shape \(3, 4, 2\)"):
        interpolator(np.array([[256, 0]])).sample_blocks(plane, vectors, 8, 8)
