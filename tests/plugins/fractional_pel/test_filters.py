import re
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pelkit import Picture
from pelkit.scenes import Scene
from pelkit_plugins.fractional_pel._filters import SevenTap, Sinc
from pelkit_plugins.fractional_pel._wiener import Wiener, apply_filter, design_filter
from pelkit_spec.tools.fractional_pel import SINC_TAPS, wiener_offsets

NOISE = np.random.default_rng(0).integers(64, 192, (128, 128), np.uint8)


def moved(tool, plane, dx, dy):
    return tool.sample_blocks(plane, np.int32([[[128 * dx, 128 * dy]]]), *plane.shape)


def test_the_annex_prints_the_sinc_table():
    text = (files("pelkit_spec") / "chapters/annex-h-fractional-pel.md").read_text()
    rows = re.findall(r"^\| \d+ \| ((?:−?\d+, ){11}\d+) \|$", text, re.MULTILINE)
    assert [list(map(int, row.replace("−", "-").split(","))) for row in rows] == SINC_TAPS.tolist()


@pytest.mark.parametrize("eighths", range(8))
def test_the_sinc_is_close_to_a_true_shift(eighths):
    before, after = Scene(64, 64, pan=(eighths / 8, -eighths / 8)).video(2)
    errors = moved(Sinc(), before.y, eighths / 8, -eighths / 8).astype(int) - after.y
    # Three roundings, of variance 1/12 each, make 0.25; the taps' eight bits add a little.
    assert np.square(errors[8:-8, 8:-8]).mean() < 0.35


def test_seven_taps_are_the_papers_impulse_response():
    line = np.uint8([[0, 0, 0, 160, 0, 0, 0]])
    whole, half = (moved(SevenTap(), line, dx, 0)[0] for dx in (0, 0.5))
    response = np.stack([whole, half], axis=1).ravel()[3:10]
    assert response.tolist() == [10, 20, 70, 120, 70, 20, 10]


@given(
    st.integers(1, 7), st.tuples(st.integers(1, 30), st.integers(1, 30)), st.sampled_from([9, 255])
)
def test_the_finishing_filter_equals_the_clause(radius, shape, spread):
    random, offsets = np.random.default_rng(radius), wiener_offsets(radius)
    plane = random.integers(0, 256, shape, np.uint8)
    taps = random.integers(-spread, spread + 1, len(offsets), np.int16)
    padded = np.pad(plane.astype(int), radius, "edge")

    def at(down, right):
        return padded[radius + down :, radius + right :][: shape[0], : shape[1]]

    terms = [at(y, x) + at(-y, -x) - 2 * at(0, 0) for y, x in offsets]
    expected = np.clip(plane + ((np.tensordot(taps, terms, 1) + 128) >> 8), 0, 255)
    assert np.array_equal(apply_filter(plane, taps, radius), expected)


def test_the_design_finds_a_known_filter():
    taps = np.int16([30, -8, 0, 12, 20, -5, 0, 0, 0, 6, 0, 3])
    assert design_filter(apply_filter(NOISE, taps, 2), NOISE, 2) == pytest.approx(taps, abs=2)


def test_a_flat_picture_needs_no_filter():
    assert not design_filter(NOISE, np.full_like(NOISE, 7), 7).any()


def test_taps_are_sent_only_where_they_pay():
    source = Picture([apply_filter(NOISE, np.int16([3, 0, 3, 0]), 1)])
    for quantizer, is_sent in ((2, True), (63, False)):
        job = SimpleNamespace(source=source, quantizer=quantizer)
        assert Wiener().describe(job, {}, Picture([NOISE]))["prediction_taps"].any() == is_sent
