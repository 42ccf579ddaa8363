"""Annex F: the tools of Stuller, Netravali and Robbins' gain-compensated coders."""

from pelkit_spec.headers import Hook
from pelkit_spec.tools.pel_loop import DESCENT_PARAMETERS, GAIN_BITS, PEL_DISPLACEMENT, PEL_GAIN
from pelkit_spec.tools.spec import PEL_LOOP, Parameter, Profile, ToolSpec

__all__ = ["MAX_GAIN_CHANGE", "MAX_GAIN_EPSILON_BITS"]

MAX_GAIN_EPSILON_BITS = 24
MAX_GAIN_CHANGE = 1 << GAIN_BITS

_GAIN_PARAMETERS = (
    Parameter("gain_sign_only", range(2)),
    Parameter("gain_epsilon_bits", range(MAX_GAIN_EPSILON_BITS + 1)),
    Parameter("gain_clip", range(1, MAX_GAIN_CHANGE + 1)),
    Parameter("gain_limit", range(1, MAX_GAIN_CHANGE + 1)),
)

TOOLS = (
    ToolSpec(
        32,
        "recursive-gain",
        Hook.ESTIMATOR,
        "F",
        (Profile.PEL,),
        _GAIN_PARAMETERS,
        needs=(PEL_LOOP,),
        gives=(PEL_GAIN,),
    ),
    ToolSpec(
        33,
        "recursive-joint",
        Hook.ESTIMATOR,
        "F",
        (Profile.PEL,),
        (*DESCENT_PARAMETERS, *_GAIN_PARAMETERS),
        needs=(PEL_LOOP,),
        gives=(PEL_DISPLACEMENT,),
    ),
    ToolSpec(
        34,
        "two-way",
        Hook.PREDICTOR,
        "F",
        (Profile.PEL,),
        needs=(PEL_GAIN,),
        gives=(PEL_LOOP,),
    ),
    ToolSpec(
        35,
        "three-way",
        Hook.PREDICTOR,
        "F",
        (Profile.PEL,),
        needs=(PEL_DISPLACEMENT,),
        gives=(PEL_LOOP,),
    ),
)
