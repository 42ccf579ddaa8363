"""Starts work ahead of its turn, and gives the results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def read_ahead(items: Iterable[_Item], count: int) -> Iterator[_Item]:
    """The items, with `count` more already drawn. An error arises after all that came before it."""
    drawn: deque[_Item] = deque()
    try:
        for item in items:
            drawn.append(item)
            if len(drawn) > count:
                yield drawn.popleft()
    except Exception:
        yield from drawn
        raise
    while drawn:
        yield drawn.popleft()


def map_ahead(
    executor: Executor, function: Callable[[_Item], _Result], items: Iterable[_Item], ahead: int
) -> Iterator[tuple[_Item, _Result]]:
    """Each item with its result, with at most `ahead` items submitted and not yet given back."""
    running: deque[tuple[_Item, Future[_Result]]] = deque()

    def finish_oldest() -> tuple[_Item, _Result]:
        item, future = running.popleft()
        return item, future.result()

    try:
        for item in items:
            running.append((item, executor.submit(function, item)))
            if len(running) >= ahead:
                yield finish_oldest()
        while running:
            yield finish_oldest()
    finally:
        for _, future in running:
            future.cancel()
