"""The order in which a block's coefficients are sent."""

import functools

__all__ = ["zigzag"]


@functools.cache
def zigzag(side: int) -> tuple[tuple[int, int], ...]:
    """The (row, column) of each coefficient in JPEG's order, for a block of any side (A.5)."""
    places = [(row, column) for row in range(side) for column in range(side)]
    return tuple(sorted(places, key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1])))
