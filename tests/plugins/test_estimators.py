"""Holds every registered estimator to the one convention of sign and axes, and to its range."""

import numpy as np
import pytest

from pelkit import Picture, motion
from pelkit._plugins.registry import registry
from pelkit.scenes import Scene
from pelkit_spec.headers import Hook

SIDE, MARGIN = 192, 72
# With their default options these estimate no displacement.
STILL = {"flo-files", "recursive-gain"}
ESTIMATORS = {n: k for n, k in registry().tools_of(Hook.ESTIMATOR).items() if n not in STILL}
# What those without an option `radius` say that they reach. Any other must reach one pel.
STATED_REACH = {"hierarchical": 17, "pyramid": 64, "zoom-pan": 16}
AXES = [(1, 0), (-1, 0), (0, 1), (0, -1)]

TEXTURE = Scene(SIDE + 2 * MARGIN, SIDE + 2 * MARGIN, "mono").frame(0).y
# A cone on the middle block, whose matching error falls steadily, as the fast searches assume.
_distances = np.hypot(*(np.indices(TEXTURE.shape) - MARGIN - SIDE / 2 - 7.5))
CONE = np.clip(250 - 6 * _distances, 0, 255).astype(np.uint8)


def window(canvas, dx=0, dy=0):
    return Picture([canvas[MARGIN + dy :, MARGIN + dx :][:SIDE, :SIDE]])


def found(name, canvas, dx, dy, place):
    """The median vector where `current[y, x]` is `reference[y + dy, x + dx]`."""
    flow = motion.estimate(window(canvas), window(canvas, -dx, -dy), name).flow
    return np.median(flow[place, place], axis=(0, 1))


@pytest.mark.parametrize("shift", AXES)
@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_vector_points_into_the_reference(name, shift):
    current, reference = window(TEXTURE).y, window(TEXTURE, -shift[0], -shift[1]).y
    assert current[50, 50] == reference[50 + shift[1], 50 + shift[0]]
    assert found(name, TEXTURE, *shift, slice(16, -16)) == pytest.approx(shift, abs=0.35)


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_still_picture_has_no_motion(name):
    assert not motion.estimate(window(TEXTURE), window(TEXTURE), name).flow.any()


@pytest.mark.parametrize("direction", [*AXES, (1, 1), (-1, -1), (1, -1), (-1, 1)])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_search_reaches_its_range(name, direction):
    reach = getattr(ESTIMATORS[name](), "radius", STATED_REACH.get(name, 1))
    shift, middle = np.multiply(reach, direction), slice(SIDE // 2, SIDE // 2 + 16)
    misses = [abs(found(name, canvas, *shift, middle) - shift).max() for canvas in (TEXTURE, CONE)]
    assert min(misses) < 0.5


@pytest.mark.parametrize("name", [n for n, kind in ESTIMATORS.items() if hasattr(kind, "radius")])
def test_the_search_keeps_to_its_range(name):
    field = motion.estimate(
        window(TEXTURE), window(TEXTURE, 5, -9), name, options={name: {"radius": 3}}
    )
    assert np.abs(field.vectors).max() == 3


@pytest.mark.parametrize("shape", [(1, 1), (3, 70), (67, 5)])
@pytest.mark.parametrize("name", ESTIMATORS)
def test_any_size_gives_a_finite_flow(name, shape):
    first, second = np.random.default_rng(1).integers(0, 256, (2, *shape), np.uint8)
    flow = motion.estimate(first, second, name).flow
    assert flow.shape == (*shape, 2)
    assert np.isfinite(flow).all()
