import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pelkit import PluginError, option
from pelkit.toolkit import SeparableInterpolator


class RandomTaps(SeparableInterpolator):
    name = "random-taps"
    phases: int = option(4)
    length: int = option(6)
    total: int = option(256)

    def taps(self):
        taps = np.random.default_rng(1).integers(-20, 40, (self.phases, self.length))
        taps[:, self.length // 2] += self.total - taps.sum(axis=1)
        return taps


def clause_6_3(plane, taps, x, y):
    phases, length = taps.shape
    step, reach = 128 // phases, np.arange(length) + 1 - length // 2
    x, y = ((axis + step // 2) // step for axis in np.broadcast_arrays(x, y))
    columns = np.clip(x[..., None] // phases + reach, 0, plane.shape[1] - 1)
    rows = np.clip(y[..., None] // phases + reach, 0, plane.shape[0] - 1)
    window = plane[rows[..., :, None], columns[..., None, :]].astype(int)
    sums = np.einsum("...j,...i,...ji->...", taps[y % phases], taps[x % phases], window)
    return np.clip((sums + 32768) >> 16, 0, 255)


@given(
    st.sampled_from([1, 2, 8, 128]),
    st.sampled_from([2, 6, 10, 24]),
    st.tuples(st.integers(1, 30), st.integers(1, 30)),
    st.sampled_from([0, 40, 900, 20000]),
    st.integers(0, 99),
)
def test_every_path_equals_the_clause(phases, length, shape, spread, seed):
    random, tool = np.random.default_rng(seed), RandomTaps(phases=phases, length=length)
    plane = random.integers(0, 256, shape, np.uint8)
    y, x = (128 * axis + random.integers(-6000, 6000) for axis in np.indices(shape, sparse=True))

    def jitter(shape):
        return random.integers(-spread, spread + 1, shape)

    lattice = x + jitter(x.shape), y + jitter(y.shape)
    field = x + jitter(shape), y + jitter(shape)
    for positions in (lattice, field):
        found = tool.sample(plane, *(axis.astype(np.int32) for axis in positions))
        np.testing.assert_array_equal(found, clause_6_3(plane, tool.taps(), *positions))


def test_taps_that_change_the_brightness_are_refused():
    origin = np.zeros((1, 1), np.int32)
    with pytest.raises(PluginError, match="sum to 256"):
        RandomTaps(total=255).sample(np.zeros((4, 4), np.uint8), origin, origin)
