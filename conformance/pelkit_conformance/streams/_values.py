"""Ways to fill an element with values, from random numbers that are the same everywhere."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pelkit_spec.elements import Element, Kind
from pelkit_spec.layout import KnownValues, Layout

Array: TypeAlias = NDArray[Any]


class Random:
    """SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators", 2014).

    NumPy's own generators may change their output from one version to the next.
    """

    def __init__(self, seed: int) -> None:
        self._drawn = seed << 32

    def integers(self, low: int, high: int, shape: tuple[int, ...]) -> Array:
        """Numbers from `low` to `high`, both included."""
        count = math.prod(shape)
        counters = np.arange(self._drawn + 1, self._drawn + count + 1, dtype=np.uint64)
        self._drawn += count
        mixed = counters * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
        return (mixed % np.uint64(high - low + 1)).astype(np.int64).reshape(shape) + low

    def integer(self, low: int, high: int) -> int:
        return int(self.integers(low, high, (1,))[0])

    def choice(self, *options: Any) -> Any:
        return options[self.integer(0, len(options) - 1)]


class Blank(NamedTuple):
    """An element that is to be filled. `earlier` holds the values of those before it."""

    element: Element
    layout: Layout
    earlier: KnownValues
    random: Random

    @property
    def shape(self) -> tuple[int, ...]:
        return self.layout.shape(self.element)

    def draw(self, low: int, high: int) -> Array:
        return self.random.integers(low, high, self.shape)


Filler: TypeAlias = Callable[[Blank], Array]


def uniform(low: int, high: int) -> Filler:
    """Values from `low` to `high`, as far as the element's range allows."""
    return lambda blank: blank.draw(
        max(low, blank.element.minimum), min(high, blank.element.maximum)
    )


def anything(blank: Blank) -> Array:
    """Values from the element's whole range."""
    return blank.draw(blank.element.minimum, blank.element.maximum)


def ends(blank: Blank) -> Array:
    """The element's minimum or maximum."""
    return np.where(blank.draw(0, 1), blank.element.minimum, blank.element.maximum)


def sparse(filler: Filler, one_in: int) -> Filler:
    """One value in `one_in` comes from `filler`. The others are as near to 0 as they can be."""
    return lambda blank: np.where(blank.draw(1, one_in) == 1, filler(blank), origin(blank))


def at(places: Mapping[Any, Any]) -> Filler:
    """The given values at the given indices, and the rest as near to 0 as they can be."""

    def fill(blank: Blank) -> Array:
        values = origin(blank)
        for index, value in places.items():
            values[index] = value
        return values

    return fill


def origin(blank: Blank) -> Array:
    """The value that is nearest to 0. In a partition, the largest blocks."""
    element = blank.element
    if element.kind == Kind.PARTITION:
        return np.full(blank.shape, element.maximum)
    return np.full(blank.shape, min(max(element.minimum, 0), element.maximum))


def any_size(blank: Blank) -> Array:
    """Values of every length in bits, so small ones are as likely as large ones."""
    element = blank.element
    reach = max(-element.minimum, element.maximum)
    values = blank.draw(-reach, reach) >> blank.draw(0, reach.bit_length())
    return np.clip(values, element.minimum, element.maximum)


def fitted_partition(blank: Blank, wanted: Array) -> Array:
    """A partition by clause 5.5, in which each block is as near to the size wanted as it can be."""
    element, layout = blank.element, blank.layout
    largest = layout.sides(element, blank.earlier)
    values = np.zeros(blank.shape, np.int64)
    for row, column in np.argwhere(layout.present(element, blank.earlier)).tolist():
        if not values[row, column]:
            side = min(1 << int(wanted[row, column]) - element.minimum, int(largest[row, column]))
            while row % side or column % side:
                side //= 2
            size_log2 = element.minimum + side.bit_length() - 1
            values[row : row + side, column : column + side] = size_log2
    return values


def fill(blank: Blank, given: Any) -> NDArray[np.int16]:
    """An element's values as a decoder will have them, from a filler or anything array-like."""
    wanted = np.broadcast_to(given(blank) if callable(given) else given, blank.shape)
    if blank.element.kind == Kind.PARTITION:
        return fitted_partition(blank, wanted).astype(np.int16)
    values = {**blank.earlier, blank.element.name: wanted.astype(np.int16)}
    return blank.layout.as_sent(blank.element, values)
