import io
import socket
import sys
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

from pelkit._model.errors import InputError, Notice
from pelkit._model.metrics import psnr
from pelkit._runtime.files import OutputError
from pelkit._video import Video, from_rgb, read_video, to_rgb, video_writer, write_video
from pelkit._video.container_output import CONTAINERS
from pelkit.scenes import Scene
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import ChromaSiting, FieldOrder

av = pytest.importorskip("av")
pytestmark = pytest.mark.filterwarnings("ignore::pelkit._model.errors.Notice")

SCENE = Scene(64, 48, pan=(1, 0), noise=2)
VIDEO = Video(SCENE.format, list(SCENE.video(8)))


def lowest_psnr(first, second):
    return min(psnr(*pair).yuv for pair in zip(first, second, strict=True))


def mux(path, codec, pixel_format, rotation=0, **options):
    with av.open(path, "w", container_options=options) as container:
        stream = container.add_stream(codec, 25, width=64, height=48, pix_fmt=pixel_format)
        if rotation:
            stream.set_display_rotation(rotation)
        for picture in VIDEO:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(to_rgb(picture))))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize("suffix", CONTAINERS)
def test_each_container_is_read_back_whatever_it_is_called(tmp_path, suffix):
    write_video(VIDEO, tmp_path / f"a{suffix}")
    disguised = (tmp_path / f"a{suffix}").rename(tmp_path / "a_16x16.yuv")
    video = read_video(disguised)
    assert video.format.rate == 30
    assert lowest_psnr(VIDEO, video) >= (100 if suffix in (".mkv", ".avi", ".nut") else 38)
    with pytest.raises(InputError, match="leave out --size"):
        read_video(disguised, size="16x16")


@pytest.mark.parametrize("order", FieldOrder)
def test_mp4_keeps_the_whole_format(tmp_path, order):
    format = replace(
        VIDEO.format,
        rate=Fraction(30000, 1001),
        aspect=Fraction(10, 11),
        field_order=order,
        siting=ChromaSiting.TOP_LEFT,
        full_range=True,
        matrix=1,
    )
    write_video(Video(format, list(VIDEO)), tmp_path / "a.mp4")
    assert read_video(tmp_path / "a.mp4").format == format


@pytest.mark.parametrize("chroma", ["mono", "420", "422", "444"])
def test_odd_sizes_are_written(tmp_path, chroma):
    video = Scene(33, 17, chroma).video(2)
    write_video(video, tmp_path / "a.mkv")
    assert list(read_video(tmp_path / "a.mkv")) == list(video)
    write_video(video, tmp_path / "a.mp4")
    assert [picture.y.shape for picture in read_video(tmp_path / "a.mp4")] == [(17, 33)] * 2


def test_what_a_container_loses_is_said(tmp_path):
    with pytest.warns(Notice, match="full range"):
        write_video(Video(replace(VIDEO.format, full_range=True), list(VIDEO)), tmp_path / "a.avi")


@pytest.mark.parametrize(
    ("pixel_format", "chroma"),
    [
        ("yuv420p10le", "420"),
        ("yuva444p", "444"),
        ("yuv411p", "422"),
        ("yuv440p", "444"),
        ("nv12", "420"),
        ("uyvy422", "422"),
        ("bgra", "420"),
        ("rgb48le", "420"),
    ],
)
def test_any_pixel_format_shows_the_same_picture(tmp_path, pixel_format, chroma):
    video = read_video(mux(tmp_path / "a.nut", "rawvideo", pixel_format))
    assert video.format.chroma == chroma
    assert lowest_psnr(VIDEO, (from_rgb(to_rgb(picture, video.format)) for picture in video)) > 42


def test_a_phones_rotation_is_applied(tmp_path):
    plain = read_video(mux(tmp_path / "a.mp4", "mpeg4", "yuv420p"))
    turned = read_video(mux(tmp_path / "b.mp4", "mpeg4", "yuv420p", rotation=90))
    assert np.array_equal(next(iter(turned)).y, np.rot90(next(iter(plain)).y))


@pytest.mark.parametrize(
    ("suffix", "options"), [(".avi", {}), (".mkv", {}), (".m4v", {"movflags": "faststart"})]
)
def test_a_cut_off_container_gives_only_whole_frames(tmp_path, suffix, options):
    path = mux(tmp_path / f"a{suffix}", "mpeg4", "yuv420p", **options)
    whole = list(read_video(path))
    with av.open(path) as container:
        last = [packet for packet in container.demux() if packet.size][5]
    path.write_bytes(path.read_bytes()[: last.pos + last.size // 2])
    with pytest.warns(Notice, match="cut off"):
        assert list(read_video(path)) == whole[:5]


def test_a_change_of_size_is_named(tmp_path):
    write_video(VIDEO, tmp_path / "a.264")
    write_video(Scene(32, 32).video(2), tmp_path / "b.264")
    joined = (tmp_path / "a.264").read_bytes() + (tmp_path / "b.264").read_bytes()
    with pytest.raises(InputError, match=r"to 32×32 .* --frames 8"):
        list(read_video(io.BytesIO(joined)))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "PPM"])
def test_joined_images_give_every_frame(kind):
    joined = io.BytesIO()
    for picture in VIDEO:
        Image.fromarray(to_rgb(picture)).save(joined, kind)
    video = read_video(io.BytesIO(joined.getvalue()))
    assert lowest_psnr(VIDEO, (from_rgb(to_rgb(picture, video.format)) for picture in video)) > 36


def test_a_partial_container_plays(tmp_path):
    writing = video_writer(tmp_path / "a.mp4", VIDEO.format, keep_partial=True)
    with pytest.raises(StreamError), writing as writer:
        for picture in VIDEO:
            writer.write(picture)
        raise StreamError("x", "1")
    assert lowest_psnr(VIDEO, read_video(tmp_path / "a.mp4.partial")) >= 38


@pytest.mark.parametrize("name", ["a.txt", "a.mp4", "a.bin", "a.y4m"])
def test_text_is_not_video(tmp_path, name):
    (tmp_path / name).write_text("Not a video at all.\n" * 400)
    with pytest.raises(InputError, match="--size"):
        read_video(tmp_path / name)


def test_a_playlist_reaches_no_server(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = tmp_path / "a.m3u8"
        playlist.write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{address}\n#EXT-X-ENDLIST\n"
        )
        for source in (playlist, address):
            with pytest.raises(InputError):
                read_video(source)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_without_the_extra_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    write_video(VIDEO, tmp_path / "a.mp4")
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(InputError, match=r"pip install 'pelkit\[video\]'"):
        read_video(tmp_path / "a.mp4", size="64x48")
    with pytest.raises(OutputError, match="pip install"):
        write_video(VIDEO, tmp_path / "b.mkv")
    assert not (tmp_path / "b.mkv").exists()
