"""An iterator whose next items can be seen before they are taken."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

_Item = TypeVar("_Item")


class Peekable(Iterator[_Item]):
    def __init__(self, items: Iterable[_Item]) -> None:
        self._items = iter(items)
        self._seen: deque[_Item] = deque()

    def __next__(self) -> _Item:
        return self._seen.popleft() if self._seen else next(self._items)

    def peek(self, count: int = 1) -> list[_Item]:
        """The next `count` items, or as many as are left."""
        self._seen.extend(itertools.islice(self._items, max(count - len(self._seen), 0)))
        return list(itertools.islice(self._seen, count))
