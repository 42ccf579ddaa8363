import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view

from pelkit.toolkit import block_sads, box_filter, pad, round_shift


@st.composite
def planes(draw):
    shape = draw(st.tuples(st.integers(1, 40), st.integers(1, 40)))
    return np.random.default_rng(draw(st.integers(0, 99))).integers(0, 256, shape, np.uint8)


@given(planes(), st.integers(0, 9), st.sampled_from([1, 8]))
def test_pad_repeats_the_border(plane, margin, multiple):
    widths = [(margin, margin + -side % multiple) for side in plane.shape]
    np.testing.assert_array_equal(pad(plane, margin, multiple), np.pad(plane, widths, "edge"))


@given(planes(), st.sampled_from([1, 3, 5, 11]))
def test_the_box_filter_is_the_mean_to_within_one(plane, side):
    windows = sliding_window_view(np.pad(plane, side // 2, "edge"), (side, side))
    assert np.abs(box_filter(plane, side) - windows.mean(axis=(2, 3))).max() <= 1


@given(planes(), st.sampled_from([4, 8, 12, 16, 32]))
def test_block_sads_equal_numpy(plane, side):
    other = np.ascontiguousarray(plane[::-1, ::-1])
    errors = np.abs(pad(plane, 0, side).astype(int) - pad(other, 0, side))
    expected = errors.reshape(len(errors) // side, side, -1, side).sum(axis=(1, 3))
    np.testing.assert_array_equal(block_sads(plane, other, side), expected)


def test_rounding_favours_neither_sign():
    assert [round_shift(value, 2) for value in (-6, -5, -1, 0, 1, 5, 6)] == [-2, -1, 0, 0, 0, 1, 2]
