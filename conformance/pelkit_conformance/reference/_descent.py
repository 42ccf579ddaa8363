"""Clause 7.6: steepest descent."""

from typing import NamedTuple

from pelkit_conformance.reference._conventions import clip, rounded, sign
from pelkit_conformance.reference._pel_loop import Estimate, PelPlane

GRADIENTS = ("central", "four-point", "three-point", "interpolated")


class Descent(NamedTuple):
    """The parameters of an estimator that descends."""

    sign_only: int
    gradient: int
    epsilon_bits: int
    clip: int
    precision: int
    limit: int

    def descend(self, plane: PelPlane, x: int, y: int, error: int) -> Estimate:
        """Clause 7.6: the estimate after one step."""
        estimate, limit = plane.estimates[y][x], 128 * self.limit
        gx, gy = self.gradients(plane, x, y)
        dx = estimate.dx + self.change(plane, error * gx)
        dy = estimate.dy + self.change(plane, error * gy)
        plane.note("7.6 limit", max(abs(dx), abs(dy)) > limit)
        return estimate._replace(dx=clip(-limit, limit, dx), dy=clip(-limit, limit, dy))

    def gradients(self, plane: PelPlane, x: int, y: int) -> tuple[int, int]:
        """Clause 7.6: gx and gy."""
        dx, dy = plane.estimates[y][x][:2]
        fine_x, fine_y = 128 * x + dx, 128 * y + dy + plane.line_offset
        left, column, top, row = fine_x >> 7, rounded(fine_x, 7), fine_y >> 7, rounded(fine_y, 7)
        r, name = plane.r, GRADIENTS[self.gradient]
        plane.note(f"7.6 {name} gradient")
        if name == "central":
            return r(row, column + 1) - r(row, column - 1), r(row + 1, column) - r(row - 1, column)
        if name == "four-point":
            a, b, c, d = r(top, left), r(top, left + 1), r(top + 1, left), r(top + 1, left + 1)
            return b - a + d - c, c - a + d - b
        if name == "three-point":
            return 2 * (r(row, left + 1) - r(row, left)), 2 * (r(top + 1, column) - r(top, column))
        return (
            plane.displaced(x + 1, y, dx, dy) - plane.displaced(x - 1, y, dx, dy),
            plane.displaced(x, y + 1, dx, dy) - plane.displaced(x, y - 1, dx, dy),
        )

    def change(self, plane: PelPlane, product: int) -> int:
        """Clause 7.6."""
        coarse = (128 // self.precision).bit_length() - 1
        largest = self.clip << self.epsilon_bits
        size = largest if self.sign_only else min(64 * abs(product), largest)
        plane.note("7.6 largest step" if size == largest else "7.6 scaled step", product != 0)
        plane.note("7.6 sign only", self.sign_only == 1)
        plane.note("7.6 coarse step", coarse > 0)
        return int(sign(product) * (rounded(size, self.epsilon_bits + coarse) << coarse))
