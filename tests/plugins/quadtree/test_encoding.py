"""The parts of the mode decision."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coding_support import encoded, gofs_of, small_scene
from pelkit import Chroma, Motion, PicturePair
from pelkit_plugins.quadtree import PyramidSearch
from pelkit_plugins.quadtree._encoder import picture
from pelkit_plugins.quadtree._encoder.matching import block_satds


@given(st.integers(0, 2**32 - 1))
def test_satd_equals_the_hadamard_transform(seed):
    first, second = np.random.default_rng(seed).integers(0, 256, (2, 8, 8), np.uint8)
    hadamard = np.kron(np.kron(two := [[1, 1], [1, -1]], two), two)
    expected = np.abs(hadamard @ (first.astype(int) - second) @ hadamard).sum() // 8
    assert block_satds(first, second, 8) == expected


@pytest.mark.parametrize("pan", [(0.25, -0.5), (-37.5, 21.0)])
def test_the_pyramid_finds_a_pan(pan):
    first, second = small_scene(width=256, height=192, pan=pan, objects=()).video(2)
    found = PyramidSearch().estimate(PicturePair(second, first, first), Motion())
    assert tuple(np.median(found.vectors, axis=(0, 1))) == pan


def test_pictures_that_others_inherit_get_finer_steps():
    data = encoded(small_scene(pan=(0, 0)).video(9), "balanced")[0]
    quarters = {p.header.position: p.header.quantizer_quarters for p in gofs_of(data)[0].pictures}
    assert quarters[0] < quarters[4] < quarters[2] < quarters[1]


@pytest.mark.parametrize("preset", ["balanced", "best"])
@pytest.mark.parametrize("chroma", [Chroma.YUV420, Chroma.YUV422, Chroma.YUV444])
def test_the_search_sees_the_samples_that_the_decoder_makes(monkeypatch, preset, chroma):
    """Otherwise streams stay valid, but intra blocks are chosen against the wrong neighbours."""
    seen, decide = [], picture.decide_picture

    def watch(work):
        decide(work)
        seen.append(work.decided.samples)

    monkeypatch.setattr(picture, "decide_picture", watch)
    video = small_scene(width=91, height=75, noise=3, pan=(6, 3), chroma=chroma).video(3)
    shown = encoded(video, preset, quantizer=3, loop_filter=())[1]
    for planes, position in zip(seen, (0, 2, 1), strict=True):
        for own, plane in zip(planes, shown[position].planes, strict=True):
            np.testing.assert_array_equal(own[: len(plane), : plane.shape[1]], plane)
