import json

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import pelkit
from pelkit import motion
from pelkit._cli.motion import app
from pelkit.scenes import Scene

VIDEO = list(Scene(96, 64, pan=(2, -1)).video(4))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pelkit.write_video(VIDEO, "a.y4m")
    for index in range(2):
        Image.fromarray(VIDEO[index].y).save(f"{index}.png")
    motion.write_flo("true.flo", np.tile([-2, 1], (64, 96, 1)))


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def rows(line):
    return json.loads(run(f"{line} --json").stdout)["fields"]


@pytest.mark.parametrize("inputs", ["0.png 1.png", "a.y4m"])
def test_truth_is_middleburys_flow_from_the_first_picture_to_the_second(inputs):
    [row] = rows(f"{inputs} --truth true.flo --estimator full")
    assert (row["current"], row["reference"], row["median_vector"]) == (0, 1, [-2, 1])
    assert row["end_point_error"] < 0.2
    assert row["psnr_y_compensated"] > row["psnr_y_still"] + 6


def test_a_clip_points_back_as_in_a_coder():
    found = rows("a.y4m --start 1 --frames 3")
    assert [(r["current"], r["median_vector"]) for r in found] == [(2, [2, -1]), (3, [2, -1])]
    assert rows("a.y4m --direction forward")[0]["median_vector"] == [-2, 1]


def test_the_table_shows_global_motion():
    header, first = run("a.y4m --estimator zoom-pan").stdout.splitlines()[1:3]
    assert header.endswith("pan y")
    assert list(map(float, first.split()[-3:])) == pytest.approx([1, 2, -1], abs=0.05)


def test_several_outputs_at_once():
    run("a.y4m -o v.npz -o w%d.png --draw wheel --compensated c.y4m --interpolated i.y4m")
    with np.load("v.npz") as arrays, Image.open("w3.png") as wheel:
        assert (arrays["vectors"].shape, wheel.size) == ((3, 4, 6, 2), (96, 64))
    assert pelkit.psnr(VIDEO[1], next(iter(pelkit.read_video("c.y4m")))).y > 33
    halfway = Scene(96, 64, pan=(1, -0.5))
    for index, picture in zip((1, 3, 5), pelkit.read_video("i.y4m"), strict=True):
        assert pelkit.psnr(halfway.frame(index), picture).y > 40


def test_standard_output_holds_only_the_vectors():
    result = run("a.y4m -o - --estimator full --set full.block=32")
    assert np.shape(json.loads(result.stdout)["fields"][2]["vectors"]) == (2, 3, 2)
    assert "median dx" in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--estimator no", "no estimator named 'no'"),
        ("--set full.radius=3", "options are set for full"),
        ("-o a.npz -o a.npz", "two outputs have the same name"),
    ],
)
def test_wrong_usage(flags, cause):
    result = run(f"a.y4m {flags}")
    assert result.exit_code == 2
    assert cause in result.stderr


@pytest.mark.parametrize("output", ["-o 1.png", "-o true.flo", "-o %d.png", "--compensated 0.png"])
def test_no_input_is_overwritten(tmp_path, output):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(pelkit.OutputError, match="also the input"):
        run(f"0.png 1.png --truth true.flo {output}")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
