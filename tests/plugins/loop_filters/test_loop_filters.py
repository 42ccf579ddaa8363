import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pelkit
from pelkit import (
    Chroma,
    Geometry,
    Picture,
    PictureContext,
    PictureJob,
    PicturePlan,
    PictureType,
    Reference,
)
from pelkit.scenes import Scene
from pelkit_plugins.loop_filters import Deblock, WienerLoop
from pelkit_spec.layout import Layout
from pelkit_spec.tools import BY_NAME
from pelkit_spec.tools.loop_filters import TAP_OFFSETS

GEOMETRIES = st.builds(Geometry, st.integers(1, 80), st.integers(1, 80), st.sampled_from(Chroma))


def context_for(geometry, quarters=64, references=()):
    kind = PictureType.B if references else PictureType.A
    return PictureContext(geometry, kind, len(references), references, None, quarters)


def blank_elements(name, geometry):
    layout = Layout(geometry, BY_NAME[name].declare())
    own = (element for element in layout.elements if element.plane < geometry.plane_count)
    return layout.implied() | {element.name: layout.zeros(element) for element in own}


def random_picture(rng, geometry, spread=128):
    shapes = map(geometry.shape, range(geometry.plane_count))
    planes = (rng.integers(128 - spread, 128 + spread, shape, np.uint8) for shape in shapes)
    return Picture(planes, geometry.chroma)


def deblocked(luma, offset=0, **state):
    picture = Picture([np.asarray(luma, np.uint8)])
    context = context_for(picture.geometry)
    context.state.update({name.replace("_", " "): value for name, value in state.items()})
    elements = blank_elements("deblock", picture.geometry)
    elements["deblock_offsets"][:] = offset
    return Deblock().filter(context, elements, picture).y


def step_edge(low, high):
    return np.tile([low] * 8 + [high] * 8, (8, 1))


def test_a_small_step_between_flat_blocks_is_evened_out():
    smooth = deblocked(step_edge(100, 104)).astype(int)
    assert np.abs(np.diff(smooth)).max() <= 2
    np.testing.assert_array_equal(smooth, 204 - smooth[:, ::-1])
    np.testing.assert_array_equal(deblocked(step_edge(100, 104).T).T, smooth)


def test_a_true_edge_stays_sharp():
    assert np.abs(deblocked(step_edge(20, 220)) - step_edge(20, 220)).max() <= 2


def test_the_lowest_offset_switches_deblocking_off():
    np.testing.assert_array_equal(deblocked(step_edge(100, 108), -4), step_edge(100, 108))


def test_only_edges_with_a_strength_are_deblocked():
    strengths = np.zeros((2, 2, 4), np.uint8)
    strengths[0, 1, 2] = 1
    changed = deblocked(step_edge(100, 108), block_edges=strengths) != step_edge(100, 108)
    assert changed.any(axis=1).tolist() == [False] * 4 + [True] * 4


@given(GEOMETRIES, st.integers(-4, 8), st.integers(1, 1023), st.integers(0, 999))
def test_deblocking_stays_near_edges_and_leaves_its_input(geometry, offset, quarters, seed):
    picture = random_picture(np.random.default_rng(seed), geometry, spread=4)
    before, elements = picture.tobytes(), blank_elements("deblock", geometry)
    elements["deblock_offsets"][:] = offset
    filtered = Deblock().filter(context_for(geometry, quarters), elements, picture)
    assert picture.tobytes() == before
    for plane, original in zip(filtered.planes, picture.planes, strict=True):
        np.testing.assert_array_equal(plane[3::8, 3::8], original[3::8, 3::8])
        assert np.abs(plane.astype(int) - 128).max() <= 12


@given(
    GEOMETRIES.filter(lambda g: g.chroma == Chroma.YUV444),
    st.sampled_from([0, 1, -9, 127]),
    st.integers(0, 99),
)
def test_the_chroma_filter_is_its_formula(geometry, number, seed):
    rng = np.random.default_rng(seed)
    picture, elements = random_picture(rng, geometry), blank_elements("wiener-loop", geometry)
    taps = rng.integers(-127, 128, 12) >> int(rng.integers(5))
    elements["wiener_taps_cr"][:], elements["wiener_regions_cr"][:] = [*taps, number], 1
    bound, total = abs(number) or 255, 64
    for index, (tap, offset) in enumerate(zip(taps, TAP_OFFSETS[4], strict=True)):
        padded = np.pad(picture.planes[2 if index < 6 else 0].astype(int), 3, "edge")
        for shift in (offset, -offset):
            total += tap * (np.roll(padded, shift, (0, 1)) - padded).clip(-bound, bound)[3:-3, 3:-3]
    filtered = WienerLoop().filter(context_for(geometry), elements, picture)
    np.testing.assert_array_equal(
        filtered.planes[2], (picture.planes[2] + (total >> 7)).clip(0, 255)
    )
    np.testing.assert_array_equal(filtered.y, picture.y)


def blurred(picture):
    def blur(plane):
        padded = np.pad(plane.astype(int), ((0, 0), (1, 1)), "edge")
        return ((padded[:, :-2] + 4 * padded[:, 1:-1] + padded[:, 2:] + 3) // 6).astype(np.uint8)

    return Picture(map(blur, picture.planes))


def restored(original, damaged, references=(), **options):
    context = context_for(original.geometry, 16, references)
    job = PictureJob(original, context, PicturePlan(0, context.type), 4, None, (), None, None)
    elements = WienerLoop(**options).describe(job, {}, damaged)
    return elements, WienerLoop().filter(context, elements, damaged), context.state


def test_the_wiener_filter_undoes_a_blur_and_the_next_picture_inherits_it():
    original = random_picture(np.random.default_rng(1), Geometry(130, 70), spread=40)
    damaged = blurred(original)
    elements, first, state = restored(original, damaged)
    assert (elements["wiener_regions_y"] == 1).all()
    assert pelkit.psnr(original, first).yuv > pelkit.psnr(original, damaged).yuv + 10
    elements, second, _ = restored(original, damaged, (Reference(first, 0, state=state),))
    assert (elements["wiener_regions_y"] == 2).all()
    assert not elements["wiener_taps_y0"].any()
    assert second == first


def test_a_perfect_or_flat_picture_gets_no_wiener_filter():
    noise = random_picture(np.random.default_rng(1), Geometry(33, 17))
    for picture in (noise, Picture.flat(noise.geometry)):
        elements, filtered, _ = restored(picture, picture)
        assert not any(values.any() for values in elements.values())
        assert filtered == picture


def test_pictures_beyond_the_chosen_layers_get_no_wiener_filter():
    original = random_picture(np.random.default_rng(1), Geometry(64, 64), spread=40)
    assert restored(original, blurred(original), layers=0)[1] == blurred(original)
    assert restored(original, blurred(original), layers=1, bounded=False)[1] != blurred(original)


def test_a_missing_reference_keeps_the_empty_bank():
    picture = random_picture(np.random.default_rng(1), Geometry(20, 20))
    elements = blank_elements("wiener-loop", picture.geometry)
    elements["wiener_regions_y"][:] = 5
    assert WienerLoop().filter(context_for(picture.geometry), elements, picture) == picture


@pytest.mark.parametrize("chroma", list(Chroma))
@pytest.mark.parametrize("name", ["deblock", "wiener-loop"])
def test_each_filter_raises_the_quality_of_jpeg_blocks(name, chroma):
    frames = list(Scene(131, 97, chroma, pan=(1, 0)).video(4))
    settings = {"quantizer": 24, "c_pictures": 0, "segmentor": None, "threads": 1}
    plain = pelkit.encode(frames, io.BytesIO(), "global-motion", **settings)
    stream = io.BytesIO()
    report = pelkit.encode(frames, stream, "global-motion", loop_filter=[name], **settings)
    decoded = list(pelkit.open(io.BytesIO(stream.getvalue())))
    qualities = [quality.y for quality in map(pelkit.psnr, frames, decoded)]
    assert np.mean(qualities) == pytest.approx(report.psnr.y)
    assert report.psnr.y > plain.psnr.y
