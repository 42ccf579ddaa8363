"""Where the bits of many pictures went, estimated from a few of them."""

import copy
import heapq
import math
import random
from collections import defaultdict
from collections.abc import Sequence

from pelkit._plugins.formats.unit import Unit

_CANDIDATES = 24
# What the sample may take: in `Unit.parsing_cost`, or in bytes if it is read the fast way.
_SAMPLE_COST = 85_000
_FAST_SAMPLE_BYTES = 200_000
_FAIR_SAMPLE = 6
_LONG_FILE_BYTES = 50_000_000


class Stratum:
    """The pictures of one type, and a random few of them, drawn in proportion to their size."""

    def __init__(self) -> None:
        self.size_bytes = 0
        self._heap: list[tuple[float, int, Unit]] = []
        self._random = random.Random(0).random

    def add(self, unit: Unit) -> None:
        self.size_bytes += unit.size
        # Efraimidis and Spirakis, "Weighted random sampling with a reservoir" (2006).
        key = math.log(1 - self._random()) / unit.size
        if len(self._heap) < _CANDIDATES:
            heapq.heappush(self._heap, (key, unit.offset, unit))
        elif key > self._heap[0][0]:
            heapq.heapreplace(self._heap, (key, unit.offset, unit))

    def drawn(self) -> list[Unit]:
        return [unit for _, _, unit in sorted(self._heap, reverse=True)]


def estimate(strata: Sequence[Stratum], file_bytes: int) -> tuple[dict[str, float], int]:
    """The bits of all pictures by category, and the number of pictures that were parsed for it.

    The fast way parses far more pictures than the trace, but may take a second to load. It is used
    where the trace would manage too few, or for a very long file none of some type.
    """
    drawn = [stratum.drawn() for stratum in strata]
    costs = [[unit.parsing_cost for unit in units] for units in drawn]
    counts = _allot(strata, costs, _SAMPLE_COST)
    by_trace = sum(own[0] for own in costs) <= _SAMPLE_COST and (
        sum(counts) >= _FAIR_SAMPLE or file_bytes >= _LONG_FILE_BYTES
    )
    if not by_trace:
        sizes = [[unit.size for unit in units] for units in drawn]
        counts = _allot(strata, sizes, _FAST_SAMPLE_BYTES)
    bits: dict[str, float] = defaultdict(float)
    for stratum, units, count in zip(strata, drawn, counts, strict=True):
        # Copies, so that what a unit keeps of its parse is freed with it.
        for unit in map(copy.copy, units[:count]):
            own = unit.bits_by_category() if by_trace else unit.estimate_bits()
            for name, part in own.items():
                bits[name] += part / unit.size * stratum.size_bytes / count
    return bits, sum(counts)


def _allot(strata: Sequence[Stratum], costs: Sequence[Sequence[float]], budget: float) -> list[int]:
    """One picture of each type, then more of the types that hold the most bits."""
    counts = [1] * len(strata)
    budget -= sum(own[0] for own in costs)
    while affordable := [
        index
        for index, own in enumerate(costs)
        if counts[index] < len(own) and own[counts[index]] <= budget
    ]:
        index = max(affordable, key=lambda each: strata[each].size_bytes / counts[each])
        budget -= costs[index][counts[index]]
        counts[index] += 1
    return counts
