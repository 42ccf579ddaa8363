from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pelkit
from coding_support import decoded, encoded, small_scene
from pelkit import Geometry, Motion, Picture, PictureContext, PictureType, Reference
from pelkit.scenes import Scene
from pelkit_plugins.block_motion._differences import KeptField
from pelkit_plugins.block_motion._predictor import BlockVectors
from pelkit_plugins.block_motion._segmentor import BlockError
from pelkit_plugins.fractional_pel._filters import Sinc

PREDICTIONS = ["none", "inter-block", "inter-frame", "autoregressive", "combined"]
SCENE = small_scene(width=45, height=37)
FRAME = SCENE.frame(0)


def context_of(*references, position=1):
    kind = PictureType.C if len(references) > 1 else PictureType.B
    return PictureContext(references[0].picture.geometry, kind, position, references, Sinc(), 16)


def describe(tool, context, *fields, source=FRAME):
    motions = [Motion(field, tool.block) for field in fields]
    job = SimpleNamespace(context=context, source=source, motion=motions.__getitem__)
    return {name: np.atleast_1d(v).astype(np.int16) for name, v in tool.describe(job, None).items()}


@given(
    prediction=st.sampled_from(PREDICTIONS),
    precision=st.sampled_from([1, 2, 4, 8]),
    spread=st.sampled_from([2, 1023]),
    seed=st.integers(0, 999),
)
def test_vectors_arrive_as_they_were_found(prediction, precision, spread, seed):
    tool = BlockVectors(block=8, precision=precision, prediction=prediction)
    limit, reference = spread * precision, Reference(FRAME, 0)
    fields = np.random.default_rng(seed).integers(-limit, limit + 1, (3, 5, 6, 2)) / precision
    for position, field in zip((1, 2, 5), fields, strict=True):
        context = context_of(reference, position=position)
        elements = describe(tool, context, field)
        assert np.abs(elements["vectors0"]).max() <= 2 * 1023 * precision
        assert np.array_equal(tool.motion(context, elements)[0].vectors, field)
        reference = Reference(
            tool.predict(context, elements), position, context.type, context.state
        )


def test_steady_motion_leaves_nothing_to_send():
    tool = BlockVectors(block=8, precision=1, prediction="inter-frame")
    speed = np.random.default_rng(0).integers(-3, 4, (5, 6, 2), np.int32)
    later = Reference(FRAME, 4, PictureType.B, {tool.name: KeptField(4 * speed, 4)})
    assert not describe(tool, context_of(later, position=6), 2 * speed)["vectors0"].any()
    between = describe(tool, context_of(Reference(FRAME, 0), later), speed, -3 * speed)
    assert not between["vectors0"].any()
    assert not between["vectors1"].any()


def test_each_block_takes_the_reference_that_shows_it():
    dark, light = (Picture.flat(Geometry(48, 16, "mono"), value) for value in (10, 21))
    source = Picture([np.tile(np.repeat(np.uint8([16, 10, 21]), 16), (16, 1))])
    tool, still = BlockVectors(), np.zeros((1, 3, 2))
    context = context_of(Reference(dark, 0), Reference(light, 2))
    elements = describe(tool, context, still, still, source=source)
    assert elements["direction"].tolist() == [[0, 1, 2]]
    assert tool.predict(context, elements) == source


@pytest.mark.parametrize("chroma", ["420", "422", "444"])
def test_chroma_moves_with_luma(chroma):
    before, after = Scene(64, 48, chroma, pan=(4, -2)).video(2)
    tool, context = BlockVectors(), context_of(Reference(before, 0))
    prediction = tool.predict(context, describe(tool, context, np.tile([4, -2], (3, 4, 1))))
    for predicted, true in zip(prediction.planes, after.planes, strict=True):
        assert np.array_equal(predicted[2:, :-4], true[2:, :-4])


@pytest.mark.parametrize("scheme", range(4))
@pytest.mark.parametrize(
    ("signs", "corner"),
    [((-1, -1), (0, 0)), ((1, -1), (0, -1)), ((-1, 1), (-1, 0)), ((1, 1), (-1, -1))],
)
def test_the_largest_values_are_clipped_and_fetch_the_border(scheme, signs, corner):
    tool, largest = BlockVectors(block=4, precision=8), np.multiply(signs, 1023 * 8)
    kept = KeptField(np.full((10, 12, 2), largest, np.int32), 1)
    context = context_of(Reference(FRAME, 0, PictureType.B, {tool.name: kept}), position=500)
    elements = {"scheme": np.int16([scheme]), "weights": np.full(8, 64, np.int16)}
    elements["vectors0"] = np.full((10, 12, 2), 2 * largest, np.int16)
    assert (tool.predict(context, elements).y == FRAME.y[corner]).all()


@pytest.mark.parametrize(
    "settings",
    [
        *({"block-vectors.prediction": name} for name in PREDICTIONS),
        *({"block-vectors.block": side} for side in (4, 32, 64)),
        {"c_pictures": 3, "c_residual": True},
        {"c_pictures": 2, "gof": 3},
        {"bitrate": 60000},
    ],
    ids=str,
)
def test_streams_decode_to_what_the_encoder_saw(settings):
    stream, expected = encoded(SCENE.video(7), "fractional-pel", **settings)
    assert decoded(stream) == expected


@pytest.mark.parametrize("size", [(1, 1), (17, 3), (2, 33)])
@pytest.mark.parametrize("chroma", ["mono", "420", "422", "444"])
@pytest.mark.parametrize("preset", ["predictive-search", "fractional-pel"])
def test_any_size_and_sampling(preset, chroma, size):
    video = pelkit.read_video(Scene(*size, chroma, pan=(1, 1)).video(3), field_order="top")
    stream, expected = encoded(video, preset)
    assert decoded(stream) == expected


@pytest.mark.parametrize("plane", range(3))
def test_the_segmentor_sends_the_block_whose_error_is_large_for_the_quantizer(plane):
    prediction = Picture.flat(Geometry(40, 40))
    planes = [samples.copy() for samples in prediction.planes]
    planes[plane][(slice(16, 24) if plane == 0 else slice(8, 16)), :8] += 6
    job = SimpleNamespace(source=Picture(planes), context=prediction, quantizer=8)
    assert np.argwhere(BlockError().segment(job, prediction)).tolist() == [[1, 0]]
    job.quantizer = 16
    assert not BlockError().segment(job, prediction).any()
