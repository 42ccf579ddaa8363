import numpy as np
import pytest

from pelkit.toolkit import autoregress, fit_autoregression, neighbours_median

FIELD = np.random.default_rng(3).integers(-200, 200, (12, 14, 2), np.int32)


def test_the_median_of_neighbours_at_the_borders_and_inside():
    x = FIELD[..., 0].tolist()
    assert neighbours_median(FIELD, 0, 0, 0) == 0
    assert neighbours_median(FIELD, 0, 3, 0) == x[0][2]
    assert neighbours_median(FIELD, 4, 0, 0) == x[3][0]
    assert neighbours_median(FIELD, 4, 13, 0) == x[3][13]
    assert neighbours_median(FIELD, 4, 5, 0) == sorted([x[4][4], x[3][5], x[3][6]])[1]


def test_a_whole_weight_takes_that_neighbour():
    right = np.array([0, 0, 0, 0, 32, 0, 0, 0])
    assert np.array_equal(autoregress(FIELD, right)[:, :-1], FIELD[:, 1:])


@pytest.mark.parametrize(("name", "size"), [("causal", 4), ("semicausal", 5), ("noncausal", 8)])
def test_the_fit_finds_a_model_and_keeps_to_its_set(name, size):
    weights = np.array([3, -7, 0, 12, 5, -2, 9, 4])
    assert not fit_autoregression(FIELD, autoregress(FIELD, weights), name)[size:].any()
    weights[size:] = 0
    assert np.array_equal(fit_autoregression(FIELD, autoregress(FIELD, weights), name), weights)
