"""Sets a plane's tools to work: compiled if all their steps are kernels, and as Python if not."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pelkit._coding.contract import broken, call
from pelkit._errors import PluginError
from pelkit._hooks.tool import Tool
from pelkit._kernels.decorators import Compiled, Role
from pelkit._pel import engine
from pelkit._pel.engine import Past, PlaneWork, States
from pelkit._pel.scan import SourceRecord
from pelkit_spec.tools.pel_loop import BACKGROUND, COMPENSABLE, MAX_ESTIMATORS

_Record = TypeVar("_Record", PlaneWork, Past, SourceRecord)
_ESTIMATE_RANGE = np.iinfo(np.int16)


class Step(NamedTuple):
    """A function of the loop, the tool that answers for it, and the state it starts with."""

    function: Callable[..., Any]
    tool: Tool | None = None
    state: Sequence[int] = ()


class PlaneSteps(NamedTuple):
    sample: Step
    predict: Step
    updates: tuple[Step, ...]
    mark: Step
    revise: Step


def code_plane(work: PlaneWork, past: Past, steps: PlaneSteps) -> None:
    """Fill in the outputs of `work` and `past`."""
    updates = (*steps.updates, *[Step(engine.update_nothing)] * MAX_ESTIMATORS)[:MAX_ESTIMATORS]
    ordered = (steps.sample, steps.predict, *updates, steps.mark, steps.revise)
    states = _states(steps.predict, updates, steps.mark)
    if all(_is_kernel(step.function) for step in ordered):
        _run_compiled(work, past, states, ordered)
    else:
        _run_as_python(work, past, states, ordered)
    labels, segmentor = work.labels, steps.mark.tool
    if segmentor and not BACKGROUND <= labels.min() <= labels.max() <= COMPENSABLE:
        raise broken(segmentor, "must give the labels BACKGROUND, COMPENSABLE and SENT alone")


def _is_kernel(function: object) -> bool:
    return isinstance(function, Compiled) and function.role is Role.KERNEL


def _states(predict: Step, updates: tuple[Step, ...], mark: Step) -> States:
    own = [_state_of(step) for step in (predict, *updates)]
    together = np.concatenate(own)
    ends = itertools.accumulate(map(len, own), initial=0)
    predictor, first, second, third = (together[a:b] for a, b in itertools.pairwise(ends))
    return States(together, predictor, (first, second, third), _state_of(mark))


def _state_of(step: Step) -> NDArray[np.int64]:
    state = np.asarray(step.state)
    if step.tool and (state.ndim != 1 or (state.size and state.dtype.kind not in "biu")):
        raise broken(step.tool, f"must give a sequence of integers from start(), got {state!r}")
    return state.astype(np.int64)


def _run_compiled(work: PlaneWork, past: Past, states: States, steps: tuple[Step, ...]) -> None:
    try:
        engine.code_predicted_plane(work, past, states, *(step.function for step in steps))
    except (PluginError, MemoryError):
        raise
    except Exception as error:
        names = ", ".join(dict.fromkeys(step.tool.name for step in steps if step.tool))
        raise PluginError(
            f"a kernel of one of {names} does not compile, fails, or is not annotated as its "
            f"hook's step is: {type(error).__name__}: {error}"
        ) from error


def _run_as_python(work: PlaneWork, past: Past, states: States, steps: tuple[Step, ...]) -> None:
    wide_work = _widened(work)
    wide_past = _widened(past)._replace(reference=_widened(past.reference))
    functions = (
        _checked(step, gives_integer=index in (0, 1, 5)) for index, step in enumerate(steps)
    )
    engine.code_predicted_plane.py_func(wide_work, wide_past, states, *functions)
    estimates = wide_past.estimates
    if not _ESTIMATE_RANGE.min <= estimates.min() <= estimates.max() <= _ESTIMATE_RANGE.max:
        names = " or ".join(step.tool.name for step in steps[2:5] if step.tool)
        raise PluginError(f"estimator {names} must keep its estimates within 16 bits")
    for narrow, wide in zip((*work, *past), (*wide_work, *wide_past), strict=True):
        if isinstance(narrow, np.ndarray) and narrow.flags.writeable:
            narrow[...] = wide


def _widened(record: _Record) -> _Record:
    """NumPy's own scalars wrap at their width, which a kernel's do not."""
    fields: list[Any] = list(record)
    for index, field in enumerate(fields):
        if isinstance(field, np.ndarray):
            fields[index] = field.astype(np.int64)
            fields[index].flags.writeable = field.flags.writeable
    return type(record)(*fields)


def _checked(step: Step, gives_integer: bool) -> Callable[..., Any]:
    """The step as plain Python, with its tool blamed for its mistakes."""
    function, tool = step.function, step.tool
    plain = function.py_func if isinstance(function, Compiled) else function
    if tool is None or isinstance(function, Compiled):
        return plain
    bound = plain if hasattr(plain, "__self__") else _Bound(plain, tool)

    def run(*arguments: Any) -> Any:
        result = call(bound, *arguments)
        if gives_integer and not isinstance(result, int | np.integer):
            raise broken(tool, f"must give an integer from its step, got {result!r}")
        return result

    return run


class _Bound:
    """A static step with the `__self__` by which `call` finds its tool."""

    def __init__(self, function: Callable[..., Any], tool: Tool) -> None:
        self._function, self.__self__ = function, tool

    def __call__(self, *arguments: Any) -> Any:
        return self._function(*arguments)
