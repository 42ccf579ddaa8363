"""The moving area, and its compensable and uncompensable pels (sections 3.1 and 3.2.2)."""

from collections.abc import Sequence

import numpy as np

from pelkit import PictureJob, option
from pelkit.pel import (
    BACKGROUND,
    COMPENSABLE,
    SENT,
    PelSegmentor,
    Scan,
    line_threshold,
    scaled_threshold,
)
from pelkit.toolkit import Output1D, Plane, inline, kernel
from pelkit_plugins.pel_recursive._paper import PAPER

_LOW, _HIGH, _COMPENSABLE, _MOVING_LABEL, _BRIDGE = range(5)
_OVER_LOW, _OVER_HIGH = 1, 2
_REACH = 2


@inline
def _grade(scan: Scan, original: Plane, y: int, line: int, grades: Output1D[np.uint8]) -> None:
    """Which thresholds of line y each |FDIF| of `line` is over.

    The difference is from the decoded frame, so that slow changes add up.
    """
    low = np.uint8(min(line_threshold(scan.state[_LOW], y), 255))
    high = np.uint8(min(line_threshold(scan.state[_HIGH], y), 255))
    now, before = original[line], scan.previous[line]
    for x in range(len(now)):
        difference = np.uint8(max(now[x], before[x]) - min(now[x], before[x]))
        grades[x + _REACH] = _OVER_LOW * (difference > low) | _OVER_HIGH * (difference > high)


class MovingArea(PelSegmentor):
    """Finds the pels that have changed, and of those the ones that prediction does not explain.

    The thresholds are for quantizer 4, and scale with it.
    """

    name = "moving-area"
    paper = PAPER

    low: float = option(1.0, "T1: a pel may move if its neighbours do", minimum=0, maximum=255)
    high: float = option(3.0, "T2: a pel moves", minimum=0, maximum=255)
    compensable: float | None = option(
        3.0,
        "the largest error left unsent; with none, all that moves is sent",
        minimum=0,
        maximum=255,
    )
    bridge: int = option(3, "the longest compensable run sent all the same", minimum=0, maximum=16)

    def start(self, job: PictureJob, plane: int) -> Sequence[int]:
        thresholds = (self.low, self.high, self.compensable or 0)
        scaled = [scaled_threshold(threshold, job.quantizer) for threshold in thresholds]
        return (*scaled, SENT if self.compensable is None else COMPENSABLE, self.bridge)

    def wants_trial(self) -> bool:
        return self.compensable is not None and self.bridge > 0

    @staticmethod
    @kernel
    def mark(scan: Scan, original: Plane, y: int) -> int:
        """The rule of section 3.1. In Fig. 6, pel z is at `x + 2` of `here`."""
        labels, moving_label = scan.labels[y], np.uint8(scan.state[_MOVING_LABEL])
        here = np.zeros(len(labels) + 2 * _REACH, np.uint8)
        above = np.zeros(len(here), np.uint8)
        _grade(scan, original, y, y, here)
        if y:
            _grade(scan, original, y, y - 1, above)
        for x in range(len(labels)):
            a_to_d = here[x] | here[x + 1] | here[x + 3] | here[x + 4]
            on_the_line_above = above[x + 1] | above[x + 2] | above[x + 3] | above[x + 4]
            moves = here[x + 2] & (_OVER_HIGH | a_to_d & on_the_line_above & _OVER_LOW)
            labels[x] = moving_label if moves else BACKGROUND
        return line_threshold(scan.state[_COMPENSABLE], y)

    @staticmethod
    @kernel
    def revise(scan: Scan, original: Plane, y: int) -> int:
        """Bridge the short compensable runs that lie between uncompensable pels (Fig. 9)."""
        labels = scan.labels[y]
        # `opens[x]`: pel x is sent, and the `gap` pels after it are compensable.
        opens, closes = np.empty(len(labels), np.bool_), np.empty(len(labels), np.bool_)
        for x in range(len(labels)):
            opens[x] = labels[x] == SENT
        for gap in range(1, min(scan.state[_BRIDGE] + 1, len(labels) - 1)):
            last, beyond = labels[gap:], labels[gap + 1 :]
            for x in range(len(beyond)):
                opens[x] &= last[x] == COMPENSABLE
                closes[x] = opens[x] & (beyond[x] == SENT)
            for within in range(1, gap + 1):
                run = labels[within:]
                for x in range(len(beyond)):
                    run[x] = SENT if closes[x] else run[x]
        return line_threshold(scan.state[_COMPENSABLE], y)
