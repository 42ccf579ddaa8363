import numpy as np
import pytest

from pelkit.toolkit import autoregress, fit_autoregression, neighbours_median

FIELD = np.random.default_rng(3).integers(-200, 200, (12, 14, 2), np.int32)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_median_of_neighbours_at_the_borders_and_inside(axis):
    own = FIELD[..., axis].tolist()
    assert neighbours_median(FIELD, 0, 0, axis) == 0
    assert neighbours_median(FIELD, 0, 3, axis) == own[0][2]
    assert neighbours_median(FIELD, 4, 0, axis) == own[3][0]
    assert neighbours_median(FIELD, 4, 13, axis) == own[3][13]
    for column in range(1, 13):
        neighbours = own[4][column - 1], own[3][column], own[3][column + 1]
        assert neighbours_median(FIELD, 4, column, axis) == sorted(neighbours)[1]


def test_a_whole_weight_takes_that_neighbour_in_raster_order():
    about = [(down, right) for down in (-1, 0, 1) for right in (-1, 0, 1) if down or right]
    for weights, (down, right) in zip(32 * np.eye(8, dtype=int), about, strict=True):
        expected = FIELD[1 + down : 11 + down, 1 + right : 13 + right]
        assert np.array_equal(autoregress(FIELD, weights)[1:-1, 1:-1], expected)


@pytest.mark.parametrize(("name", "size"), [("causal", 4), ("semicausal", 5), ("noncausal", 8)])
def test_the_fit_finds_a_model_and_keeps_to_its_set(name, size):
    weights = np.array([3, -7, 0, 12, 5, -2, 9, 4])
    assert not fit_autoregression(FIELD, autoregress(FIELD, weights), name)[size:].any()
    weights[size:] = 0
    assert np.array_equal(fit_autoregression(FIELD, autoregress(FIELD, weights), name), weights)
