"""Prediction from the previous frame, displaced or not (sections 3.2.1 and 3.3.1)."""

from collections.abc import Sequence
from typing import Literal

from pelkit import Elements, PictureContext, option
from pelkit.pel import BACKGROUND, DX, DY, PelPredictor, Scan, displaced
from pelkit.toolkit import inline, kernel
from pelkit_plugins.pel_recursive._paper import PAPER

Difference = Literal["plain", "element", "line"]

# How far to the left and up the neighbour lies whose error is added to the prediction.
_NEIGHBOURS = {"plain": (0, 0), "element": (1, 0), "line": (0, 1)}
_LEFT, _UP, _ESTIMATE_UP = range(3)


@inline
def _has_moving_neighbour(scan: Scan, x: int, y: int) -> bool:
    """The difference of a background pel counts as zero."""
    left, up = scan.state[_LEFT], scan.state[_UP]
    return bool(left + up and x >= left and y >= up and scan.labels[y - up, x - left] != BACKGROUND)


class FrameDifference(PelPredictor):
    """Conditional replenishment: a pel is predicted by the same pel of the previous frame."""

    name = "frame-difference"
    paper = PAPER

    reference: Literal["field", "frame"] = option("frame", "for estimators", encoder_only=True)
    difference: Difference = option("plain", "send the error, or its element or line difference")

    def start(self, context: PictureContext, elements: Elements, plane: int) -> Sequence[int]:
        return _NEIGHBOURS[self.difference]

    def reads_own_line(self) -> bool:
        return self.difference == "element"

    @staticmethod
    @kernel
    def predict_pel(scan: Scan, x: int, y: int) -> int:
        prediction = int(scan.previous[y, x])
        if _has_moving_neighbour(scan, x, y):
            x, y = x - scan.state[_LEFT], y - scan.state[_UP]
            prediction += int(scan.current[y, x]) - int(scan.previous[y, x])
        return prediction


class DisplacedDifference(PelPredictor):
    """Motion compensation: a pel is predicted from where its neighbour's estimate points."""

    name = "displaced-difference"
    paper = PAPER

    difference: Difference = option("plain", "send the error, or its element or line difference")
    estimate: Literal["line", "element"] = option(
        "line", "use the estimate of the previous line (Fig. 8), or of the previous element"
    )

    def start(self, context: PictureContext, elements: Elements, plane: int) -> Sequence[int]:
        return (*_NEIGHBOURS[self.difference], self.estimate == "line")

    def reads_own_line(self) -> bool:
        return "element" in (self.estimate, self.difference)

    @staticmethod
    @kernel
    def predict_pel(scan: Scan, x: int, y: int) -> int:
        row, dx, dy = y - scan.state[_ESTIMATE_UP], 0, 0
        if row >= 0:
            dx, dy = int(scan.estimates[row, x, DX]), int(scan.estimates[row, x, DY])
        prediction = displaced(scan, x, y, dx, dy)
        if _has_moving_neighbour(scan, x, y):
            x, y = x - scan.state[_LEFT], y - scan.state[_UP]
            prediction += int(scan.current[y, x]) - displaced(scan, x, y, dx, dy)
        return prediction
