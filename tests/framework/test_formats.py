"""A stranger's format, as `pelkit plugins new` writes it, works in every command."""

import io
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import pelkit
from coding_support import small_scene
from inspecting_support import assert_tiles, flipped, opened, small_stream, validated
from pelkit import FaultKind
from pelkit._cli.main import make_app
from pelkit.formats import Format
from pelkit_conformance.checks import checks_for

VIDEO = small_scene(width=24, height=16).video(9)
PICTURE_BYTES = 1 + 24 * 16 + 4
CHECKS = ("whole-file", "seeking", "damage")
PLUGIN = Path("tiny/pelkit_tiny.py")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, own_registry):
    def run(line, status=0):
        with pytest.raises(SystemExit) as ended:
            make_app()(shlex.split(line))
        assert (ended.value.code or 0) == status
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    run("plugins new tiny --hook format")
    pelkit.register(PLUGIN)
    Path("a.tiny").write_bytes(pelkit.plugins.formats()["tiny"].sample(VIDEO))
    return run


def luma(frames):
    return [frame.y.tolist() for frame in frames]


def test_it_is_opened_indexed_and_decoded(run):
    with pelkit.open("a.tiny") as stream:
        assert (stream.frame_count, stream.format.width) == (9, 24)
        assert luma(stream[::-2]) == luma(VIDEO)[::-2]
        with pytest.raises(IndexError, match="its frames are 0 to 8"):
            stream[9]
    run("decode a.tiny -o a.y4m --start 2 --speed 3")
    assert luma(pelkit.read_video("a.y4m")) == luma(VIDEO)[2::3]


def test_it_is_listed_summarized_traced_and_compared(run):
    assert re.search(r"tiny +Grey video", run("plugins list"))
    assert "tiny: format" in run("plugins show tiny")
    report = json.loads(run("inspect a.tiny --json"))
    assert (report["file_format"], report["pictures_by_type"]) == ("tiny", {"I": 3, "D": 6})
    assert report["bits"] == {"headers": 8 * (9 + 9 * 5), "samples": 8 * 9 * 24 * 16}
    assert "24×16 mono" in run("inspect a.tiny")
    assert "width = 24" in run("inspect a.tiny --name width")
    assert "picture 4 (I)" in run("inspect a.tiny --picture 4")
    data = Path("a.tiny").read_bytes()
    assert_tiles([entry for unit in opened(data) for entry in unit.trace()], len(data))
    Path("b.tiny").write_bytes(flipped(data, 8 * 8 + 7))
    assert "frame_rate = 31" in run("inspect a.tiny --diff b.tiny", 1)
    run("inspect a.tiny --html a.html --yuview a.csv")
    assert Path("a.html").read_text("utf-8").count('id="picture-') >= 9


def test_its_damage_is_found_stopped_at_and_concealed(run):
    Path("b.tiny").write_bytes(flipped(Path("a.tiny").read_bytes(), 8 * (20 + 5 * PICTURE_BYTES)))
    [fault] = json.loads(run("validate b.tiny --json", 1))["faults"]
    assert (fault["kind"], fault["picture"], fault["frames"]) == ("checksum", 5, [[5, 8]])
    with pytest.raises(pelkit.StreamError) as caught:
        pelkit.decode("b.tiny", "b.y4m")
    assert (caught.value.kind, caught.value.frame) == (FaultKind.CHECKSUM, 5)
    assert luma(pelkit.read_video("b.y4m.partial")) == luma(VIDEO)[:5]
    report = pelkit.decode("b.tiny", "b.y4m", conceal=True)
    assert (report.frames, report.affected) == (9, ((5, 7),))
    assert pelkit.open("b.tiny").frame_count is None


@pytest.mark.parametrize("name", ["tiny", "jpeg", "pel"])
def test_the_checks_pass(run, name):
    found = {check.name: check.run() for check in checks_for(name) if check.name in CHECKS}
    assert found == dict.fromkeys(CHECKS, ("pass", ""))


@pytest.mark.parametrize(
    ("old", "new", "check", "message"),
    [
        (
            '"height", 6, 2',
            '"height", 5, 2',
            "whole-file",
            "height of file header starts at bit 40",
        ),
        ("if unit.frame in frames:", "if unit.frame >= frames.start:", "seeking", "other frames"),
        ("if unit.size < size:", "if data[size - 1] < 0:", "damage", "its sample cut at byte"),
    ],
)
def test_the_checks_notice_a_mistake(run, old, new, check, message):
    PLUGIN.write_text(PLUGIN.read_text().replace(old, new))
    pelkit.register(PLUGIN)
    finding = next(each for each in checks_for("tiny") if each.name == check).run()
    assert finding.outcome == "fail"
    assert message in finding.detail


def test_its_exception_is_one_line_that_names_it(run):
    PLUGIN.write_text(PLUGIN.read_text().replace('"width", 4, 2', '"width", 4 // 0, 2'))
    command = [sys.executable, "-m", "pelkit", "inspect", "a.tiny", "--trace", "--plugin", PLUGIN]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert re.search(r"format tiny failed at pelkit_tiny.py:\d+: ZeroDivisionError", done.stderr)


def test_what_it_does_not_offer_is_refused_by_name(run):
    with pelkit.inspector.open("a.tiny") as file:
        with pytest.raises(pelkit.InputError, match="a tiny file, which cannot be written"):
            file.write("b.tiny")
        with pytest.raises(pelkit.InputError, match=r"a tiny file cannot be compared with a \.pel"):
            file.diff(opened(small_stream()))
    with pytest.raises(pelkit.InputError, match=r"is a tiny file; only \.pel streams"):
        pelkit.repair("a.tiny", "b.tiny")
    assert not Path("b.tiny").exists()


def test_a_format_must_be_whole_and_have_a_name_of_its_own(own_registry):
    class Half(Format):
        name = "half"

    with pytest.raises(pelkit.PluginError, match="must define decode, noun, recognises, units"):
        pelkit.register(Half)
    with pytest.raises(pelkit.PluginError, match="have a format named pel"):
        pelkit.register(type("Mine", (pelkit.plugins.formats()["jpeg"],), {"name": "pel"}))


@pytest.mark.parametrize("mode", ["L", "YCbCr"])
def test_a_jpeg_file_is_played_as_pillow_shows_it(mode):
    planes = [
        Image.fromarray(np.roll(next(iter(VIDEO)).y, 5 * n, 1)) for n in range(len(mode) // 2 + 1)
    ]
    Image.merge(mode, planes).save(file := io.BytesIO(), "JPEG", quality=100, subsampling=0)
    [frame] = pelkit.open(io.BytesIO(file.getvalue()))
    for plane, original in zip(frame.planes, planes, strict=True):
        assert np.abs(plane.astype(int) - np.asarray(original)).max() <= 2
    cut = file.getvalue()[:-40]
    assert FaultKind.CUT_OFF in {fault.kind for fault in validated(cut).faults}
    with pytest.raises(pelkit.StreamError, match="without an EOI marker"):
        list(pelkit.open(io.BytesIO(cut)))
