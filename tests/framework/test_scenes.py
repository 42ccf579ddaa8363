import numpy as np
import pytest

from pelkit import ConfigError, InputError
from pelkit.scenes import MovingObject, Scene


def test_a_pan_points_to_the_place_in_the_frame_before():
    before, after = Scene(64, 48, pan=(4, -2)).video(2)
    assert np.array_equal(after.y[2:, :-4], before.y[:-2, 4:])
    for plane in (1, 2):
        assert np.array_equal(after.planes[plane][1:, :-2], before.planes[plane][:-1, 2:])


def test_fractional_pans_add_up_exactly():
    scene = Scene(64, 48, pan=(0.25, 0.75))
    assert np.array_equal(scene.frame(4).y[:-3, :-1], scene.frame(0).y[3:, 1:])


def test_the_true_vectors_predict_a_late_frame():
    cv2 = pytest.importorskip("cv2")
    thing = MovingObject(20, 20, 30, 24, (1.5, -0.25))
    scene = Scene(128, 96, zoom=0.97, pan=(1.3, -0.6), objects=(thing,))
    places = np.dstack(np.meshgrid(range(128), range(96))) + scene.true_vectors(6)
    moved = cv2.remap(scene.frame(5).y, places.astype(np.float32), None, cv2.INTER_LANCZOS4)
    errors = np.abs(moved.astype(int) - scene.frame(6).y)
    assert errors[50:-6, 6:-6].max() <= 2
    assert errors[24:38, 34:54].max() <= 2
    covered = np.zeros((96, 128), bool)
    covered[19:43, 26:56] = True
    assert np.array_equal(scene.object_mask(4), covered)


def test_an_object_may_leave_the_picture():
    scene = Scene(32, 32, objects=(MovingObject(20, 4, 8, 8, (9, 0)),))
    assert scene.frame(1) != scene.frame(2) == Scene(32, 32).frame(2)


def test_gain_multiplies_luma_and_noise_has_its_deviation():
    clean = Scene(96, 96, gain=0.9)
    assert np.abs(clean.frame(2).y - 0.81 * clean.frame(0).y).max() < 1
    noise = Scene(96, 96, gain=0.9, noise=5).frame(2).y - clean.frame(2).y.astype(float)
    assert noise.std() == pytest.approx(5, rel=0.05)


def test_only_a_cut_or_a_seed_changes_a_still_scene():
    scene = Scene(32, 32, cuts=(2,))
    first, second, third, fourth = scene.video(4)
    assert first == second != third == fourth
    assert first != Scene(32, 32, seed=1).frame(0)
    assert np.isnan(scene.true_vectors(2)).all()


@pytest.mark.parametrize("chroma", ["mono", "420", "422", "444"])
@pytest.mark.parametrize("size", [(1, 1), (17, 9)])
def test_any_geometry_can_be_read_twice(size, chroma):
    video = Scene(*size, chroma, noise=1).video(2)
    assert [picture.chroma for picture in video] == [chroma] * 2
    assert list(video) == list(video)


@pytest.mark.parametrize(
    ("wrong", "error", "cause"),
    [
        ({"width": 0}, InputError, "is 0×288"),
        ({"chroma": "411"}, ConfigError, "got '411'"),
        ({"zoom": 0}, ConfigError, "zoom and gain must be above 0"),
        ({"noise": -1}, ConfigError, "noise and seed at least 0"),
    ],
)
def test_an_impossible_scene_is_refused(wrong, error, cause):
    with pytest.raises(error, match=cause):
        Scene(**wrong)
