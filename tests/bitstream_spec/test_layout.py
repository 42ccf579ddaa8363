import numpy as np
import pytest

from pelkit_spec.elements import Element, Kind
from pelkit_spec.errors import StreamError
from pelkit_spec.formats import Geometry
from pelkit_spec.layout import Layout, check_layout

SIZES = Element("sizes", Kind.PARTITION, 3, 5, cell=8)
MODES = Element("modes", Kind.INTEGERS, 0, 9, cell=8, size="sizes", presence="mask")
LEVELS = Element("levels", Kind.COEFFICIENTS, -9, 9, cell=4, plane=1, size="sizes")
LAYOUT = Layout(Geometry(40, 16), (SIZES, MODES, LEVELS))
VALUES = {
    "mask": np.array([[1, 0, 1]], np.int16),
    "sizes": np.array([[4, 4, 3, 3, 3]] * 2, np.int16),
    "modes": np.arange(10, dtype=np.int16).reshape(2, 5) + 1,
}


def test_a_partition_is_bounded_by_the_edge_of_the_grid():
    assert LAYOUT.sides(SIZES, VALUES).tolist() == [[2, 2, 2, 2, 1]] * 2


def test_blocks_follow_the_partition_and_the_mask():
    assert LAYOUT.blocks(MODES, VALUES).tolist() == [[2, 0, 0, 0, 1], [0, 0, 0, 0, 1]]
    assert LAYOUT.blocks(LEVELS, VALUES).tolist() == [[2, 0, 1, 1, 1], [0, 0, 1, 1, 1]]


def test_a_decoder_has_one_value_a_block_and_zero_where_absent():
    assert LAYOUT.as_sent(MODES, VALUES).tolist() == [[1, 1, 0, 0, 5], [1, 1, 0, 0, 10]]


@pytest.mark.parametrize("elements", [(MODES, SIZES), (SIZES, SIZES)])
def test_links_go_backwards_and_names_are_unique(elements):
    with pytest.raises(StreamError, match=r"clause 5\.2"):
        check_layout(Layout(Geometry(40, 16), elements))


def test_the_number_of_values_is_capped_before_any_is_allocated():
    deep = [Element(name, Kind.INTEGERS, 0, 1, cell=1, depth=8) for name in "ab"]
    with pytest.raises(StreamError, match=r"clause 9\.1"):
        check_layout(Layout(Geometry(8192, 8192), tuple(deep)))
