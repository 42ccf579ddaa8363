from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from pelkit._model.errors import InputError, Notice
from pelkit._model.metrics import psnr
from pelkit._model.picture import Picture
from pelkit._video import from_rgb, read_video, to_rgb
from pelkit.scenes import Scene
from pelkit_spec.formats import ChromaSiting, FieldOrder, VideoFormat

pytestmark = pytest.mark.filterwarnings("ignore::pelkit._model.errors.Notice")

PICTURES = list(Scene(18, 10, pan=(1, 0)).video(2))
RGB = np.stack([to_rgb(picture) for picture in PICTURES])
GREY = np.stack([picture.y for picture in PICTURES])


@pytest.mark.parametrize("frames", [RGB, GREY], ids=["rgb", "grey"])
@pytest.mark.parametrize(
    "disguise",
    [
        list,
        iter,
        np.asfortranarray,
        lambda frames: np.broadcast_to(frames, frames.shape),
        lambda frames: np.repeat(frames, 2, axis=2)[:, :, ::2],
        lambda frames: frames.astype(np.int64),
        lambda frames: frames.astype(np.float32),
        lambda frames: frames / 255,
        lambda frames: (frames.astype(np.uint16) * 257).astype(">u2"),
        lambda frames: [Image.fromarray(frame) for frame in frames],
    ],
)
def test_any_form_gives_the_same_pictures(frames, disguise):
    expected = [from_rgb(frame) if frame.ndim == 3 else Picture([frame]) for frame in frames]
    assert list(read_video(disguise(frames))) == expected


def test_planes_and_pictures_pass_unchanged():
    for source in (PICTURES, [picture.planes for picture in PICTURES]):
        video = read_video(source, rate=25)
        assert (video.format, video.frame_count) == (VideoFormat(18, 10, rate=25), 2)
        assert list(video) == list(video) == PICTURES


def test_a_conversion_is_announced():
    with pytest.warns(Notice) as notices:
        list(read_video(RGB / 255))
    assert ["RGB" in str(notices[0].message), "0 to 1" in str(notices[1].message)] == [True] * 2


def test_opencvs_channel_order_and_full_chroma_can_be_asked_for():
    assert list(read_video(RGB[..., ::-1], pixel_format="bgr24")) == list(read_video(RGB))
    assert list(read_video(RGB[0], pixel_format="444")) == [from_rgb(RGB[0], "444")]


def test_a_buffer_may_be_filled_again():
    def camera():
        buffer = np.empty_like(GREY[0])
        for frame in GREY:
            buffer[:] = frame
            yield buffer

    assert list(read_video(camera())) == list(read_video(GREY))


def test_a_dark_frame_keeps_the_scale_of_the_first():
    frames = [np.full((2, 2), value) for value in (0.0, 200.0, 1.0)]
    assert [picture.y[0, 0] for picture in read_video(frames)] == [0, 200, 1]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([], "no frames"),
        (None, "from a NoneType"),
        (b"abc", "BytesIO"),
        (np.zeros(5), "shape"),
        ([np.zeros((0, 4), np.uint8)], "a side must be"),
        (np.moveaxis(RGB, 3, 1), "channels last"),
        (GREY.astype(np.uint16) * 4, "which value is white"),
        (GREY / 127.5 - 1, "which value is white"),
        (GREY * np.nan, "NaN"),
        (GREY * 1j, "must be numbers"),
        ([GREY[0] / 255, GREY[1] / 1], "the first was read"),
        ([GREY[0], GREY[1, :5]], "frame 1 is 18×5"),
        ([GREY[0], RGB[1]], "some of the frames are RGB"),
        ([(GREY[0], GREY[1])], "do not make"),
    ],
)
def test_what_is_ambiguous_is_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        list(read_video(source))


@pytest.mark.parametrize(
    ("rgb", "bt601", "bt709"),
    [
        ((255, 255, 255), (235, 128, 128), (235, 128, 128)),
        ((255, 0, 0), (81, 90, 240), (63, 102, 240)),
        ((0, 255, 0), (145, 54, 34), (173, 42, 26)),
        ((0, 0, 255), (41, 240, 110), (32, 240, 118)),
    ],
)
def test_colour_bars_have_their_standard_values(rgb, bt601, bt709):
    assert tuple(from_rgb(np.uint8([[rgb]])).tobytes()) == bt601
    picture = Picture(np.uint8([[value]]) for value in bt709)
    assert to_rgb(picture, VideoFormat(1, 1, matrix=1))[0, 0].tolist() == pytest.approx(rgb, abs=1)


def test_rgb_and_back_loses_little():
    picture = Scene(65, 47).frame(0)
    assert psnr(picture, from_rgb(to_rgb(picture))).yuv > 45


def test_siting_and_fields_place_the_chroma():
    luma, neutral = np.full((8, 16), 128, np.uint8), np.full((4, 8), 128, np.uint8)
    format = VideoFormat(16, 8, full_range=True)
    ramp = Picture([luma, neutral, np.uint8([range(96, 160, 8)] * 4)])
    assert to_rgb(ramp, replace(format, siting=ChromaSiting.LEFT))[0, 8, 0] == 128
    assert to_rgb(ramp, format)[0, 8, 0] == 125
    combed = Picture([luma, neutral, np.uint8([[128] * 8, [178] * 8] * 2)])
    red = to_rgb(combed, replace(format, field_order=FieldOrder.TOP))[:, 0, 0]
    assert red.tolist() == [128, 198] * 4
