"""Annex E: the tools of Netravali and Robbins' pel-recursive coder."""

from pelkit_spec.headers import Hook
from pelkit_spec.tools.global_motion import PRECISIONS
from pelkit_spec.tools.pel_loop import (
    ADDRESSINGS,
    DESCENT_PARAMETERS,
    PEL_DISPLACEMENT,
    quantizer_elements,
)
from pelkit_spec.tools.spec import PEL_LOOP, Parameter, Profile, ToolSpec

_DIFFERENCE = Parameter("difference", range(3))

TOOLS = (
    ToolSpec(
        16,
        "companded",
        Hook.RESIDUAL_CODER,
        "E",
        (Profile.PEL,),
        (Parameter("addressing", range(len(ADDRESSINGS))),),
        quantizer_elements,
        needs=(PEL_LOOP,),
    ),
    ToolSpec(
        17,
        "frame-difference",
        Hook.PREDICTOR,
        "E",
        (Profile.PEL,),
        (_DIFFERENCE,),
        gives=(PEL_LOOP,),
    ),
    ToolSpec(
        18,
        "displaced-difference",
        Hook.PREDICTOR,
        "E",
        (Profile.PEL,),
        (_DIFFERENCE, Parameter("estimate", range(2))),
        needs=(PEL_DISPLACEMENT,),
        gives=(PEL_LOOP,),
    ),
    ToolSpec(
        19,
        "recursive",
        Hook.ESTIMATOR,
        "E",
        (Profile.PEL,),
        DESCENT_PARAMETERS,
        needs=(PEL_LOOP,),
        gives=(PEL_DISPLACEMENT,),
    ),
    ToolSpec(
        20,
        "three-point",
        Hook.INTERPOLATOR,
        "E",
        (Profile.BLOCK, Profile.PEL),
        (Parameter("precision", PRECISIONS),),
    ),
)
