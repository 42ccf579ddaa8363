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
    vectors = ZoomPan(1.5, 1, -2).on_grid(Geometry(48, 32), 16)
    assert vectors.tolist() == [[[-7, -6], [1, -6], [9, -6]], [[-7, 2], [1, 2], [9, 2]]]


def test_a_coarser_grid_takes_the_median_of_each_component():
    # Neither median is the mean, an extreme, or the vector at the centre.
    dx = [[9, 1, 2], [3, 90, 4], [5, 6, 7]]
    dy = [[-2, -1, -7], [-3, -8, -4], [-60, 0, 1]]
    block = np.dstack([dx, dy])
    dense = np.hstack([block, block + 100])
    assert Motion(dense).on_grid(Geometry(6, 3), 3).tolist() == [[[5, -3], [105, 97]]]


def test_a_block_over_the_edge_counts_the_last_column_again():
    dense = np.zeros((4, 6, 2))
    dense[:, 5] = (4, -1)
    assert Motion(dense).on_grid(Geometry(6, 4), 4).tolist() == [[[0, 0], [4, -1]]]


def test_a_finer_grid_repeats():
    left, right = [1, 2], [4, -1]
    finer = Motion(np.array([[left, right]]), 8).on_grid(Geometry(12, 8), 4)
    assert finer.tolist() == [[left, left, right]] * 2
