import dataclasses
import io

import numpy as np
import pytest
from PIL import Image

import pelkit
from coding_support import encoded, gofs_of, small_scene
from pelkit_plugins.jpeg._blocks import restore_blocks


def luma_by_pillow(payload):
    image = Image.open(io.BytesIO(payload))
    image.draft("YCbCr", image.size)
    return np.asarray(image.getchannel(0), int)


@pytest.mark.parametrize("chroma", pelkit.Chroma)
@pytest.mark.parametrize(("width", "height", "quantizer"), [(1, 1, 8), (37, 21, 1), (64, 48, 63)])
def test_an_a_picture_opens_in_pillow(chroma, width, height, quantizer):
    video = small_scene(width=width, height=height, chroma=chroma, noise=30).video(1)
    data, frames = encoded(video, quantizer=quantizer)
    payload = gofs_of(data)[0].pictures[0].payload
    assert np.abs(luma_by_pillow(payload) - frames[0].y).max() <= 1


def test_pillow_finds_cb_and_cr_in_their_places():
    data, frames = encoded(small_scene(chroma="444").video(1), quantizer=1)
    image = Image.open(io.BytesIO(gofs_of(data)[0].pictures[0].payload))
    image.draft("YCbCr", image.size)
    assert np.abs(np.asarray(image, int) - np.dstack(frames[0].planes)).max() <= 1


@pytest.mark.parametrize("full_range", [False, True])
def test_the_file_says_its_range(full_range):
    video = small_scene().video(1)
    data, _ = encoded(pelkit.Video(dataclasses.replace(video.format, full_range=full_range), video))
    info = Image.open(io.BytesIO(gofs_of(data)[0].pictures[0].payload)).info
    assert ("jfif" in info, "comment" in info) == (full_range, not full_range)


@pytest.mark.parametrize("name", ["akiyo", "mobile", "tennis"])
def test_real_a_pictures_open_in_pillow(shared, name):
    data, frames = encoded(shared / "clips" / "set" / f"{name}.y4m", quantizer=2, frames=9)
    for gof in gofs_of(data):
        assert (
            np.abs(luma_by_pillow(gof.pictures[0].payload) - frames[gof.frames.start].y).max() <= 1
        )


@pytest.mark.parametrize(("low", "high"), [(-256, 255), (-5, 5), (-300, 300)])
def test_the_inverse_dct_has_the_accuracy_of_ieee_1180(low, high):
    index = np.arange(8)
    basis = np.cos(np.outer(index, 2 * index + 1) * np.pi / 16) / 2
    basis[0] /= np.sqrt(2)
    blocks = np.random.default_rng(0).integers(low, high + 1, (10_000, 8, 8))
    coefficients = np.clip(np.rint(basis @ blocks @ basis.T), -2048, 2047)
    exact = np.clip(np.rint(basis.T @ coefficients @ basis), -256, 255)
    levels, found = coefficients.reshape(-1, 8).astype(np.int16), np.zeros((80_000, 8), np.int16)
    restore_blocks(levels, np.ones((10_000, 1), bool), np.ones((8, 8), np.int32), False, found)
    errors = np.clip(found.reshape(-1, 8, 8), -256, 255) - exact
    assert np.abs(errors).max() <= 1
    assert (errors**2).mean(axis=0).max() <= 0.06
    assert (errors**2).mean() <= 0.02
    assert np.abs(errors.mean(axis=0)).max() <= 0.015
    assert abs(errors.mean()) <= 0.0015
