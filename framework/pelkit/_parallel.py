"""Runs work ahead on other threads or machines, and gives the results in order."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import Generic, TypeVar

from pelkit._errors import ConfigError

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Each thread holds pictures, so a large machine does not use all its cores unless told to.
_DEFAULT_THREADS = 8
_MAX_THREADS = 256


def thread_count(threads: int | None) -> int:
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return min(len(affinity(0)) if affinity else os.cpu_count() or 1, _DEFAULT_THREADS)
    if not 1 <= threads <= _MAX_THREADS:
        raise ConfigError(f"threads must be 1 to {_MAX_THREADS}, got {threads}")
    return threads


def map_ahead(
    executor: Executor, function: Callable[[_Item], _Result], items: Iterable[_Item], ahead: int
) -> Iterator[tuple[_Item, _Result]]:
    """Each item with its result, with at most `ahead` items submitted and not yet given back."""
    running: deque[tuple[_Item, Future[_Result]]] = deque()
    try:
        for item in items:
            running.append((item, executor.submit(function, item)))
            if len(running) >= ahead:
                yield running[0][0], running.popleft()[1].result()
        while running:
            yield running[0][0], running.popleft()[1].result()
    finally:
        for _, future in running:
            future.cancel()


def chain_ahead(sources: Iterable[Iterable[_Item]], threads: int, depth: int) -> Iterator[_Item]:
    """`itertools.chain`, with the first `threads` sources running up to `depth` items ahead.

    An error in making or running a source arises in its turn, after all that came before it.
    """
    if threads == 1:
        for source in sources:
            yield from source
        return
    running: deque[_Runner[_Item]] = deque()
    try:
        for source in _errors_as_sources(sources):
            running.append(_Runner(source, depth))
            if len(running) > threads:
                yield from running[0]
                running.popleft()
        for runner in running:
            yield from runner
    finally:
        for runner in running:
            runner.stop()


def _errors_as_sources(sources: Iterable[Iterable[_Item]]) -> Iterator[Iterable[_Item]]:
    def fail(error: Exception) -> Iterator[_Item]:
        yield from ()
        raise error

    try:
        yield from sources
    except Exception as error:
        yield fail(error)


class _Runner(Generic[_Item]):
    """Iterates a source on a thread of its own."""

    def __init__(self, source: Iterable[_Item], depth: int) -> None:
        self._results: queue.SimpleQueue[tuple[_Item] | BaseException | None] = queue.SimpleQueue()
        self._room = threading.Semaphore(depth)
        self._stopped = False
        threading.Thread(target=self._run, args=(source,), daemon=True).start()

    def _run(self, source: Iterable[_Item]) -> None:
        try:
            for item in source:
                self._results.put((item,))
                self._room.acquire()
                if self._stopped:
                    break
            self._results.put(None)
        except BaseException as error:
            self._results.put(error)

    def __iter__(self) -> Iterator[_Item]:
        while (result := self._results.get()) is not None:
            if isinstance(result, BaseException):
                raise result
            self._room.release()
            yield result[0]

    def stop(self) -> None:
        self._stopped = True
        self._room.release()
