"""The compiled addressing of clause 7.7 against its definition."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pelkit import Element, Geometry, Kind, Layout, StreamError
from pelkit_plugins.huffman import Huffman
from pelkit_spec.syntax.payloads import build_payload, parse_payload


def layout_of(shape, maximum, variant):
    element = Element("labels", Kind.RUNS, 0, maximum, cell=1, variant=variant)
    return Layout(Geometry(shape[1], shape[0], "mono"), (element,))


@st.composite
def grids(draw):
    """Runs that are short, long, or like those of the row above."""
    shape = draw(st.integers(1, 9)), draw(st.integers(1, 70))
    maximum, random = (
        draw(st.sampled_from([1, 2, 7])),
        np.random.default_rng(draw(st.integers(0, 999))),
    )
    changes = random.random(shape) < draw(st.sampled_from([0, 0.02, 0.2, 1]))
    labels = random.integers(0, maximum + 1, changes.size + 1)[changes.cumsum()].reshape(shape)
    for row in range(1, shape[0], 2):
        labels[row] = np.roll(labels[row - 1], random.integers(-9, 10))
    return layout_of(shape, maximum, draw(st.integers(1, 3))), labels.astype(np.int16)


def outcome(read):
    try:
        return read()["labels"].tolist()
    except StreamError:
        return None


@settings(max_examples=150)
@given(grids())
def test_both_write_the_same_bytes_and_read_them_back(grid):
    layout, labels = grid
    payload = Huffman().encode(layout, {"labels": labels})
    assert payload == build_payload("huffman", layout, {"labels": labels})
    assert np.array_equal(Huffman().decode(layout, payload)["labels"], labels)
    assert np.array_equal(parse_payload("huffman", layout, payload)["labels"], labels)


@settings(max_examples=100)
@given(grids(), st.integers(0, 999))
def test_both_make_the_same_of_damaged_bytes(grid, seed):
    layout, labels = grid
    payload = Huffman().encode(layout, {"labels": labels})
    for bit in np.random.default_rng(seed).integers(0, 8 * len(payload), 8).tolist():
        damaged = (int.from_bytes(payload) ^ 1 << bit).to_bytes(len(payload))
        compiled = outcome(lambda: Huffman().decode(layout, damaged))  # noqa: B023
        assert compiled == outcome(lambda: parse_payload("huffman", layout, damaged))  # noqa: B023


def test_an_area_that_drifts_is_cheaper_by_differences_than_by_addresses():
    x, y = np.meshgrid(np.arange(300), np.arange(200))
    labels = np.int16((x + y) % 60 < 20)
    absolute, differential = (
        len(Huffman().encode(layout_of(labels.shape, 2, variant), {"labels": labels}))
        for variant in (2, 3)
    )
    assert differential < absolute / 2


@pytest.mark.parametrize("variant", [1, 2, 3])
def test_an_empty_grid_takes_a_few_bytes(variant):
    labels = np.zeros((1080, 1920), np.int16)
    layout = layout_of(labels.shape, 2, variant)
    payload = Huffman().encode(layout, {"labels": labels})
    assert len(payload) <= 5
    assert not Huffman().decode(layout, payload)["labels"].any()
