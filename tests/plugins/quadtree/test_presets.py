"""The presets `balanced` and `best`, as a user meets them."""

import functools
import io

import numpy as np
import pytest

import pelkit
from coding_support import decoded, encoded, gofs_of, small_scene
from pelkit import Chroma, ConfigError, FieldOrder, Picture, Video, VideoFormat
from pelkit.lab import bd_rate, measure

PRESETS = ("balanced", "best")
SWITCHES = [
    "quadtree.precision=1",
    "quadtree.precision=8",
    "quadtree.candidates=1",
    "quadtree.temporal=false",
    "transform-tree.chroma_finer=0",
    "lanczos.length=6",
    "rate-distortion.largest_block=8",
    "rate-distortion.smallest_block=32",
    "rate-distortion.references=1",
    "rate-distortion.search=false",
    "rate-distortion.bi_prediction=false",
    "rate-distortion.from_luma=false",
    "rate-distortion.split_transforms=false",
    "rate-distortion.trellis=false",
    "rate-distortion.importance=0",
    "rate-distortion.haste=2",
]


@functools.cache
def moving():
    return list(small_scene(width=96, height=80, pan=(2.75, -1.5), noise=2).video(10))


def round_trip(source, preset, **settings):
    data, expected = encoded(source, preset, hashes=True, **settings)
    assert decoded(data) == expected
    return data, expected


def squared_error(first, second):
    pairs = zip(first, second, strict=True)
    planes = [pair for a, b in pairs for pair in zip(a.planes, b.planes, strict=True)]
    return max(np.mean((a.astype(int) - b) ** 2) for a, b in planes)


def cut_to(format, count=5):
    """The moving scene's luma, cut to the shape of every plane."""
    shapes = [format.shape(plane) for plane in range(format.plane_count)]
    return [
        Picture([frame.y[:rows, :columns] for rows, columns in shapes], format.chroma)
        for frame in moving()[:count]
    ]


def test_balanced_is_the_default():
    assert pelkit.configure() == pelkit.configure("balanced")


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("chroma", Chroma)
@pytest.mark.parametrize("size", [(1, 1), (3, 9), (20, 12), (61, 67), (68, 36)])
def test_any_size_and_chroma_comes_back_close(preset, chroma, size):
    format = VideoFormat(*size, chroma)
    frames = cut_to(format)
    shown = round_trip(Video(format, frames), preset, quantizer=1)[1]
    assert squared_error(frames, shown) < 6


@pytest.mark.parametrize("preset", PRESETS)
def test_fields_come_back_close(preset):
    format = VideoFormat(50, 46, field_order=FieldOrder.BOTTOM)
    frames = cut_to(format, 6)
    data, shown = round_trip(Video(format, frames), preset, quantizer=1)
    assert len(gofs_of(data)[0].pictures) == 12
    assert squared_error(frames, shown) < 6


@pytest.mark.parametrize("quantizer", [1, 63])
def test_noise_of_black_and_white_overflows_nothing(quantizer):
    planes = np.random.default_rng(1).integers(0, 2, (3, 3, 40, 72), np.uint8) * 255
    frames = list(map(Picture, planes))
    shown = round_trip(frames, "best", quantizer=quantizer, scene_cut="ignore")[1]
    # Flat grey would score 16256, so the coarse bound lies well under that.
    assert squared_error(frames, shown) < (4 if quantizer == 1 else 12_000)


@pytest.mark.parametrize("switch", SWITCHES)
def test_each_switch_changes_the_pictures(switch):
    name, value = switch.split("=")
    usual = encoded(moving(), "best", quantizer=3)[1]
    assert round_trip(moving(), "best", quantizer=3, options={name: value})[1] != usual


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    "settings",
    [
        {"entropy_coder": "huffman"},
        {"interpolator": "bilinear"},
        {"estimator": "pyramid"},
        {"segmentor": "block-error"},
        {"c_pictures": 0},
        {"c_pictures": 2, "c_residual": False, "gof": 6},
    ],
    ids=str,
)
def test_other_tools_and_structures_mix_in(preset, settings):
    shown = round_trip(moving(), preset, quantizer=2, **settings)[1]
    assert squared_error(moving(), shown) < 60


def test_a_mix_without_the_mode_decision_is_refused():
    with pytest.raises(ConfigError, match="rate-distortion"):
        encoded(moving(), "balanced", mode_decision=None)


def test_confined_to_an_estimator_a_good_one_beats_none():
    def curve(*estimator):
        settings = {"estimator": estimator, "rate-distortion.search": False}
        return [measure(moving(), quantizer=q, quick=True, **settings) for q in (2, 4, 8, 16)]

    assert bd_rate(curve(), curve("pyramid")) < -30


def test_gains_pay_in_a_fade():
    frames = [
        Picture([(moving()[0].y * (1 - 0.08 * index)).astype(np.uint8)]) for index in range(9)
    ]

    def curve(fades):
        settings = {"rate-distortion.fades": fades, "scene_cut": "ignore", "c_pictures": 0}
        return [measure(frames, quantizer=q, quick=True, **settings) for q in (2, 4, 8, 16)]

    assert bd_rate(curve(False), curve(True)) < -20


@pytest.mark.parametrize("preset", PRESETS)
def test_seeking_and_fast_forward_give_the_same_frames(preset):
    data, shown = round_trip(moving(), preset, gof=6)
    with pelkit.open(io.BytesIO(data)) as stream:
        assert stream[7] == shown[7]
        assert list(stream.frames(speed=4)) == shown[::4]


@pytest.mark.parametrize("preset", PRESETS)
def test_a_bitrate_is_met(preset):
    report = pelkit.encode(moving() + moving()[::-1], io.BytesIO(), preset, bitrate=80_000)
    assert report.bitrate == pytest.approx(80_000, rel=0.02)
