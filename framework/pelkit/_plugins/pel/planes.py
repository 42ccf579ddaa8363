"""Sets a picture's tools to work: compiled if all their steps are kernels, and as Python if not."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit._model.errors import PluginError
from pelkit._plugins.contract import broken, call
from pelkit._plugins.hooks.tool import Tool
from pelkit._plugins.pel import engine
from pelkit._plugins.pel.engine import PredictedPlane, StateEnds
from pelkit._plugins.pel.scan import State
from pelkit._runtime.kernels.marks import Compiled, Role

_ESTIMATE_RANGE = np.iinfo(np.int16)


class Step(NamedTuple):
    """A function of the loop, and the tool that answers for it."""

    function: Callable[..., Any]
    tool: Tool | None = None


class Steps(NamedTuple):
    """The steps, in the order in which the engine takes them. The middle three are estimators."""

    sample: Step
    predict: Step
    first: Step
    second: Step
    third: Step
    mark: Step
    revise: Step


class _Widened(NamedTuple):
    narrow: NDArray[Any]
    wide: NDArray[np.int64]


def started(start: Callable[..., Sequence[int]], *arguments: Any) -> NDArray[np.int64]:
    """The state that a tool's `start` gives."""
    state = np.asarray(call(start, *arguments))
    if state.ndim != 1 or (state.size and state.dtype.kind not in "biu"):
        tool: Tool = start.__self__  # type: ignore[attr-defined]
        raise broken(tool, f"must give a sequence of integers from start(), got {state!r}")
    return state.astype(np.int64)


def joined_states(
    predictor: State, estimators: Sequence[State], segmentor: State
) -> tuple[State, StateEnds]:
    """The states one after another, and where each ends."""
    states = [predictor, *estimators, segmentor]
    return np.concatenate(states), StateEnds(*itertools.accumulate(map(len, states)))


def code_planes(planes: list[PredictedPlane], steps: Steps) -> None:
    """Fill in the planes' outputs."""
    if all(_is_kernel(step.function) for step in steps):
        _run_compiled(planes, steps)
    else:
        _run_as_python(planes, steps)


def _is_kernel(function: object) -> bool:
    return isinstance(function, Compiled) and function.role is Role.KERNEL


def _run_compiled(planes: list[PredictedPlane], steps: Steps) -> None:
    # The kernel's signature is fixed at three planes, so a lone luma plane fills all three places.
    three: Any = tuple(planes * 3)[:3]
    try:
        engine.code_predicted_planes(three, len(planes), *(step.function for step in steps))
    except (PluginError, MemoryError):
        raise
    except Exception as error:
        names = ", ".join(dict.fromkeys(step.tool.name for step in steps if step.tool))
        raise PluginError(
            f"a kernel of one of {names} does not compile, fails, or is not annotated as its "
            f"hook's step is: {type(error).__name__}: {error}"
        ) from error


def _run_as_python(planes: list[PredictedPlane], steps: Steps) -> None:
    widened: dict[int, _Widened] = {}
    wide: Any = tuple(_widened(plane, widened) for plane in planes)
    updates = (steps.first, steps.second, steps.third)
    functions = (_checked(step, gives_integer=step not in updates) for step in steps)
    engine.code_predicted_planes.py_func(wide, len(planes), *functions)
    estimates = wide[0].estimates
    if not _ESTIMATE_RANGE.min <= estimates.min() <= estimates.max() <= _ESTIMATE_RANGE.max:
        names = " or ".join(step.tool.name for step in updates if step.tool)
        raise PluginError(f"estimator {names} must keep its estimates within 16 bits")
    for narrow, result in widened.values():
        if narrow.flags.writeable:
            narrow[...] = result


def _widened(value: Any, widened: dict[int, _Widened]) -> Any:
    """A record with its arrays as int64: NumPy's scalars wrap at their width, a kernel's do not."""
    if hasattr(value, "_fields"):
        return type(value)(*(_widened(field, widened) for field in value))
    if not isinstance(value, np.ndarray):
        return value
    if id(value) not in widened:
        wide = value.astype(np.int64)
        wide.flags.writeable = value.flags.writeable
        widened[id(value)] = _Widened(value, wide)
    return widened[id(value)].wide


def _checked(step: Step, gives_integer: bool) -> Callable[..., Any]:
    """The step as plain Python, with its tool blamed for its mistakes."""
    function, tool = step
    if isinstance(function, Compiled):
        return function.py_func
    assert tool is not None
    bound = function if hasattr(function, "__self__") else _Bound(function, tool)

    def run(*arguments: Any) -> Any:
        result = call(bound, *arguments)
        if gives_integer and not isinstance(result, int | np.integer):
            raise broken(tool, f"must give an integer from each step, got {result!r}")
        return int(result) if gives_integer else None

    return run


class _Bound:
    """A static step with the `__self__` by which `call` finds its tool."""

    def __init__(self, function: Callable[..., Any], tool: Tool) -> None:
        self._function, self.__self__ = function, tool

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)
