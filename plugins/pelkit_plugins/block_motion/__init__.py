"""Block vectors (annex G), and the classic searches for them."""

from pelkit import Tool, hookimpl
from pelkit_plugins.block_motion._predictor import BlockVectors
from pelkit_plugins.block_motion._searches import Conjugate, Full, Logarithmic, ThreeStep
from pelkit_plugins.block_motion._segmentor import BlockError


@hookimpl
def pelkit_tools() -> list[type[Tool]]:
    return [BlockVectors, Full, ThreeStep, Logarithmic, Conjugate, BlockError]
