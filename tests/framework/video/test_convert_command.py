import pytest
from typer.testing import CliRunner

from pelkit._cli.convert import app
from pelkit._runtime.files import OutputError
from pelkit._video import read_video, write_video
from pelkit.scenes import Scene

VIDEO = Scene(352, 240, pan=(1, 0)).video(2)


def run(*arguments, **details):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False, **details)


def test_to_television_and_back(tmp_path):
    write_video(VIDEO, tmp_path / "a.y4m")
    run(tmp_path / "a.y4m", "-o", tmp_path / "b.y4m", "--to", "ccir601")
    run(tmp_path / "b.y4m", "-o", tmp_path / "c.y4m", "--to", "RIF", "--frames", 1)
    large, small = read_video(tmp_path / "b.y4m"), read_video(tmp_path / "c.y4m")
    assert (large.format.shape(), large.format.chroma, large.frame_count) == ((480, 720), "422", 2)
    assert (small.format.shape(), small.format.chroma, small.frame_count) == ((240, 352), "420", 1)


def test_raw_video_becomes_y4m_through_pipes():
    frames = [picture.tobytes() for picture in VIDEO]
    result = run("-", "-o", "-", "--size", "sif", "--rate", "29.97", input=b"".join(frames))
    header, _, body = result.stdout_bytes.partition(b"\n")
    assert header.startswith(b"YUV4MPEG2 W352 H240 F30000:1001")
    assert body == b"".join(b"FRAME\n" + frame for frame in frames)


def test_a_wrong_target_or_output_is_refused(tmp_path):
    path = tmp_path / "a.y4m"
    write_video(VIDEO, path)
    assert run(path, "-o", tmp_path / "b.y4m", "--to", "hd").exit_code == 2
    with pytest.raises(OutputError, match="also the input"):
        run(path, "-o", path, "--to", "ccir601")
