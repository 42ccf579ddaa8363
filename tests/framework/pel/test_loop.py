"""The pel loop as a whole: whatever the tools and their options, decoder equals encoder."""

import io
import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import pelkit
from coding_support import decoded, encoded, gofs_of, small_scene
from pelkit import inspector
from pelkit._engine import pel_loop
from pelkit._plugins.hooks.contexts import PictureContext, Reference
from pelkit._plugins.mix import make_tools
from pelkit._plugins.options import options_of
from pelkit._plugins.registry import registry
from pelkit.pel import PelEstimator, open_loop_estimates
from pelkit.scenes import Scene
from pelkit_spec.headers import Hook
from pelkit_spec.tools.pel_loop import LABELS, LEVELS

PRESETS = ["replenishment", "pel-recursive", "pel-recursive-simple", "gain", "gain-displacement"]
MIXES = {
    "frame-difference": [[], ["recursive-gain"]],
    "displaced-difference": [["recursive"], ["recursive-joint", "recursive"]],
    "two-way": [["recursive-gain"]],
    "three-way": [["recursive-joint"], ["recursive-gain", "recursive", "recursive-joint"]],
}


def values_of(option):
    if option.choices or option.type is bool:
        return st.sampled_from(option.choices or (False, True))
    if option.type is float:
        return st.floats(0, 12) | st.sampled_from([None if option.optional else 0, option.maximum])
    return st.integers(option.minimum, option.maximum)


@st.composite
def mixes(draw):
    predictor = draw(st.sampled_from(sorted(MIXES)))
    chosen = {
        "predictor": predictor,
        "estimator": draw(st.sampled_from(MIXES[predictor])),
        "segmentor": draw(st.sampled_from(["moving-area", "moving-area", "threshold", None])),
        "interpolator": draw(st.sampled_from(["bilinear", "three-point", "mapping"])),
    }
    tools = [predictor, *chosen["estimator"], chosen["segmentor"], chosen["interpolator"]]
    chosen["options"] = {
        name: draw(st.fixed_dictionaries({}, optional={key: values_of(o) for key, o in options}))
        for name in (*filter(None, tools), "companded")
        for options in [options_of(registry().tool(name)).items()]
    }
    return chosen


def woven(scene, frames, order="top"):
    """Interlaced video whose fields are successive frames of the scene."""
    pictures = []
    for time in range(0, 2 * frames, 2):
        top, bottom = (scene.frame(time + ((order == "top") == late)) for late in (False, True))
        planes = [plane.copy() for plane in top.planes]
        for plane, other in zip(planes, bottom.planes, strict=True):
            plane[1::2] = other[1::2]
        pictures.append(pelkit.Picture(planes, top.chroma))
    size = scene.width, scene.height, top.chroma
    return pelkit.Video(pelkit.VideoFormat(*size, field_order=pelkit.FieldOrder(order)), pictures)


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_round_trips_near_the_papers_threshold(preset):
    video = small_scene(noise=1).video(5)
    data, shown = encoded(video, preset, gof=3)
    assert decoded(data) == shown
    with pelkit.open(io.BytesIO(data)) as stream:
        assert stream[4] == shown[4]
    assert min(pelkit.psnr(*pair).y for pair in zip(video, shown, strict=True)) > 40


@settings(max_examples=80)
@given(
    mixes(),
    st.tuples(st.integers(1, 40), st.integers(1, 24), st.sampled_from(list(pelkit.Chroma))),
    st.sampled_from(["progressive", "top", "bottom"]),
    st.integers(1, 63),
    st.sampled_from([(0, False), (0, False), (1, False), (2, True)]),
)
@example({}, (1, 1, "420"), "top", 1, (0, False))
def test_decoder_equals_encoder_for_any_options_and_size(mix, size, order, quantizer, c_pictures):
    scene = Scene(*size, pan=(1.3, -0.6), gain=0.97, noise=6)
    video = scene.video(5) if order == "progressive" else woven(scene, 5, order)
    structure = {"c_pictures": c_pictures[0], "c_residual": c_pictures[1], "gof": 4}
    data, shown = encoded(video, "pel-recursive", quantizer=quantizer, **structure, **mix)
    assert decoded(data) == shown


@given(mixes(), st.integers(1, 20), st.integers(1, 9), st.integers(0, 2**32))
def test_any_elements_in_range_decode_as_the_plain_python_does(mix, width, height, seed):
    """Python checks the indices that the kernels do not, and its integers do not overflow."""
    tools, random = (
        make_tools(pelkit.configure("pel-recursive", **mix)),
        np.random.default_rng(seed),
    )
    geometry = pelkit.Geometry(width, height)
    shapes = [geometry.shape(plane) for plane in range(3)]
    extremes = [
        pelkit.Picture([255 * random.integers(0, 2, s, np.uint8) for s in shapes], "420")
        for _ in "ab"
    ]
    elements = {"level_steps": random.integers(1, 40, 17, np.int16)}
    for labels, levels, shape in zip(LABELS, LEVELS, shapes, strict=True):
        elements[labels] = random.integers(0, 3, shape, np.int16)
        elements[levels] = random.choice(np.int16([-255, -3, 1, 255]), shape) * (
            elements[labels] == 1
        )
    references = tuple(Reference(picture, at) for at, picture in enumerate(extremes))
    context = PictureContext(geometry, "B", 2, references, tools.interpolators[0], 16, True)
    compiled = pel_loop.decode(context, tools, elements)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("pelkit._plugins.pel.planes._is_kernel", lambda function: False)
        assert pel_loop.decode(context, tools, elements) == compiled


@pytest.mark.parametrize("order", ["top", "bottom"])
def test_the_previous_field_is_found_half_a_line_away(order):
    scene = Scene(96, 96, "mono", pan=(1.0, 0.0))
    data, _ = encoded(woven(scene, 2, order), "pel-recursive", quantizer=1)
    assert [picture.header.references for picture in gofs_of(data)[0].pictures][2:] == [
        (0, 1),
        (1, 2),
    ]
    with inspector.open(io.BytesIO(data)) as stream:
        for field in list(stream.decode())[2:]:
            found = np.median(field.motions()[1].vectors[24:], axis=(0, 1))
            assert found == pytest.approx(scene.pan, abs=0.15)


def test_the_previous_frame_may_stand_in_for_the_field():
    options = {"displaced-difference.reference": "frame"}
    data, _ = encoded(woven(small_scene(), 2), "pel-recursive", options=options)
    assert [picture.header.references for picture in gofs_of(data)[0].pictures][2:] == [(0,), (1,)]


@pytest.mark.parametrize("name", sorted(registry().tools_of(Hook.INTERPOLATOR)))
def test_every_interpolator_predicts_what_it_gives_the_block_loop(name):
    options = {"displaced-difference.estimate": "line"}
    video = Scene(48, 32, "mono", pan=(1.4, -0.7)).video(2)
    data, shown = encoded(
        video, "pel-recursive", interpolator=name, segmentor="threshold", options=options
    )
    assert decoded(data) == shown
    with inspector.open(io.BytesIO(data)) as stream:
        first, second = stream.decode()
    tool, vectors = second.context.interpolator, second.motions()[0].vectors[:-1]
    x, y = np.meshgrid(np.arange(48), np.arange(1, 32))
    reference = tool.finish(second.context, second.elements, first.picture).y
    positions = (np.int32(128 * (axis + vectors[..., k])) for k, axis in enumerate((x, y)))
    assert np.array_equal(second.prediction.y[1:], tool.sample(reference, *positions))


@pytest.mark.parametrize("preset", PRESETS[:2] + PRESETS[-1:])
def test_a_finer_quantizer_gives_more_quality_for_more_bits(preset):
    video = small_scene(noise=2).video(3)
    quantizers = (1, 2, 3, 4, 5, 6, 8, 11, 16, 32, 63)
    reports = [pelkit.encode(video, io.BytesIO(), preset, quantizer=q) for q in quantizers]
    for finer, coarser in itertools.pairwise(reports):
        assert finer.psnr.y > coarser.psnr.y
        assert finer.bytes > coarser.bytes


@pytest.mark.parametrize("bitrate", [60_000, 150_000, 400_000])
def test_a_bitrate_is_met(bitrate):
    report = pelkit.encode(
        small_scene(noise=2).video(24), io.BytesIO(), "pel-recursive", bitrate=bitrate, gof=12
    )
    assert report.bitrate == pytest.approx(bitrate, rel=0.02)


def test_a_picture_that_does_not_change_sends_no_elements():
    data, _ = encoded(
        Scene(64, 48).video(3),
        "pel-recursive",
        quantizer=1,
        segmentor="moving-area",
        options={"moving-area.low": 40, "moving-area.high": 40},
    )
    assert [picture.payload for picture in gofs_of(data)[0].pictures[1:]] == [b"", b""]


@pytest.mark.parametrize(
    ("preset", "change", "complaint"),
    [
        ("pel-recursive", {"estimator": ["hierarchical"]}, "pel displacement.*estimator recursive"),
        ("global-motion", {"estimator": ["recursive"]}, "needs 'pel loop'"),
        ("replenishment", {"residual_coder": "jpeg"}, "in its place: companded"),
        ("gain", {"estimator": []}, "needs 'pel gain'"),
        ("gain", {"estimator": ["recursive-gain"] * 4}, "3 estimators?, got 4"),
    ],
)
def test_a_mix_that_cannot_work_is_refused(preset, change, complaint):
    with pytest.raises(pelkit.ConfigError, match=complaint):
        encoded(small_scene().video(2), preset, **change)


def test_the_open_loop_refuses_pictures_of_two_sizes():
    estimator = registry().tool("recursive")()
    assert isinstance(estimator, PelEstimator)
    with pytest.raises(pelkit.ConfigError, match="one size"):
        open_loop_estimates([estimator], Scene(8, 8).frame(0), Scene(8, 9).frame(0))


@pytest.mark.slow
@pytest.mark.parametrize("preset", PRESETS)
def test_decoder_equals_encoder_on_real_video(preset, shared):
    clips = shared / "clips"
    videos = [pelkit.read_video(path) for path in sorted((clips / "set").glob("*.y4m"))]
    videos.append(pelkit.read_video(clips / "more/bus_interlaced.264", frames=8, field_order="top"))
    assert len(videos) == 9
    for video in videos:
        data, shown = encoded(video, preset)
        assert decoded(data) == shown
    assert gofs_of(data)[0].sequence.field_pictures
