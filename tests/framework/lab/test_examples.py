"""The examples, and the code in the docs."""

import re
import shutil
from pathlib import Path

import pytest

import pelkit
from docs_support import ROOT, blocks_of, run_blocks
from pelkit.lab import measure, reproduce
from pelkit.scenes import Scene

EXAMPLES = ROOT / "examples"
LISTED = [EXAMPLES / "lucas_kanade.py", EXAMPLES / "block_offsets.py"]


def predicted_bits(video, **settings):
    return sum(measure(video, "fractional-pel", quick=True, **settings).frame_bits[1:])


@pytest.mark.parametrize("example", LISTED, ids=lambda path: path.name)
def test_the_tutorial_lists_the_example_as_it_is(example):
    assert ("python", example.read_text("utf-8")) in blocks_of("docs/tutorial.md")


def test_lucas_kanade_is_short_and_finds_the_fraction(video):
    assert len(LISTED[0].read_text("utf-8").splitlines()) < 30
    pelkit.register(LISTED[0])
    refined = predicted_bits(video, estimator="full,lucas-kanade")
    assert refined < 0.7 * predicted_bits(video, estimator="full")


def test_block_offsets_follow_a_fade():
    pelkit.register(LISTED[1])
    fade, settings = Scene(96, 64, gain=0.93).video(4), {"predictor": "block-offsets"}
    without = predicted_bits(fade, **settings, options={"block-offsets.reach": 0})
    assert predicted_bits(fade, **settings) < without


def test_dis_finds_the_motion(video):
    pytest.importorskip("cv2")
    pelkit.register(EXAMPLES / "dis_flow.py")
    assert predicted_bits(video, estimator="dis") < 0.5 * predicted_bits(video, estimator=())


def test_the_experiment_in_the_docs_runs(plugin_file, video):
    plugin_file(dict(blocks_of("docs/reproduce.md"))["python"])
    [finding] = reproduce("my-paper", clips=video)
    assert finding.claims[0].agrees


@pytest.mark.slow
def test_the_tutorial_runs_as_written(tmp_path):
    listings = [Path(shutil.copy(example, tmp_path)).read_text("utf-8") for example in LISTED]
    steps = [block for block in blocks_of("docs/tutorial.md") if block[1] not in listings]
    output = run_blocks(steps, tmp_path)
    assert float(re.search(r"^mine +(\S+)", output, re.MULTILINE)[1]) == pytest.approx(-20, abs=5)
    assert float(re.search(r"=block-offsets +(\S+)", output)[1]) < -10
    assert "offsets.value[0,0]" in output
