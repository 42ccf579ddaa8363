import numpy as np
import pytest

from pelkit import Geometry, Motion, ZoomPan


def test_accumulated_parameters_equal_warping_twice():
    later, earlier = ZoomPan(1.1, 3, -2), ZoomPan(0.8, -5, 7)

    def move(camera, x, y):
        return camera.zoom * x + camera.pan_x, camera.zoom * y + camera.pan_y

    assert move(later.then(earlier), 40, -9) == pytest.approx(move(earlier, *move(later, 40, -9)))
    assert move(later.then(later.inverse()), 40, -9) == pytest.approx((40, -9))


def test_zoom_is_about_the_centre():
    vectors = ZoomPan(1.5, 1, 0).on_grid(Geometry(32, 16), 16)
    assert vectors.tolist() == [[[-3, 0], [5, 0]]]


def test_a_coarser_grid_takes_the_median_and_a_finer_one_repeats():
    dense = np.zeros((8, 12, 2))
    dense[:, 3:] = (4, -1)
    geometry = Geometry(12, 8)
    blocks = Motion(dense).on_grid(geometry, 8)
    assert blocks.tolist() == [[[4, -1], [4, -1]]]
    assert Motion(blocks, 8).on_grid(geometry, 4).tolist() == [[[4, -1]] * 3] * 2
