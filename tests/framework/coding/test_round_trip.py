import dataclasses
import io
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pelkit
from coding_support import decoded, encoded, gofs_of, picture_types, small_scene


@given(
    size=st.tuples(st.integers(1, 50), st.integers(1, 50)),
    chroma=st.sampled_from(pelkit.Chroma),
    field_order=st.sampled_from(pelkit.FieldOrder),
    frames=st.integers(1, 12),
    settings=st.fixed_dictionaries(
        {
            "gof": st.integers(1, 9),
            "c_pictures": st.integers(0, 3),
            "c_residual": st.booleans(),
            "quantizer": st.integers(1, 63),
            "segmentor": st.sampled_from(["change-detection", None]),
            "jpeg.dc_prediction": st.booleans(),
        }
    ),
)
def test_the_decoder_equals_the_encoder(size, chroma, field_order, frames, settings):
    scene = small_scene(width=size[0], height=size[1], chroma=chroma, zoom=1.02, noise=3)
    video = pelkit.read_video(scene.video(frames), field_order=field_order)
    data, expected = encoded(video, **settings)
    assert len(expected) == frames
    assert decoded(data) == expected


@pytest.mark.parametrize("field_order", pelkit.FieldOrder)
def test_every_line_returns_to_its_place(field_order):
    lines = np.random.default_rng(0).integers(0, 256, (3, 23, 9), np.uint8)
    video = pelkit.read_video(lines, field_order=field_order)
    data, _ = encoded(video, quantizer=1, gof=1)
    assert np.abs(np.array([frame.y for frame in decoded(data)], int) - lines).max() < 8


@pytest.mark.filterwarnings("ignore:a bitrate of")
@pytest.mark.parametrize(
    "preset", ["global-motion", "balanced", "best", "predictive-search", "gain"]
)
@pytest.mark.parametrize("settings", [{}, {"gof": 14}, {"gof": 14, "bitrate": "400k"}], ids=str)
def test_threads_change_nothing(preset, settings):
    video = small_scene(zoom=0.99).video(43)
    data, expected = encoded(video, preset, threads=1, **settings)
    assert encoded(video, preset, threads=3, **settings) == (data, expected)
    assert decoded(data, threads=1) == decoded(data, threads=4) == expected


def test_another_process_gives_the_same_bytes():
    video = small_scene().video(30)
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert encoded(video, gof=14, executor=executor) == encoded(video, gof=14)


@pytest.mark.parametrize(
    ("settings", "types"),
    [
        ({}, ["ACBCBCBC", "ACB"]),
        ({"gof": 5, "c_pictures": 0}, ["ABBBB", "ABBBB", "A"]),
        ({"gof": 7, "c_pictures": 2}, ["ACCBCCB", "ACCB"]),
        ({"c_residual": True}, ["ACBCBCBB", "ACB"]),
    ],
)
def test_gofs_have_the_asked_structure(settings, types):
    assert picture_types(encoded(small_scene().video(11), **settings)[0]) == types


def test_a_cut_freezes_the_gof_or_starts_a_new_one():
    video = small_scene(width=96, height=80, cuts=(4,)).video(12)
    with pytest.warns(pelkit.Notice, match="4 frames after scene cuts are frozen"):
        data, frames = encoded(video)
    assert picture_types(data) == ["ACBCFFFF", "ACBC"]
    assert decoded(data) == frames
    assert frames[4:8] == [frames[3]] * 4
    data, _ = encoded(video, scene_cut="new-gof")
    assert picture_types(data) == ["ACBC", "ACBCBCBC"]
    assert [gof.header.scene_cut for gof in gofs_of(data)] == [False, True]


@pytest.mark.parametrize("changes", [{"pan": (14, 6)}, {"gain": 0.8}, {"zoom": 1.04, "noise": 6}])
def test_motion_and_fades_are_no_cuts(changes):
    video = small_scene(width=176, height=144, **changes).video(6)
    assert picture_types(encoded(video)[0]) == ["ACBCBC"]


def test_the_format_survives():
    video = small_scene().video(1)
    format = dataclasses.replace(
        video.format,
        rate=Fraction(24000, 1001),
        aspect=Fraction(16, 15),
        siting=pelkit.ChromaSiting.LEFT,
        full_range=True,
        matrix=1,
    )
    data, _ = encoded(pelkit.Video(format, video))
    assert pelkit.open(io.BytesIO(data)).format == format


def test_a_video_without_frames_is_refused_and_leaves_no_file(tmp_path):
    with pytest.raises(pelkit.InputError, match="no frames"):
        pelkit.encode(pelkit.Video(small_scene().format, []), tmp_path / "a.pel", "global-motion")
    assert not list(tmp_path.iterdir())
