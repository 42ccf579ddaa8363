"""The moving area, and its compensable and uncompensable pels (sections 3.1 and 3.2.2)."""

from collections.abc import Sequence

from pelkit import PictureJob, option
from pelkit.pel import (
    BACKGROUND,
    COMPENSABLE,
    SENT,
    PelSegmentor,
    Scan,
    State,
    line_threshold,
    scaled_threshold,
)
from pelkit.toolkit import Plane, inline, kernel
from pelkit_plugins.pel_recursive._paper import PAPER

_LOW, _HIGH, _COMPENSABLE, _MOVING_LABEL, _BRIDGE = range(5)
# Fig. 6, as bits of a window that ends two pels to the right of pel z.
_Z, _ON_ITS_LINE, _ON_THE_LINE_ABOVE = 0b00100, 0b11011, 0b01111


@inline
def _frame_difference(scan: Scan, original: Plane, x: int, y: int) -> int:
    """|FDIF|, against the decoded frame so that slow changes add up. It is 0 outside the plane."""
    if y < 0 or x >= original.shape[1]:
        return 0
    return abs(int(original[y, x]) - int(scan.previous[y, x]))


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
    bridge: int = option(3, "the longest compensable run sent all the same", minimum=0, maximum=255)

    def start(self, job: PictureJob, plane: int) -> Sequence[int]:
        thresholds = (self.low, self.high, self.compensable or 0)
        scaled = [scaled_threshold(threshold, job.quantizer) for threshold in thresholds]
        return (*scaled, SENT if self.compensable is None else COMPENSABLE, self.bridge)

    def wants_trial(self) -> bool:
        return self.compensable is not None and self.bridge > 0

    @staticmethod
    @kernel
    def mark(scan: Scan, state: State, original: Plane, y: int) -> int:
        low, high = line_threshold(state[_LOW], y), line_threshold(state[_HIGH], y)
        labels, moving_label = scan.labels, state[_MOVING_LABEL]
        above_low = above_high = line_above_low = 0
        for ahead in range(original.shape[1] + 2):
            difference = _frame_difference(scan, original, ahead, y)
            above_low = (above_low & 15) << 1 | int(difference > low)
            above_high = (above_high & 15) << 1 | int(difference > high)
            difference = _frame_difference(scan, original, ahead, y - 1)
            line_above_low = (line_above_low & 15) << 1 | int(difference > low)
            supported = (above_low & _ON_ITS_LINE > 0) & (line_above_low & _ON_THE_LINE_ABOVE > 0)
            moves = (above_high | above_low * supported) & _Z > 0
            if ahead >= 2:
                labels[y, ahead - 2] = moving_label if moves else BACKGROUND
        return line_threshold(state[_COMPENSABLE], y)

    @staticmethod
    @kernel
    def revise(scan: Scan, state: State, original: Plane, y: int) -> None:
        """Bridge the short compensable runs that lie between uncompensable pels (Fig. 9)."""
        labels, longest = scan.labels, state[_BRIDGE]
        # The compensable pels since the last one sent; too many to bridge, after background.
        gap = longest + 1
        for x in range(labels.shape[1]):
            label = labels[y, x]
            if (label == SENT) & (gap > 0) & (gap <= longest):
                for bridged in range(x - gap, x):
                    labels[y, bridged] = SENT
            gap = (gap + 1 + longest * (label == BACKGROUND)) * (label != SENT)
