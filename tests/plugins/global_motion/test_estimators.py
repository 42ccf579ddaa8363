import numpy as np
import pytest

from pelkit import Motion, PicturePair
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.global_motion._hierarchical import Hierarchical
from pelkit_plugins.global_motion._zoom_pan import ZoomPanEstimator

A_FIFTH = MovingObject(30, 60, 160, 128, (3.3, -1.6))


def estimate(tool, scene):
    before, after = scene.frame(0), scene.frame(1)
    return tool.estimate(PicturePair(after, before, before), Motion())


@pytest.mark.parametrize("objects", [(), (A_FIFTH,)])
@pytest.mark.parametrize(
    ("zoom", "pan"),
    [
        (1, (0.3, -0.45)),
        (1, (-11.7, 6.2)),
        (1.023, (0, 0)),
        (0.971, (2.6, 1.1)),
        (1.002, (-0.5, 4)),
    ],
)
def test_zoom_and_pan_are_found(zoom, pan, objects):
    camera = estimate(
        ZoomPanEstimator(), Scene(zoom=zoom, pan=pan, objects=objects, noise=1)
    ).camera
    assert camera.zoom == pytest.approx(zoom, abs=0.0004)
    assert (camera.pan_x, camera.pan_y) == pytest.approx(pan, abs=0.04)


def test_a_still_camera_is_exactly_still():
    camera = estimate(ZoomPanEstimator(), Scene(objects=(A_FIFTH,), noise=3)).camera
    assert (camera.zoom, camera.pan_x, camera.pan_y) == (1, 0, 0)


@pytest.mark.parametrize(
    ("position", "reference", "zoom", "pan"),
    [(2, 0, 1.0404, (8.08, -6.06)), (0, 2, 0.9612, (-7.766, 5.825))],
)
def test_parameters_accumulate_over_the_frames_between(position, reference, zoom, pan):
    frames = list(Scene(zoom=1.02, pan=(4, -3)).video(3))
    pair = PicturePair(frames[position], *[frames[reference]] * 2, position, reference, frames)
    camera = ZoomPanEstimator().estimate(pair, Motion()).camera
    assert camera.zoom == pytest.approx(zoom, abs=0.0004)
    assert (camera.pan_x, camera.pan_y) == pytest.approx(pan, abs=0.04)


@pytest.mark.parametrize("pan", [(13, -4), (-6, 12)])
def test_hierarchical_matching_follows_large_motion(pan):
    vectors = estimate(Hierarchical(), Scene(pan=pan)).vectors[3:-3, 3:-3]
    assert np.all(vectors == pan, axis=-1).mean() > 0.95
