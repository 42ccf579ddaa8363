"""Sends plugins along with each task, to processes and machines that lack them."""

import hashlib
import importlib
import pickle
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from pelkit._plugins.registry import registry
from pelkit._runtime.cluster import connect

# A task that waits at each worker hides the time that its pictures take to get there.
_TASKS_A_THREAD = 2
_MAX_IN_FLIGHT = 1024

_unpacking = threading.Lock()
_unpacked: dict[str, bytes] = {}


class _Plugins(NamedTuple):
    """The source of each plugin file, and the pickle of each class that was registered alone."""

    files: dict[Path, bytes]
    classes: dict[str, bytes]


class _Carrier(Executor):
    """Hands tasks to another executor, with the plugins that its workers cannot import."""

    def __init__(
        self, executor: Executor, tools: Collection[str] | None, workers: Callable[[], int]
    ) -> None:
        self.inner, self.workers = executor, workers
        self._tools = tools

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        plugins = _loose_plugins(self._tools)
        # Packed here, since the worker can unpack a task only once it has the plugins.
        return self.inner.submit(_run_packed, plugins, _pack((function, args, kwargs)))


def with_plugins(executor: Executor, tools: Collection[str] | None = None) -> Executor:
    """The executor, with workers that know these tools (or all) though they are not installed."""
    if isinstance(executor, ThreadPoolExecutor):
        return executor
    if isinstance(executor, _Carrier):
        return _Carrier(executor.inner, tools, executor.workers)
    return _Carrier(executor, tools, lambda: 0)


def tasks_in_flight(executor: Executor, threads: int) -> int:
    """How many tasks keep the workers busy. `threads` stands in where their number is unknown."""
    workers = executor.workers() if isinstance(executor, _Carrier) else 0
    return max(min(_TASKS_A_THREAD * workers, _MAX_IN_FLIGHT), threads + 1)


@contextmanager
def cluster_executor(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at `address`, or None if there is no address.

    Its workers are given the plugins that were registered from files or in Python.
    """
    if not address:
        yield None
        return
    with connect(address) as cluster:
        yield _Carrier(cluster.executor, None, cluster.thread_count)


def _loose_plugins(tools: Collection[str] | None) -> _Plugins:
    known = registry()
    names = [name for name in known.tools if tools is None or name in tools]
    origins = {known.origins["tool", name] for name in names}
    files = {path: code for path, code in known.files.items() if str(path) in origins}
    elsewhere = known.installed | {str(path) for path in files}
    loose = [name for name in names if known.origins["tool", name] not in elsewhere]
    return _Plugins(files, {name: _pack(known.tools[name]) for name in loose})


def _pack(item: object) -> bytes:
    """With cloudpickle, which comes with Dask, a class from a notebook goes by value."""
    packer: Any = pickle
    with suppress(ImportError):
        packer = importlib.import_module("cloudpickle")
    packed: bytes = packer.dumps(item)
    return packed


def _run_packed(plugins: _Plugins, task: bytes) -> Any:
    known = registry()
    with _unpacking:
        for path, code in plugins.files.items():
            if known.files.get(path) != code:
                known.add_file(path, code, replace=True)
        for name, packed in plugins.classes.items():
            if _unpacked.get(name) != (digest := hashlib.sha256(packed).digest()):
                known.add(pickle.loads(packed), "pelkit.register", replace=True)
                _unpacked[name] = digest
    function, args, kwargs = pickle.loads(task)
    return function(*args, **kwargs)
