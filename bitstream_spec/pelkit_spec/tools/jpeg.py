"""Annex B: residuals as JPEG's 8×8 blocks."""

import numpy as np

from pelkit_spec.elements import MASK, Category, Element, Kind
from pelkit_spec.headers import Hook
from pelkit_spec.tools.spec import BLOCK_LOOP, Parameter, Profile, ToolSpec

__all__ = ["COEFFICIENTS", "COSINES", "MAX_LEVEL", "STEPS"]

MAX_LEVEL = 2047

# round(2^13 · √2 · cos(kπ/16)) for k = 1 to 7; the constant basis function has COSINES[4].
COSINES = (8192, 11363, 10703, 9633, 8192, 6436, 4433, 2260, 0)


def _basis(frequency: int, sample: int) -> int:
    angle = frequency * (2 * sample + 1) % 32
    angle = min(angle, 32 - angle)
    return COSINES[angle] if angle <= 8 else -COSINES[16 - angle]


DCT_BASIS = np.array([[_basis(frequency, sample) for sample in range(8)] for frequency in range(8)])

STEPS = Element(
    "steps", Kind.INTEGERS, 1, 255, depth=128, pictures="A", category=Category.COEFFICIENTS
)
COEFFICIENTS = tuple(
    Element(
        f"coefficients_{name}",
        Kind.COEFFICIENTS,
        -MAX_LEVEL,
        MAX_LEVEL,
        cell=8,
        plane=plane,
        presence=MASK.name,
        pictures="ABC",
        category=Category.COEFFICIENTS,
    )
    for plane, name in enumerate(("y", "cb", "cr"))
)

TOOLS = (
    ToolSpec(
        2,
        "jpeg",
        Hook.RESIDUAL_CODER,
        "B",
        (Profile.GLOBAL_MOTION, Profile.BLOCK),
        (Parameter("dc_prediction", range(2)),),
        lambda dc_prediction: (STEPS, *COEFFICIENTS),
        needs=(BLOCK_LOOP,),
    ),
)
