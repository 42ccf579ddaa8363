import io
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from pelkit._model.errors import InputError, Notice
from pelkit._runtime.files import OutputError
from pelkit._video import from_rgb, read_video, to_rgb, video_writer, write_video
from pelkit.scenes import Scene
from pelkit_spec.errors import StreamError

pytestmark = pytest.mark.filterwarnings("ignore:.*RGB is converted")

VIDEO = Scene(17, 9, pan=(1, 0)).video(3)


def save_greys(folder, names):
    for level, name in enumerate(names):
        Image.new("L", (4, 4), level).save(folder / name)


def levels(source):
    return [int(picture.y[0, 0]) for picture in read_video(source)]


@pytest.mark.parametrize("pattern", ["", "f%d.png", "*.png"])
def test_images_come_in_natural_order(tmp_path, pattern):
    save_greys(tmp_path, ["f8.png", "f9.png", "f10.png", ".f0.png"])
    (tmp_path / "notes.txt").touch()
    assert levels(tmp_path / pattern) == [0, 1, 2]


def test_a_list_keeps_its_order(tmp_path):
    save_greys(tmp_path, ["a.png", "b.bmp"])
    assert levels([tmp_path / "b.bmp", str(tmp_path / "a.png")]) == [1, 0]


@pytest.mark.parametrize(("second", "notice"), [("f3.png", "skip from 1 to 3"), ("z.png", "alike")])
def test_a_doubtful_series_is_announced(tmp_path, second, notice):
    save_greys(tmp_path, ["f1.png", second])
    with pytest.warns(Notice, match=notice):
        assert levels(tmp_path) == [0, 1]


@pytest.mark.parametrize(
    ("image", "cause"),
    [(Image.new("L", (5, 4)), r"f2\.png is 5×4"), (Image.new("RGB", (4, 4)), "--format")],
)
def test_an_odd_one_out_is_named(tmp_path, image, cause):
    save_greys(tmp_path, ["f1.png"])
    image.save(tmp_path / "f2.png")
    with pytest.raises(InputError, match=cause):
        levels(tmp_path)


def test_missing_damaged_and_huge_images_are_explained(tmp_path):
    for source, cause in [(tmp_path, "no images"), (tmp_path / "%d.png", "no file matches")]:
        with pytest.raises(InputError, match=cause):
            read_video(source)
    whole = io.BytesIO()
    Image.fromarray(Scene(64, 64).frame(0).y).save(whole, "PNG")
    for data, cause in [(whole.getvalue()[:200], "truncated"), (b"P5 9000 9000 255 ", "at most")]:
        with pytest.raises(InputError, match=cause):
            levels(io.BytesIO(data))


def test_depth_and_alpha_are_converted_with_a_notice(tmp_path):
    Image.fromarray(np.full((4, 4), 200 * 257, np.uint16)).save(tmp_path / "deep.png")
    Image.new("RGBA", (4, 4), (255, 255, 255, 9)).save(tmp_path / "alpha.png")
    for name, level, notice in [("deep.png", 200, "8 bits"), ("alpha.png", 235, "alpha")]:
        with pytest.warns(Notice, match=notice):
            assert levels(tmp_path / name) == [level]


def test_an_animation_gives_all_its_frames(tmp_path):
    first, *rest = (Image.new("RGB", (4, 4), (level,) * 3) for level in (0, 255, 85))
    first.save(tmp_path / "a.gif", save_all=True, append_images=rest, duration=40)
    assert levels(tmp_path / "a.gif") == [16, 235, 89]
    assert read_video(tmp_path / "a.gif").format.rate == 25
    pipe = SimpleNamespace(read=io.BytesIO((tmp_path / "a.gif").read_bytes()).read)
    assert levels(pipe) == [16, 235, 89]


@pytest.mark.parametrize("target", ["f%03d.png", "new/f%d.bmp", "new/"])
def test_a_series_is_written_and_read_back(tmp_path, target):
    write_video(VIDEO, f"{tmp_path}/{target}")
    assert list(read_video(tmp_path / target)) == [from_rgb(to_rgb(picture)) for picture in VIDEO]
    assert not list(tmp_path.rglob(".*"))


def test_a_damaged_stream_leaves_the_old_series_alone(tmp_path):
    save_greys(tmp_path, ["f0.png"])
    writing = video_writer(tmp_path / "f%d.png", VIDEO.format, keep_partial=True)
    with pytest.raises(StreamError), writing as writer:
        writer.write(next(iter(VIDEO)))
        raise StreamError("x", "1")
    assert levels(tmp_path) == [0]
    assert read_video(tmp_path / "f%d.png.partial").format.width == 17


def test_a_series_never_replaces_its_input_and_points_out_leftovers(tmp_path):
    save_greys(tmp_path, ["f0.png", "f7.png"])
    with pytest.raises(OutputError, match="also the input"):
        write_video([tmp_path / "f0.png"], tmp_path / "f%d.png")
    with pytest.warns(Notice, match=r"f7\.png"):
        write_video(VIDEO, tmp_path / "f%d.png")


@pytest.mark.parametrize(("name", "advice"), [("a.png", r"a%04d\.png"), ("a.gif", r"use \.y4m")])
def test_a_name_that_cannot_hold_the_video_is_refused(tmp_path, name, advice):
    with pytest.raises(OutputError, match=advice):
        write_video(VIDEO, tmp_path / name)
    assert not list(tmp_path.iterdir())
