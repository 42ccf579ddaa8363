"""The check of an entropy coder on elements of every kind, which no one preset brings together."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from pelkit import Chroma, Element, EntropyCoder, Geometry, Kind, Layout, PelkitError, StreamError
from pelkit_conformance.checks._bench import Bench, CheckError, noting
from pelkit_spec.elements import MASK
from pelkit_spec.headers import Coverage
from pelkit_spec.layout import Values

_TOP = 32767
_TREE = Element("tree", Kind.PARTITION, 2, 6, cell=4)
_LABELS = Element("labels", Kind.RUNS, 0, 2, cell=1)
# Each group is one picture's elements, after the mask.
_GROUPS = (
    (),
    (
        Element("wide", Kind.INTEGERS, -_TOP, _TOP, depth=9),
        Element("above_zero", Kind.INTEGERS, 3, 300, depth=70),
        Element("below_zero", Kind.INTEGERS, -9, -2),
        Element("constant", Kind.INTEGERS, 5, 5),
    ),
    (
        Element("modes", Kind.MASK, 0, 7, cell=8),
        Element("triples", Kind.INTEGERS, -3, 40, 8, 3, presence="modes", presence_values=0b1010),
    ),
    (Element("vectors", Kind.VECTORS, -_TOP, _TOP, cell=4, depth=2, presence=MASK.name),),
    (Element("blocks", Kind.COEFFICIENTS, -2047, 2047, cell=8, plane=1, presence=MASK.name),),
    (_LABELS, Element("levels", Kind.INTEGERS, -255, 255, cell=1, presence=_LABELS.name)),
    (
        _TREE,
        Element("tree_vectors", Kind.VECTORS, -64, 64, cell=4, depth=2, size="tree"),
        Element(
            "tree_blocks", Kind.COEFFICIENTS, -_TOP, _TOP, cell=4, presence="mask", size="tree"
        ),
    ),
)
_GEOMETRIES = (Geometry(1, 1), Geometry(37, 21, Chroma.YUV422), Geometry(64, 40))
# The share of values that are drawn, and their spread.
_FILLINGS = {"zeros": (0.0, 0), "sparse": (0.05, 2), "small": (1.0, 2), "extreme": (1.0, 10 * _TOP)}


def check_elements(bench: Bench) -> None:
    """Any elements come back as they went in, and damaged bytes raise only `StreamError`.

    A coder may refuse a kind of element with a `PelkitError`, but not every kind.
    """
    coder, random, carried = bench.instance(), np.random.default_rng(0), 0
    for group in _GROUPS:
        for geometry in _GEOMETRIES:
            layout = Layout(geometry, (MASK, *group), coverage=Coverage.MASKED)
            kinds = ", ".join(sorted({element.kind for element in layout.elements}))
            for filling in _FILLINGS:
                with noting(
                    f"with {filling} values of {kinds} at {geometry.width}×{geometry.height}"
                ):
                    carried += _try(coder, layout, _draw(random, layout, filling), random)
    if not carried:
        raise CheckError("the coder refuses every kind of element")


def _try(coder: EntropyCoder, layout: Layout, values: Values, random: np.random.Generator) -> bool:
    try:
        payload = coder.encode(layout, values)
    except PelkitError:
        return False
    decoded = coder.decode(layout, payload)
    for name, sent in values.items():
        found = decoded.get(name)
        if getattr(found, "dtype", None) != np.int16 or not np.array_equal(decoded[name], sent):
            raise CheckError(f"the element {name} does not come back as the same int16 array")
    for damaged in (payload[: len(payload) // 2], random.bytes(len(payload))):
        with (
            noting("from damaged bytes, which must raise StreamError"),
            contextlib.suppress(StreamError),
        ):
            _require_in_range(layout, coder.decode(layout, damaged))
    return True


def _require_in_range(layout: Layout, values: Values) -> None:
    """Compiled tools index with these values, and trust them."""
    for element in layout.elements:
        found = values[element.name]
        low, high = min(element.minimum, 0), max(element.maximum, 0)
        if found.shape != layout.shape(element) or found.min() < low or found.max() > high:
            raise CheckError(f"the element {element.name} comes out with a wrong shape or range")


def _draw(random: np.random.Generator, layout: Layout, filling: str) -> Values:
    values: Values = {}
    for element in layout.elements:
        share, spread = _FILLINGS["extreme" if element is MASK and filling != "zeros" else filling]
        shape = layout.shape(element)
        drawn = random.laplace(0, spread, shape).round() * (random.random(shape) < share)
        values[element.name] = drawn.clip(element.minimum, element.maximum).astype(np.int16)
        if element.kind == Kind.PARTITION:
            values[element.name] = _partition(random, layout, element, values)
        values[element.name] = layout.as_sent(element, values)
    return values


def _partition(
    random: np.random.Generator, layout: Layout, element: Element, values: Values
) -> NDArray[np.int16]:
    """Clause 5.5, from the top down: each square that may be a block is one by chance."""
    sizes, largest = layout.zeros(element), layout.sides(element, values)
    for log2 in range(element.maximum - element.minimum, -1, -1):
        side = 1 << log2
        for row, column in np.argwhere(largest[::side, ::side] >= side) * side:
            square = sizes[row : row + side, column : column + side]
            if not square.any() and (side == 1 or random.random() < 0.5):
                square[...] = element.minimum + log2
    return sizes
