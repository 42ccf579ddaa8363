"""What plugins share: compiled kernels, vector primitives, and steps that many techniques take."""

from pelkit._hooks.coding import POSITION_BITS
from pelkit._kernels.arrays import (
    Input1D,
    Input2D,
    Input3D,
    Lanes8,
    Lanes16,
    Output1D,
    Output2D,
    Output3D,
    Plane,
)
from pelkit._kernels.decorators import inline, kernel, routine
from pelkit._kernels.lanes import (
    Tile,
    bit_length,
    lane_flags,
    lane_max,
    lane_min,
    lane_sum,
    load8,
    load16,
    scratch,
    splat8,
    splat16,
    store,
    tile_sad,
    transpose,
)
from pelkit._toolkit.bits import peek_bits, put_bits, readable_bits
from pelkit._toolkit.integers import clamp, round_shift, sign
from pelkit._toolkit.matching import block_sads, sad
from pelkit._toolkit.planes import box_filter, crop, pad
from pelkit._toolkit.separable import SeparableInterpolator

__all__ = [
    "POSITION_BITS",
    "Input1D",
    "Input2D",
    "Input3D",
    "Lanes8",
    "Lanes16",
    "Output1D",
    "Output2D",
    "Output3D",
    "Plane",
    "SeparableInterpolator",
    "Tile",
    "bit_length",
    "block_sads",
    "box_filter",
    "clamp",
    "crop",
    "inline",
    "kernel",
    "lane_flags",
    "lane_max",
    "lane_min",
    "lane_sum",
    "load8",
    "load16",
    "pad",
    "peek_bits",
    "put_bits",
    "readable_bits",
    "round_shift",
    "routine",
    "sad",
    "scratch",
    "sign",
    "splat8",
    "splat16",
    "store",
    "tile_sad",
    "transpose",
]
