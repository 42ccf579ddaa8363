import numpy as np
import pytest

import pelkit
from pelkit import Motion, PicturePair
from pelkit.lab import measure
from pelkit.motion import write_flo
from pelkit.scenes import Scene
from pelkit_plugins.flow_files._estimator import FloFiles

SCENE = Scene(96, 64, zoom=1.02, pan=(1.5, -1))
STEP = pelkit.ZoomPan(1.02, 1.5, -1)
INNER = np.s_[12:-12, 12:-12]


def flow_between(tool, position, reference_position, scene=SCENE):
    picture = scene.frame(0)
    pair = PicturePair(picture, picture, picture, position, reference_position, first_frame=1)
    return tool.estimate(pair, Motion()).vectors


@pytest.fixture(params=["backward", "forward"])
def tool(request, tmp_path):
    camera = STEP if request.param == "backward" else STEP.inverse()
    for number in range(1, 7):
        write_flo(tmp_path / f"[a]{number:03}.flo", camera.on_grid(SCENE.format, 1))
    return FloFiles(pattern=str(tmp_path / "[a]%03d.flo"), direction=request.param, first=1)


def test_flow_is_joined_and_inverted_to_reach_any_reference(tool):
    twice = STEP.then(STEP)
    for positions, camera in {(2, 0): twice, (0, 2): twice.inverse(), (1, 0): STEP}.items():
        error = flow_between(tool, *positions) - camera.on_grid(SCENE.format, 1)
        assert np.abs(error[INNER]).max() < 0.05
    assert len(tool.files()) == 6


def test_true_flow_saves_bits(tool):
    options = {"flo-files": vars(tool)}
    video = SCENE.video(5)
    read = measure(video, "fractional-pel", estimator="flo-files", options=options, quick=True)
    assert read.bytes < 0.7 * measure(video, "fractional-pel", estimator=(), quick=True).bytes


def test_wrong_files_are_named(tool):
    with pytest.raises(pelkit.InputError, match=r"cannot read .*\[a\]0\d\d.flo"):
        flow_between(tool, 9, 8)
    with pytest.raises(pelkit.InputError, match="is 96×64, but the pictures are 32×32"):
        flow_between(tool, 1, 0, Scene(32, 32))
    with pytest.raises(pelkit.ConfigError, match="needs one %d"):
        FloFiles(pattern="one.flo")
