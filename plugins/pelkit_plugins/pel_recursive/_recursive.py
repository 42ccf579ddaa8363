"""The pel-recursive estimator (sections 2.2 and 3.1)."""

from pelkit.pel import DX, DY, DescentEstimator, Scan, descend, displaced
from pelkit.toolkit import kernel
from pelkit_plugins.pel_recursive._paper import PAPER


class Recursive(DescentEstimator):
    """Revises the displacement at every moving pel, by steepest descent (eqs. 13, 14, 18, 21)."""

    name = "recursive"
    paper = PAPER

    @staticmethod
    @kernel
    def update(scan: Scan, x: int, y: int) -> None:
        x, y = max(x, 0), max(y, 0)  # spares each index the test for counting from the end
        dx, dy = scan.estimates[y, x, DX], scan.estimates[y, x, DY]
        displaced_frame_difference = scan.current[y, x] - displaced(scan, x, y, dx, dy)  # eq. 8
        descend(scan, x, y, displaced_frame_difference)
