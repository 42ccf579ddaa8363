import json
import struct

import cv2
import numpy as np
import pytest
from PIL import Image

import pelkit
from pelkit import motion
from pelkit.scenes import Scene

SCENE = Scene(96, 64, pan=(4, -2))
BEFORE, AFTER, LAST = SCENE.video(3)
INSIDE = np.s_[16:-16, 16:-16]


@pytest.fixture(scope="module")
def field():
    return motion.estimate(AFTER, BEFORE, "full")


def test_compensation_makes_the_reference_look_like_the_current_picture(field):
    assert np.array_equal(field.compensated().y[INSIDE], AFTER.y[INSIDE])
    for moved, true in zip(field.compensated().planes[1:], AFTER.planes[1:], strict=True):
        assert np.array_equal(moved[8:-8, 8:-8], true[8:-8, 8:-8])


@pytest.mark.parametrize("time", [0, 0.25, 0.5, 1])
def test_the_picture_in_between_is_the_scene_at_that_time(time):
    truth = Scene(96, 64, pan=(8 * time, -4 * time)).frame(1)
    between = motion.estimate(BEFORE, LAST, "full").interpolated(time)
    assert np.array_equal(between.y[INSIDE], truth.y[INSIDE])


def test_the_end_point_error_leaves_out_what_is_unknown(field):
    truth = field.flow + np.float32([3, 4])
    truth[:10], truth[20, :, 0] = np.nan, 1e10
    assert field.end_point_error(truth) == pytest.approx(5)
    with pytest.raises(pelkit.InputError, match="unknown at every pel"):
        field.end_point_error(truth * np.nan)
    with pytest.raises(pelkit.InputError, match="96×63, but the pictures are 96×64"):
        field.end_point_error(truth[1:])


def test_a_clip_is_tracked_in_either_direction_and_across_gofs():
    video = list(Scene(48, 32, pan=(1, 0)).video(36))
    for forward, way in ((False, 1), (True, -1)):
        fields = list(motion.track(video, "full", forward=forward))
        assert [one.frames[::way] for one in fields] == [(n + 1, n) for n in range(35)]
        assert all(one.current == video[one.frames[0]] for one in fields)
        assert all((one.vectors[:, 1] == (way, 0)).all() for one in fields)


@pytest.mark.filterwarnings("ignore::pelkit.Notice")
def test_grey_and_rgb_arrays_are_taken():
    for convert in (lambda picture: picture.y / 255, pelkit.to_rgb):
        assert motion.estimate(convert(AFTER), convert(BEFORE)).flow[32, 48].tolist() == [4, -2]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: motion.estimate(AFTER, Scene(8, 8).frame(0)), "one size"),
        (lambda: motion.estimate([AFTER, LAST], BEFORE), "several frames"),
        (lambda: list(motion.track([AFTER])), "two frames"),
        (lambda: motion.track([AFTER], "ful"), "did you mean full"),
        (lambda: motion.track([AFTER], "none"), "no estimator"),
        (lambda: motion.track([AFTER], options={"gof": 3}), "no option of the tools in use"),
        (lambda: motion.estimate(AFTER, BEFORE).interpolated(2), "time must be"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(pelkit.PelkitError, match=message):
        call()


def test_flo_files_agree_with_opencv(tmp_path):
    flow, path = np.random.default_rng(0).normal(size=(5, 7, 2)).astype("f"), tmp_path / "a.flo"
    motion.write_flo(path, flow)
    assert np.array_equal(cv2.readOpticalFlow(str(path)), flow)
    cv2.writeOpticalFlow(str(path), -flow)
    assert np.array_equal(motion.read_flo(path), -flow)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no Middlebury"),
        (b"\x89PNG" + bytes(20), "no Middlebury"),
        (b"PIEH" + struct.pack("<ii", 2, 2) + bytes(31), "cut off"),
        (b"PIEH" + struct.pack("<ii", 2, 2) + bytes(33), "left over"),
        (b"PIEH" + struct.pack("<ii", -1, 2), "is -1×2"),
        (b"PIEH" + struct.pack("<ii", 2**30, 2**30), "1073741824"),
    ],
)
def test_a_bad_flo_file_is_refused(tmp_path, data, message):
    (tmp_path / "a.flo").write_bytes(data)
    with pytest.raises(pelkit.InputError, match=message):
        motion.read_flo(tmp_path / "a.flo")


def test_every_form_holds_the_vectors(tmp_path):
    fields = list(motion.track(SCENE.video(3), "zoom-pan,full"))
    for name in ("a.npz", "a.json", "a%02d.flo", "a%d.png"):
        motion.save(fields, tmp_path / name)
    with np.load(tmp_path / "a.npz") as arrays:
        assert np.array_equal(arrays["vectors"], [one.vectors for one in fields])
        assert arrays["frames"].tolist() == [[1, 0], [2, 1]]
        assert arrays["camera"][0] == pytest.approx([1, 4, -2], abs=0.05)
    second = json.loads((tmp_path / "a.json").read_text())["fields"][1]
    assert (second["block"], second["vectors"]) == (16, fields[1].vectors.tolist())
    assert np.array_equal(motion.read_flo(tmp_path / "a02.flo"), fields[1].flow)
    with Image.open(tmp_path / "a1.png") as image:
        assert np.array_equal(image, fields[0].arrows())


@pytest.mark.parametrize(
    ("name", "count", "cause"),
    [
        ("a.flo", 2, "can hold one field"),
        ("a.flo", 0, "there is no field"),
        ("a.npz", 0, "there is no field"),
        ("a.txt", 1, "motion goes into"),
    ],
)
def test_a_refused_output_leaves_nothing(tmp_path, field, name, count, cause):
    with pytest.raises(pelkit.OutputError, match=cause):
        motion.save([field] * count, tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("pan", "colour"), [((0, 0), [255, 255, 255]), ((3, 0), [255, 0, 0]), ((0, -3), [88, 0, 255])]
)
def test_the_wheel_has_middleburys_colours(pan, colour):
    before, after = Scene(48, 48, pan=pan).video(2)
    assert motion.estimate(after, before, "full").colour_wheel(3)[24, 24].tolist() == colour


def test_an_arrow_runs_from_its_block_along_its_vector(field):
    red, _, blue = field.arrows().astype(int).transpose(2, 0, 1)
    zoom, is_ink = len(red) // 64, red - blue > 100
    assert is_ink[22 * zoom : 24 * zoom, 41 * zoom : 43 * zoom].any()
    assert not is_ink[25 * zoom : 28 * zoom, 36 * zoom : 44 * zoom].any()
