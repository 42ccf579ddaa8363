"""The decoder's kernels against the formulas of annex I, and against any elements at all."""

import re
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Chroma, Geometry, Kind, Layout, Picture, PictureContext, PictureType, Reference
from pelkit_plugins.quadtree import Lanczos, Quadtree, TransformTree
from pelkit_spec.layout import elements_in
from pelkit_spec.tools import BY_NAME
from pelkit_spec.tools import quadtree as spec
from random_pictures import pick, random_partition

seeds = st.integers(0, 2**32 - 1)
DECLARED = (
    *BY_NAME["quadtree"].entry(4, 6, 1).elements,
    *BY_NAME["transform-tree"].entry(2).elements,
)


def noise(rng, geometry):
    shapes = map(geometry.shape, range(geometry.plane_count))
    return Picture([rng.integers(0, 256, shape, np.uint8) for shape in shapes], geometry.chroma)


def context_for(geometry, references, position=5, quarters=16, length=8):
    kind = PictureType.C if references else PictureType.A
    lanczos = Lanczos(length=length)
    return PictureContext(geometry, kind, position, tuple(references), lanczos, quarters)


def layout_for(context):
    own = elements_in(DECLARED, context.type, len(context.references), context.geometry)
    return Layout(context.geometry, tuple(own))


def zeros_for(context, log2):
    layout = layout_for(context)
    values = layout.implied() | {each.name: layout.zeros(each) for each in layout.elements}
    values["partition"] += log2
    return values


def random_elements(rng, context):
    layout = layout_for(context)
    values = layout.implied()
    for element in layout.elements:
        if element.kind == Kind.PARTITION:
            drawn = random_partition(rng, layout, element, values)
        else:
            reach = pick(rng, [5, 40, 9000])
            low, high = max(element.minimum, -reach), min(element.maximum, reach)
            drawn = rng.integers(low, high + 1, layout.shape(element), np.int16)
        values[element.name] = layout.as_sent(element, values | {element.name: drawn})
    return values


def decode(context, elements):
    predictor = Quadtree(candidates=6)
    flat = Picture.flat(context.geometry)
    prediction = predictor.predict(context, elements) if context.references else flat
    residual = TransformTree().residual(context, elements)
    return predictor.reconstruct(context, elements, prediction, residual)


@settings(max_examples=60)
@given(seeds)
def test_any_elements_decode_and_always_alike(seed):
    rng = np.random.default_rng(seed)
    geometry = Geometry(
        int(rng.integers(1, 140)), int(rng.integers(1, 100)), pick(rng, list(Chroma))
    )
    kept = []
    for position in rng.permutation(250)[:5].tolist():
        described = (
            geometry,
            kept[::-1],
            position,
            int(rng.integers(1, 1024)),
            pick(rng, [4, 6, 12]),
        )
        context = context_for(*described)
        elements = random_elements(rng, context)
        picture = decode(context, elements)
        assert picture == decode(context_for(*described), elements)
        kept.append(Reference(picture, position, context.type, context.state))


def compensated(plane, taps, dx_sixteenths, dy_sixteenths):
    """Clause I.5.2."""

    def along(samples, axis, move):
        count = samples.shape[axis]
        first = np.arange(count) + (move >> 4) + 1 - taps.shape[1] // 2
        weights = enumerate(taps[move & 15])
        return sum(tap * samples.take(first + i, axis, mode="clip") for i, tap in weights)

    across = (along(plane.astype(int), 1, dx_sixteenths) + 8) >> 4
    fetched = (along(across, 0, dy_sixteenths) + 128) >> 8
    return np.clip((2 * fetched + 16) >> 5, 0, 255)


@given(seeds, st.sampled_from(spec.LANCZOS_LENGTHS), st.integers(-400, 400), st.integers(-9, 9))
def test_one_vector_and_its_merges_move_the_whole_picture(seed, length, dx, dy):
    reference = noise(np.random.default_rng(seed), Geometry(80, 48))
    context = context_for(reference.geometry, [Reference(reference, 0)], length=length)
    elements = zeros_for(context, 4)
    elements["mode"][0, 0], elements["difference0"][0, 0] = spec.FIRST, (dx, dy)
    luma, *chroma = Quadtree().predict(context, elements).planes
    assert (luma == compensated(reference.y, spec.lanczos_taps(length), 4 * dx, 4 * dy)).all()
    for predicted, plane in zip(chroma, reference.planes[1:], strict=True):
        assert (predicted == compensated(plane, spec.lanczos_taps(4), 2 * dx, 2 * dy)).all()
    assert (Quadtree().motion(context, elements)[0].vectors == (dx / 4, dy / 4)).all()


@given(seeds, st.integers(2, 5), st.sampled_from([3, 8191]))
def test_the_residual_follows_its_formula(seed, log2, reach):
    side, context = 1 << log2, context_for(Geometry(32, 32, Chroma.MONO), [])
    elements = zeros_for(context, log2)
    levels = np.random.default_rng(seed).integers(-reach, reach + 1, (side, side))
    elements["levels_y"][-side:, -side:] = levels
    scaled = np.sign(levels) * np.minimum((abs(levels) * 2 * 128) >> (log2 - 2), 32767)
    matrix = spec.cosine_basis(side)
    across = np.clip((scaled @ matrix + 1024) >> 11, -32767, 32767)
    expected = (matrix.T @ across + 32768) >> 16
    residual = TransformTree().residual(context, elements)[0]
    np.testing.assert_array_equal(residual[32 - side : 32, 32 - side : 32], expected)


@pytest.mark.parametrize("table", list(map(spec.lanczos_taps, spec.LANCZOS_LENGTHS)))
def test_the_annex_prints_the_tables_that_are_used(table):
    annex = (files("pelkit_spec") / "chapters" / "annex-i-quadtree.md").read_text("utf-8")
    assert " ".join(map(str, table.ravel())) in re.sub(r"\s+", " ", annex)
