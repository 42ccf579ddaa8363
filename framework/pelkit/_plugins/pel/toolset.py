"""The tools of a mix, as the pel loop needs them."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

from pelkit._plugins.contract import broken
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.pel.estimator import PelEstimator
from pelkit._plugins.pel.hooks import PelPredictor, PelQuantizer, PelSegmentor


class PelTools(NamedTuple):
    predictor: PelPredictor
    quantizer: PelQuantizer
    segmentor: PelSegmentor | None
    estimators: Sequence[PelEstimator]


@functools.lru_cache(maxsize=16)
def pel_tools(tools: Toolset) -> PelTools:
    """The tools that have steps, each checked to be of its hook's class."""
    return PelTools(
        _checked(tools.predictor, PelPredictor),
        _checked(tools.residual_coder, PelQuantizer),
        None if tools.segmentor is None else _checked(tools.segmentor, PelSegmentor),
        tuple(_checked(tool, PelEstimator) for tool in tools.estimators),
    )


def _checked(tool: Tool, hook: type) -> Any:
    if not isinstance(tool, hook):
        raise broken(tool, f"must be a pelkit.pel.{hook.__name__} to run in the pel loop")
    return tool
