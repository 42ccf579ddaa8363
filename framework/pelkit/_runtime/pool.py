"""Threads that run tasks, each once those it waits for are done, the oldest first."""

import heapq
import itertools
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError
from typing import Any, Generic, Self, TypeVar

from pelkit._model.errors import ConfigError
from pelkit._runtime.buffers import release_spare_buffers

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# Each thread holds pictures, so a large machine does not use all its cores unless told to.
_DEFAULT_THREADS = 8
_MAX_THREADS = 256


def thread_count(threads: int | None) -> int:
    if threads is None:
        affinity = getattr(os, "sched_getaffinity", None)
        cores = len(affinity(0)) if affinity else (os.cpu_count() or 1)
        return min(cores, _DEFAULT_THREADS)
    if not 1 <= threads <= _MAX_THREADS:
        raise ConfigError(f"threads must be 1 to {_MAX_THREADS}, got {threads}")
    return threads


class Task(Generic[_Result]):
    """A call that a pool will run. Of the tasks that are ready, the lowest `turn` runs first.

    `work` becomes None when a thread takes it, and `followers`, the tasks that wait for this one,
    when it is done. `waits_for` counts the unfinished tasks that this one waits for.
    """

    __slots__ = ("error", "followers", "turn", "value", "waits_for", "work")
    value: _Result

    def __init__(self, work: Callable[[], _Result], turn: int) -> None:
        self.work: Callable[[], _Result] | None = work
        self.followers: list[Task[Any]] | None = []
        self.error: BaseException | None = None
        self.turn, self.waits_for = turn, 0

    def result(self) -> _Result:
        """What a task that is done gave or raised."""
        if self.error is not None:
            raise self.error
        return self.value


class Pool:
    """The thread that owns the pool counts as one of `threads`: it works while it waits.

    So one thread starts no other, and runs nothing before a result is wanted.
    """

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._changed = threading.Condition()
        self._ready: list[tuple[int, Task[Any]]] = []
        self._turns = itertools.count()
        self._closed = False
        self._workers = [
            threading.Thread(target=self._serve, name="pelkit", daemon=True)
            for _ in range(threads - 1)
        ]

    def __enter__(self) -> Self:
        for worker in self._workers:
            worker.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        with self._changed:
            self._closed = True
            self._ready.clear()
            self._changed.notify_all()
        # A generator may be collected on any thread, even under a lock that a worker needs, so
        # waiting for the workers could then hang. Ctrl-C should not wait either.
        if kind not in (GeneratorExit, KeyboardInterrupt):
            for worker in self._workers:
                worker.join()
        release_spare_buffers()

    def submit(self, work: Callable[[], _Result], after: Iterable[Task[Any]] = ()) -> Task[_Result]:
        """Queue `work` to run once the tasks `after` are done, so it may ask for their results."""
        with self._changed:
            task = Task(work, next(self._turns))
            for earlier in after:
                if earlier.followers is not None:
                    earlier.followers.append(task)
                    task.waits_for += 1
            if not task.waits_for:
                self._offer(task)
        return task

    def wait(self, task: Task[_Result]) -> _Result:
        """Run tasks until this one is done. Only the owner may, and not from within a task."""
        while task.followers is not None and self._run_one(lambda: task.followers is None):
            pass
        return task.result()

    def map(self, function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
        """Share a task's work with idle threads. The caller does whatever no other has taken."""

        def work_on(item: _Item) -> Callable[[], _Result]:
            return lambda: function(item)

        tasks = [self.submit(work_on(item)) for item in items]
        for task in tasks:
            self.stop_if_closed()
            with self._changed:
                work, task.work = task.work, None
            if work is not None:
                self._run(task, work)
        with self._changed:
            self._changed.wait_for(lambda: self._closed or all(t.followers is None for t in tasks))
        self.stop_if_closed()
        return [task.result() for task in tasks]

    def stop_if_closed(self) -> None:
        """A long task calls this now and then, so that closing the pool need not wait for it."""
        if self._closed:
            raise CancelledError

    def _serve(self) -> None:
        while self._run_one(lambda: self._closed):
            pass

    def _run_one(self, stop: Callable[[], bool]) -> bool:
        with self._changed:
            while not self._ready and not stop():
                self._changed.wait()
            if stop():
                return False
            _, task = heapq.heappop(self._ready)
            work, task.work = task.work, None
        if work is not None:
            self._run(task, work)
        return True

    def _run(self, task: Task[Any], work: Callable[[], Any]) -> None:
        try:
            task.value = work()
        except BaseException as error:
            # Ctrl-C goes up at once, since a stored error waits until its result is wanted.
            if not isinstance(error, Exception) and threading.current_thread() not in self._workers:
                raise
            task.error = error
        with self._changed:
            followers, task.followers = task.followers, None
            for follower in followers or ():
                follower.waits_for -= 1
                if not follower.waits_for:
                    self._offer(follower)
            self._changed.notify_all()

    def _offer(self, task: Task[Any]) -> None:
        heapq.heappush(self._ready, (task.turn, task))
        self._changed.notify_all()
