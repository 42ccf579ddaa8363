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
_TASKS_PER_THREAD = 2
_MAX_IN_FLIGHT = 1024

_unpacking = threading.Lock()
# In a worker, the digest of each class's pickle, so that it is registered anew only if it changed.
_registered_digests: dict[str, bytes] = {}


class _Plugins(NamedTuple):
    """The source of each plugin file, and the pickle of each class that was registered alone."""

    files: dict[Path, bytes]
    classes: dict[str, bytes]


class _Carrier(Executor):
    """Hands tasks to another executor, with the plugins that its workers cannot import."""

    def __init__(
        self, executor: Executor, tools: Collection[str] | None, thread_count: Callable[[], int]
    ) -> None:
        self.inner, self.thread_count = executor, thread_count
        self._tools = tools

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        plugins = _uninstalled_plugins(self._tools)
        # Packed here, since the worker can unpack a task only once it has the plugins.
        return self.inner.submit(_run_packed, plugins, _pack((function, args, kwargs)))


def with_plugins(executor: Executor, tools: Collection[str] | None = None) -> Executor:
    """The executor, with workers that know these tools (or all) though they are not installed."""
    if isinstance(executor, ThreadPoolExecutor):
        return executor
    if isinstance(executor, _Carrier):
        return _Carrier(executor.inner, tools, executor.thread_count)
    return _Carrier(executor, tools, thread_count=lambda: 0)


def tasks_in_flight(executor: Executor, threads: int) -> int:
    """How many tasks keep the workers busy. `threads` stands in where their number is unknown."""
    remote_threads = executor.thread_count() if isinstance(executor, _Carrier) else 0
    return max(min(_TASKS_PER_THREAD * remote_threads, _MAX_IN_FLIGHT), threads + 1)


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


def _uninstalled_plugins(tools: Collection[str] | None) -> _Plugins:
    known = registry()
    names = [name for name in known.tools if tools is None or name in tools]
    origins = {known.origins["tool", name] for name in names}
    files = {path: code for path, code in known.files.items() if str(path) in origins}
    known_to_workers = known.installed | {str(path) for path in files}
    classes = [name for name in names if known.origins["tool", name] not in known_to_workers]
    return _Plugins(files, {name: _pack(known.tools[name]) for name in classes})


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
            digest = hashlib.sha256(packed).digest()
            if _registered_digests.get(name) != digest:
                known.add(pickle.loads(packed), "pelkit.register", replace=True)
                _registered_digests[name] = digest
    function, args, kwargs = pickle.loads(task)
    return function(*args, **kwargs)
