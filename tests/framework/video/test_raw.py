import io
from fractions import Fraction

import numpy as np
import pytest

from pelkit._model.errors import InputError, Notice
from pelkit._video import read_video, write_video
from pelkit._video.notation import parse_rate, parse_size
from pelkit.scenes import Scene

QCIF_BYTES = 38016


@pytest.mark.parametrize(
    ("typed", "rate"),
    [
        ("25", 25),
        ("30", 30),
        (7.5, Fraction(15, 2)),
        ("29.97", Fraction(30000, 1001)),
        (23.98, Fraction(24000, 1001)),
        (30000 / 1001, Fraction(30000, 1001)),
        ("30000:1001", Fraction(30000, 1001)),
        ((2997, 100), Fraction(2997, 100)),
        (Fraction(1, 3), Fraction(1, 3)),
        (" 50 fps", 50),
    ],
)
def test_rates_as_typed(typed, rate):
    assert parse_rate(typed) == rate


@pytest.mark.parametrize("typed", ["0", "-5", "1/0", "fast", "1e999999999", float("nan"), "9" * 10])
def test_impossible_rates(typed):
    with pytest.raises(InputError, match="rate must be"):
        parse_rate(typed)


def test_sizes_as_typed():
    assert {parse_size(size) for size in ("352x288", "352X288", "352×288", "CIF", (352, 288))} == {
        (352, 288)
    }
    assert parse_size("7680x4320") == (7680, 4320)
    for wrong in ("352", "0x8", "99999x8", (1.5, 2), 352):
        with pytest.raises(InputError, match="size"):
            parse_size(wrong)


@pytest.mark.filterwarnings("ignore::pelkit._model.errors.Notice")
@pytest.mark.parametrize(
    ("name", "rate", "chroma", "count"),
    [
        ("akiyo_qcif.yuv", 30, "420", 4),
        ("BQMall_176x144_60.yuv", 60, "420", 4),
        ("bus 176x144 7.5fps.YUV", 7.5, "420", 4),
        ("a_176x144_444.yuv", 30, "444", 2),
        ("a_176x144_400.yuv", 30, "420", 4),
        ("a_176x144_50Hz_10bit_P420.yuv", 50, "420", 2),
        ("a_176x144p25_yuv422p.yuv", 25, "422", 3),
        ("a_176x144.gray", 30, "mono", 6),
        ("miss_am.qcif", 30, "420", 4),
    ],
)
def test_a_name_describes_its_file(tmp_path, name, rate, chroma, count):
    (tmp_path / name).write_bytes(bytes(4 * QCIF_BYTES))
    video = read_video(tmp_path / name)
    format = video.format
    assert (format.width, format.height, format.rate, format.chroma) == (176, 144, rate, chroma)
    assert video.frame_count == len(list(video)) == count


def test_a_missing_or_wrong_size_is_said_so(tmp_path):
    path = tmp_path / "a.yuv"
    path.write_bytes(bytes(5 * QCIF_BYTES))
    with pytest.raises(InputError, match=r"--size.*fits 176x144"):
        read_video(path)
    with pytest.warns(Notice, match=r"not a whole number.*fits 176x144"):
        assert len(list(read_video(path, size="cif", rate=30))) == 1
    with pytest.raises(InputError, match="not a whole number"):
        read_video(path, size="720p")
    with pytest.raises(InputError, match="did you mean yuv420p"):
        read_video(path, size="qcif", pixel_format="yvu420p")


@pytest.mark.parametrize(
    ("pixel_format", "data", "chroma"),
    [
        ("yv12", b"abcdefghVWTU", b"TUVW"),
        ("nv12", b"abcdefghTVUW", b"TUVW"),
        ("nv21", b"abcdefghVTWU", b"TUVW"),
        ("uyvy422", b"PaTbQcUdReVfSgWh", b"PQRSTUVW"),
        ("yuyv422", b"aPbTcQdUeRfVgShW", b"PQRSTUVW"),
    ],
)
def test_packings(pixel_format, data, chroma):
    (picture,) = read_video(io.BytesIO(data), size="4x2", rate=1, pixel_format=pixel_format)
    assert picture.tobytes() == b"abcdefgh" + chroma


@pytest.mark.parametrize("start", [b"\x47", b"\0", b"\0\0\1\0", b"\0\0\0\1\2", b"\xff"])
def test_flat_and_dark_pictures_are_not_taken_for_containers(start):
    data = np.resize(np.frombuffer(start, np.uint8), QCIF_BYTES).tobytes()
    assert [p.tobytes() for p in read_video(io.BytesIO(data), size="qcif", rate=1)] == [data]


def test_raw_output_is_the_planes_alone(tmp_path):
    video = Scene(17, 9, pan=(1, 0)).video(2)
    write_video(video, tmp_path / "a.yuv")
    assert (tmp_path / "a.yuv").read_bytes() == b"".join(picture.tobytes() for picture in video)


def test_a_coded_stream_is_not_taken_for_video():
    with pytest.raises(InputError, match="pelkit decode"):
        read_video(io.BytesIO(b"\0\0\1\x53" + bytes(99)), size="2x2")
