import pytest

from pelkit.lab import Claim, Footage, Pictures, Plot
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.global_motion._experiments import EXPERIMENTS

ARM = (MovingObject(90, 60, 40, 32, (-2, 1)),)
each_experiment = pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda e: e.name)


@each_experiment
@pytest.mark.parametrize("camera", [{"zoom": 1.02}, {"pan": (3.4, 0.3)}], ids=["zoom", "pan"])
def test_global_motion_helps(experiment, camera):
    video = Scene(176, 144, objects=ARM, noise=1.5, **camera).video(8)
    exhibits = list(experiment.run(Footage({"scene": video})))
    claims = [exhibit for exhibit in exhibits if isinstance(exhibit, Claim)]
    assert any(isinstance(exhibit, Pictures | Plot) for exhibit in exhibits)
    assert claims
    assert all(c.ours < 0.9 if experiment.name == "fig-13" else c.agrees for c in claims)


@each_experiment
def test_a_short_odd_still_clip_bears_out_nothing(experiment):
    exhibits = experiment.run(Footage({"still": Scene(37, 21, "mono").video(2)}))
    assert not next(exhibit for exhibit in exhibits if isinstance(exhibit, Claim)).agrees
