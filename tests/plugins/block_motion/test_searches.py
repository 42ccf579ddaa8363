import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Motion, Picture, PicturePair, ZoomPan, motion
from pelkit.scenes import Scene
from pelkit_plugins.block_motion._searches import Conjugate, Full, Logarithmic, ThreeStep


def brute_force(current, reference, side, radius, penalty):
    rows, columns = (-(-length // side) for length in current.shape)
    y, x = np.indices((rows * side, columns * side))

    def moved(plane, dx, dy):
        inside = np.clip(y + dy, 0, len(plane) - 1), np.clip(x + dx, 0, plane.shape[1] - 1)
        return plane[inside].astype(int)

    span = range(-radius, radius + 1)
    order = sorted(((dx, dy) for dy in span for dx in span), key=lambda v: abs(v[0]) + abs(v[1]))
    errors = [abs(moved(current, 0, 0) - moved(reference, *vector)) for vector in order]
    costs = np.reshape(errors, (-1, rows, side, columns, side)).sum(axis=(2, 4))
    costs += penalty * np.abs(order).sum(axis=1)[:, None, None]
    return np.array(order)[costs.argmin(axis=0)]


def pair_of(current, reference):
    return PicturePair(Picture([current]), Picture([reference]), Picture([reference]))


@settings(max_examples=80)
@given(
    shape=st.tuples(st.integers(1, 50), st.integers(1, 50)),
    side=st.sampled_from([4, 8, 16, 32, 64]),
    radius=st.integers(1, 9),
    levels=st.sampled_from([1, 2, 256]),  # few levels make many ties
    bias=st.sampled_from([0, 0, 0.25]),
    seed=st.integers(0, 999),
)
def test_full_equals_brute_force(shape, side, radius, levels, bias, seed):
    current, reference = np.random.default_rng(seed).integers(0, levels, (2, *shape), np.uint8)
    found = Full(block=side, radius=radius, bias=bias).estimate(
        pair_of(current, reference), Motion()
    )
    expected = brute_force(current, reference, side, radius, int(bias * side * side))
    assert np.array_equal(found.vectors, expected)
    assert found.positions_tested == expected[..., 0].size * (2 * radius + 1) ** 2


def test_full_equals_brute_force_on_real_video(shared):
    field = next(motion.track(shared / "clips/set/foreman.y4m", "full", options={"full.radius": 5}))
    assert np.array_equal(field.vectors, brute_force(field.current.y, field.reference.y, 16, 5, 0))


@pytest.mark.parametrize(("search", "count"), [(ThreeStep, 25), (Logarithmic, 17), (Conjugate, 5)])
def test_the_positions_tested_in_a_still_picture(search, count):
    plane = Scene(64, 48).frame(0).y
    assert search().estimate(pair_of(plane, plane), Motion()).positions_tested == 12 * count


@pytest.mark.parametrize("search", [Full, ThreeStep, Logarithmic, Conjugate])
def test_a_search_starts_from_the_motion_so_far(search):
    reference, current = Scene(160, 96, pan=(41, -20)).video(2)
    before = Motion(camera=ZoomPan(1, 40, -20), positions_tested=10**6)
    found = search(radius=2).estimate(PicturePair(current, reference, reference), before)
    assert (found.vectors[2:, :7] == (41, -20)).all()
    assert found.camera == before.camera
    assert found.positions_tested > 10**6


def test_a_start_far_outside_the_picture_is_safe():
    plane = Scene(32, 32).frame(0).y
    for search, sign_x, sign_y in itertools.product((Full, Conjugate), (-1, 1), (-1, 1)):
        start = Motion(np.tile([16000 * sign_x, 16000 * sign_y], (2, 2, 1)), 16)
        found = search().estimate(pair_of(plane, plane), start)
        assert (found.vectors == (1023 * sign_x, 1023 * sign_y)).all()
