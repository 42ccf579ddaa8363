"""Random valid layouts with random values, for testing entropy coders."""

import dataclasses

import numpy as np

from pelkit import Chroma, Element, Geometry, Kind, Layout, PictureType
from pelkit_spec.elements import MASK
from pelkit_spec.headers import Coverage
from pelkit_spec.layout import check_layout

RANGES = [(0, 0), (5, 5), (0, 1), (-1, 0), (0, 34), (-35, 35), (-3, 36), (1, 255), (-9, -2)]
RANGES += [(-32767, 32767), (1, 32767)]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_element(rng, name, geometry, earlier):
    kind = pick(rng, list(Kind))
    grids = [e.name for e in earlier if e.cell and e.kind != Kind.COEFFICIENTS]
    partitions = [e.name for e in earlier if e.kind == Kind.PARTITION]
    element = Element(
        name,
        kind,
        *pick(rng, RANGES),
        cell=pick(rng, [1, 2, 4, 8, 16, 64]),
        plane=int(rng.integers(geometry.plane_count)),
        presence=pick(rng, [None, "mask", *grids]),
        presence_values=pick(rng, [0xFFFE, 0xFFFE, int(rng.integers(1 << 16))]),
        size=pick(rng, [None, *partitions, *partitions]),
        context=pick(rng, [None, *grids]),
        variant=pick(rng, [0, 0, 1, 2, 3, 15]),
    )
    reach, side_log2 = pick(rng, [0, 1, 3, 40, 2047, 32767]), int(rng.integers(2, 6))
    labels = {"minimum": 0, "maximum": int(rng.integers(1, 8))}
    unlinked = {"presence": None, "size": None}
    listed = {"cell": 0, "depth": int(rng.integers(1, 130)), "context": None, **unlinked}
    changes = {
        Kind.INTEGERS: pick(rng, [{}, {"depth": 3}, listed]),
        Kind.MASK: labels,
        Kind.RUNS: labels | unlinked,
        Kind.VECTORS: {"minimum": -reach, "maximum": reach, "depth": 2},
        Kind.COEFFICIENTS: {"minimum": -reach, "maximum": reach, "cell": pick(rng, [4, 4, 8, 32])},
        Kind.PARTITION: {
            "cell": 1 << side_log2 - 2,
            "plane": 0,
            "minimum": side_log2 - 2,
            "maximum": int(rng.integers(side_log2 - 2, 7)),
        },
    }
    return dataclasses.replace(element, **changes[kind])


def random_layout(rng):
    geometry = Geometry(int(rng.integers(1, 80)), int(rng.integers(1, 72)), pick(rng, list(Chroma)))
    elements = []
    for index in range(rng.integers(6)):
        elements.append(random_element(rng, f"e{index}", geometry, elements))
    if geometry.plane_count == 3 and rng.integers(2):
        size = next((e.name for e in elements if e.kind == Kind.PARTITION), None)
        elements += [
            Element(f"c{plane}", Kind.COEFFICIENTS, -99, 99, cell=4, plane=plane, size=size)
            for plane in range(3)
        ]
    assert not any(element.broken_rule() for element in elements)
    kind, quarters = pick(rng, "ABC"), int(rng.integers(1, 1024))
    coverage = pick(rng, list(Coverage))
    sent = (MASK, *elements) if coverage == Coverage.MASKED else tuple(elements)
    return Layout(geometry, sent, PictureType(kind), coverage, quarters)


def random_partition(rng, layout, element, values):
    sides, found = layout.sides(element, values), layout.zeros(element)
    covered = ~layout.present(element, values)
    for row, column in np.ndindex(found.shape):
        if not covered[row, column]:
            corner = row | column | int(sides[row, column])
            log2 = max((corner & -corner).bit_length() - 1 - int(rng.geometric(0.5) - 1), 0)
            block = np.s_[row : row + (1 << log2), column : column + (1 << log2)]
            found[block], covered[block] = element.minimum + log2, True
    return found


def random_picture(seed):
    rng = np.random.default_rng(seed)
    layout = random_layout(rng)
    check_layout(layout)
    values = layout.implied()
    for element in layout.elements:
        if element.kind == Kind.PARTITION:
            drawn = random_partition(rng, layout, element, values)
        else:
            shape = layout.shape(element)
            drawn = rng.laplace(0, pick(rng, [1, 1, 5, 30000]), shape).round()
            drawn *= rng.random(shape) < pick(rng, [0, 0.003, 0.1, 1])
            drawn = drawn.clip(element.minimum, element.maximum).astype(np.int16)
        values[element.name] = layout.as_sent(element, values | {element.name: drawn})
    return layout, values
