"""Annex E: pel-recursive motion."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pelkit_conformance.reference._conventions import Array, Planes, rounded
from pelkit_conformance.reference._descent import Descent
from pelkit_conformance.reference._interpolation import bordered
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._pel_loop import (
    BACKGROUND,
    Estimate,
    Estimator,
    PelPlane,
    Predictor,
)

DIFFERENCES = ("plain", "element", "line")


def recursive(job: Job, *parameters: int) -> Estimator:
    """Clause E.2."""
    descent = Descent(*parameters)

    def update(plane: PelPlane, x: int, y: int) -> Estimate:
        dx, dy = plane.estimates[y][x][:2]
        plane.note("E.2 estimator")
        return descent.descend(plane, x, y, plane.cur[y][x] - plane.displaced(x, y, dx, dy))

    return update


def neighbour(plane: PelPlane, x: int, y: int, difference: int) -> tuple[int, int] | None:
    """Clause E.3."""
    nx, ny = x - (difference == 1), y - (difference == 2)
    if difference == 0 or nx < 0 or ny < 0:
        return None
    is_background = plane.labels[ny][nx] == BACKGROUND
    plane.note("E.3 background neighbour" if is_background else f"E.3 {DIFFERENCES[difference]}")
    return None if is_background else (nx, ny)


def frame_difference(job: Job, difference: int) -> Predictor:
    """Clause E.3."""

    def predict(plane: PelPlane, x: int, y: int) -> int:
        plane.note("E.3 frame difference")
        if found := neighbour(plane, x, y, difference):
            nx, ny = found
            return plane.prev[y][x] + plane.cur[ny][nx] - plane.prev[ny][nx]
        return plane.prev[y][x]

    return predict


def displaced_difference(job: Job, difference: int, estimate: int) -> Predictor:
    """Clause E.4."""

    def predict(plane: PelPlane, x: int, y: int) -> int:
        above = plane.estimates[y - 1][x] if y else Estimate()
        dx, dy = (plane.estimates[y][x] if estimate else above)[:2]
        plane.note("E.4 element estimate" if estimate else "E.4 line estimate")
        if found := neighbour(plane, x, y, difference):
            nx, ny = found
            plane.note("E.4 neighbour")
            error = plane.cur[ny][nx] - plane.displaced(nx, ny, dx, dy)
            return plane.displaced(x, y, dx, dy) + error
        return plane.displaced(x, y, dx, dy)

    return predict


@dataclass(frozen=True)
class ThreePoint:
    """The interpolator `three-point`."""

    precision: int

    def one_sample(self, job: Job, s: Callable[[Any, Any], Any], x: Any, y: Any) -> Any:
        """Clause E.5. It serves arrays of positions too, if `s` does."""
        coarse = (128 // self.precision).bit_length() - 1
        fine_x, fine_y = rounded(x, coarse) << coarse, rounded(y, coarse) << coarse
        column, row = rounded(fine_x, 7), rounded(fine_y, 7)
        across, down = fine_x - 128 * column, fine_y - 128 * row
        corner = s(row, column)
        element = s(row, column + (across > 0) - (across < 0)) - corner
        line = s(row + (down > 0) - (down < 0), column) - corner
        job.record.note("E.5 three points", across | down)
        job.record.note("E.5 rounded position", (fine_x != x) | (fine_y != y))
        return corner + rounded(abs(across) * element + abs(down) * line, 7)

    def sample(self, job: Job, plane: int, samples: Array, x: Array, y: Array) -> Array:
        return np.asarray(self.one_sample(job, lambda *place: bordered(samples, *place), x, y))

    def finish(self, job: Job, prediction: Planes) -> Planes:
        return prediction


def three_point(job: Job, precision: int) -> ThreePoint:
    return ThreePoint(precision)
