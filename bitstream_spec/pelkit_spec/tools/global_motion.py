"""Annex C: global zoom and pan with local vectors, and the two interpolators that go with them."""

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import MASK, Category, Element, Kind
from pelkit_spec.headers import Hook
from pelkit_spec.tools.spec import (
    BLOCK_LOOP,
    PAPER_PROFILES,
    TAP_TABLE,
    Parameter,
    Profile,
    ToolSpec,
)

__all__ = [
    "MAPPING_TAPS",
    "MAX_VECTOR",
    "MAX_ZOOM_PAN",
    "PRECISIONS",
    "VECTOR_CELL",
    "ZOOM_BITS",
    "bilinear_taps",
]

ZOOM_BITS = 16
MAX_ZOOM_PAN = 32767
MAX_VECTOR = 255
VECTOR_CELL = 8

MAPPING_TAPS = np.array([[0, 0, 256, 0, 0, 0], [2, -22, 148, 148, -22, 2]])
PRECISIONS = (1, 2, 4, 8, 16, 32, 64, 128)


def bilinear_taps(precision: int) -> NDArray[np.int64]:
    right = np.arange(precision) * (256 // precision)
    return np.stack([256 - right, right], axis=1)


def _motion(reference: int) -> tuple[Element, Element]:
    zoom_pan = Element(
        f"zoom_pan{reference}",
        Kind.INTEGERS,
        -MAX_ZOOM_PAN,
        MAX_ZOOM_PAN,
        depth=3,
        pictures="C" if reference else "BC",
        references=reference + 1,
        category=Category.GLOBAL_MOTION,
    )
    vectors = Element(
        f"vectors{reference}",
        Kind.VECTORS,
        -2 * MAX_VECTOR,
        2 * MAX_VECTOR,
        cell=VECTOR_CELL,
        depth=2,
        presence=MASK.name,
        pictures=zoom_pan.pictures,
        references=zoom_pan.references,
        category=Category.VECTORS,
    )
    return zoom_pan, vectors


BLEND = Element("blend", Kind.INTEGERS, 0, 1, pictures="C", references=2, category=Category.MODES)

TOOLS = (
    ToolSpec(
        3,
        "global-local",
        Hook.PREDICTOR,
        "C",
        (Profile.GLOBAL_MOTION, Profile.BLOCK),
        declare=lambda: (*_motion(0), *_motion(1), BLEND),
        gives=(BLOCK_LOOP,),
    ),
    ToolSpec(4, "mapping", Hook.INTERPOLATOR, "C", PAPER_PROFILES, gives=(TAP_TABLE,)),
    ToolSpec(
        5,
        "bilinear",
        Hook.INTERPOLATOR,
        "C",
        PAPER_PROFILES,
        (Parameter("precision", PRECISIONS),),
        gives=(TAP_TABLE,),
    ),
)
