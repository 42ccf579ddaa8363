import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import pelkit.inspector
from coding_support import small_scene
from inspecting_support import assert_tiles, opened, small_stream, validated
from pelkit import InputError
from pelkit_spec.tools.jpeg import DCT_BASIS


def libjpeg(mode="YCbCr", **options):
    luma = next(iter(small_scene(width=60, height=42).video(1))).y[:41, :59]
    planes = [Image.fromarray(np.roll(luma, 9 * n, 1)) for n in range(Image.getmodebands(mode))]
    file = io.BytesIO()
    Image.merge(mode, planes).save(file, "JPEG", **{"quality": 90, **options})
    return file.getvalue()


def read(data):
    return pelkit.inspector.open_jpeg(io.BytesIO(data))


def luma_of(elements):
    levels, basis = elements["coefficients_y"], DCT_BASIS / 8192 / np.sqrt(8)
    blocks = levels.reshape(len(levels) // 8, 8, -1, 8) * elements["steps0"][:, None].astype(float)
    return (np.einsum("vy,rvcu,ux->rycx", basis, blocks, basis).reshape(levels.shape) + 128).clip(
        0, 255
    )


@pytest.mark.parametrize(
    "options",
    [
        {"mode": "L"},
        {"subsampling": 0, "optimize": True},
        {"subsampling": 1, "restart_marker_rows": 1},
        {"subsampling": 2, "restart_marker_blocks": 1, "comment": b"\xff\xd9"},
    ],
)
def test_its_coefficients_give_the_picture_that_libjpeg_shows(options):
    data = libjpeg(**options)
    file, image = read(data), Image.open(io.BytesIO(data))
    assert_tiles(file.entries(), len(data))
    assert file.validate().valid
    image.draft(options.get("mode", "YCbCr"), image.size)
    assert np.abs(luma_of(file.elements)[:41, :59] - np.asarray(image.getchannel(0))).max() < 1.5


def test_it_reads_an_a_picture_as_the_stream_does():
    picture = opened(small_stream()).picture(0)
    found = read(picture.body).elements["coefficients_cb"]
    np.testing.assert_array_equal(found[1::8], picture.elements["coefficients_cb"][1::8])


def test_it_goes_on_at_the_restart_marker_after_damage():
    data = libjpeg(subsampling=2, restart_marker_rows=1)
    at = data.index(b"\xff\xd0")
    file = read(data[: at - 20] + data[at:])
    assert [fault.clause for fault in file.validate().faults] == ["T.81 F.2.2"]
    assert sum(bool(entry.fault) for entry in file.entries()) == 1
    whole = read(data).elements["coefficients_y"]
    np.testing.assert_array_equal(file.elements["coefficients_y"][16:], whole[16:])


def test_a_progressive_file_has_its_segments_shown():
    data = libjpeg(progressive=True)
    assert_tiles(read(data).entries(), len(data))
    validation = validated(data)
    assert validation.valid
    assert "not baseline" in validation.unchecked[0]


@given(st.integers(0, 2**32 - 1))
def test_a_damaged_file_is_still_covered(seed):
    data, rng = bytearray(libjpeg(quality=20, restart_marker_blocks=2)), np.random.default_rng(seed)
    for at in rng.integers(3, len(data), 3):
        data[at] = rng.choice([0, 0xFF, rng.integers(256)])
    data = bytes(data[: rng.choice([len(data), rng.integers(3, len(data))])])
    assert_tiles(read(data).entries(), len(data))


def test_every_truncation_is_reported():
    data = libjpeg("L", quality=5, optimize=True)
    assert not any(validated(data[:size]).valid for size in range(len(data)))


def test_two_files_are_compared():
    first, second = (io.BytesIO(libjpeg(quality=quality)) for quality in (90, 50))
    assert pelkit.inspector.diff(first, second)[0].first.label == "step[0,0]"
    with pytest.raises(InputError, match="not a JPEG"):
        read(small_stream())
