"""Annex F: gain compensation."""

from typing import NamedTuple

from pelkit_conformance.reference._conventions import clip, sign
from pelkit_conformance.reference._descent import Descent
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._pel_loop import (
    Estimate,
    Estimator,
    PelPlane,
    Predictor,
    round_away,
)


def amplified(plane: PelPlane, value: int, gain: int) -> int:
    """Clause F.1."""
    neutral = 0 if plane.is_luma else 128
    scaled = value + round_away((value - neutral) * gain, 12)
    plane.note("F.1 gain" if plane.is_luma else "F.1 gain of chroma", scaled != value)
    plane.note("F.1 clip", not 0 <= scaled <= 255)
    return clip(0, 255, scaled)


class GainStep(NamedTuple):
    """The parameters of clause F.1."""

    sign_only: int
    epsilon_bits: int
    clip: int
    limit: int

    def next_gain(self, plane: PelPlane, gain: int, error: int, value: int) -> int:
        """Clause F.1."""
        if self.sign_only:
            step = self.clip * sign(error)
        else:
            step = clip(-self.clip, self.clip, round_away(4096 * error * value, self.epsilon_bits))
        plane.note("F.1 sign only" if self.sign_only else "F.1 scaled step", step != 0)
        plane.note("F.1 limit", abs(gain + step) > self.limit)
        return clip(-self.limit, self.limit, gain + step)


def recursive_gain(job: Job, *parameters: int) -> Estimator:
    """Clause F.2."""
    step = GainStep(*parameters)

    def update(plane: PelPlane, x: int, y: int) -> Estimate:
        estimate, value = plane.estimates[y][x], plane.prev[y][x]
        error = plane.cur[y][x] - amplified(plane, value, estimate.gain)
        plane.note("F.2 gain estimator")
        return estimate._replace(gain=step.next_gain(plane, estimate.gain, error, value))

    return update


def recursive_joint(job: Job, *parameters: int) -> Estimator:
    """Clause F.3."""
    descent, step = Descent(*parameters[:6]), GainStep(*parameters[6:])

    def update(plane: PelPlane, x: int, y: int) -> Estimate:
        dx, dy, _, gain = plane.estimates[y][x]
        value = plane.displaced(x, y, dx, dy)
        error = plane.cur[y][x] - amplified(plane, value, gain)
        moved = descent.descend(plane, x, y, error + round_away(error * gain, 12))
        plane.note("F.3 joint estimator")
        return moved._replace(displaced_gain=step.next_gain(plane, gain, error, value))

    return update


def switched(count: int) -> Predictor:
    """Clause F.4: the best of the first `count` predictions."""

    def predict(plane: PelPlane, x: int, y: int) -> int:
        if y == 0:
            return plane.prev[y][x]
        estimate = plane.estimates[y - 1][x]
        columns = [clip(0, plane.width - 1, x + d) for d in (-1, 0, 1)]
        errors = [
            sum(
                abs(plane.cur[y - 1][i] - prediction(plane, k, estimate, i, y - 1)) for i in columns
            )
            for k in range(1, count + 1)
        ]
        best = 1 + errors.index(min(errors))
        plane.note(f"F.4 prediction {best}")
        return prediction(plane, best, estimate, x, y)

    return predict


def prediction(plane: PelPlane, k: int, estimate: Estimate, i: int, j: int) -> int:
    """Clause F.4: Pk."""
    if k == 1:
        return plane.prev[j][i]
    if k == 2:
        return amplified(plane, plane.prev[j][i], estimate.gain)
    displaced = plane.displaced(i, j, estimate.dx, estimate.dy)
    return amplified(plane, displaced, estimate.displaced_gain)


def two_way(job: Job) -> Predictor:
    return switched(2)


def three_way(job: Job) -> Predictor:
    return switched(3)
