"""Interpolation from the three nearest pels (section 3.3.3)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pelkit import option
from pelkit.pel import PelInterpolator, Source, pel_at
from pelkit.toolkit import POSITION_BITS, Input2D, Output2D, Plane, inline, kernel, sign
from pelkit_plugins.pel_recursive._paper import PAPER
from pelkit_spec.tools.global_motion import PRECISIONS

_PEL = 1 << POSITION_BITS


@inline
def _nearest(position: int, spacing: int) -> tuple[int, int]:
    """The nearest pel to a position rounded to `spacing`, and the way from that pel to it."""
    rounded = (position + spacing // 2) & -spacing
    whole = (rounded + _PEL // 2) >> POSITION_BITS
    return whole, rounded - (whole << POSITION_BITS)


@inline
def _three_point(plane: Plane, spacing: int, x: int, y: int) -> int:
    """Eq. 20."""
    column, across = _nearest(x, spacing)
    row, down = _nearest(y, spacing)
    corner = pel_at(plane, column, row)
    element = pel_at(plane, column + sign(across), row) - corner
    line = pel_at(plane, column, row + sign(down)) - corner
    return corner + ((abs(across) * element + abs(down) * line + _PEL // 2) >> POSITION_BITS)


@kernel
def _sample_all(
    plane: Plane,
    spacing: int,
    x: Input2D[np.int32],
    y: Input2D[np.int32],
    samples: Output2D[np.uint8],
) -> None:
    for row in range(samples.shape[0]):
        for column in range(samples.shape[1]):
            samples[row, column] = _three_point(plane, spacing, x[row, column], y[row, column])


class ThreePoint(PelInterpolator):
    """The plane through the three nearest pels, which takes two products (eq. 20)."""

    name = "three-point"
    paper = PAPER

    precision: int = option(128, "positions in a pel", choices=PRECISIONS)

    def table(self) -> ArrayLike:
        return [[_PEL // self.precision]]

    def sample(
        self, plane: NDArray[np.uint8], x: NDArray[np.int32], y: NDArray[np.int32]
    ) -> NDArray[np.uint8]:
        x, y = (np.array(each, np.int32, order="C") for each in np.broadcast_arrays(x, y))
        samples = np.empty(x.shape, np.uint8)
        _sample_all(np.ascontiguousarray(plane), _PEL // self.precision, x, y, samples)
        return samples

    @staticmethod
    @kernel
    def sample_pel(source: Source, x: int, y: int) -> int:
        return _three_point(source.plane, source.table[0, 0], x, y)
