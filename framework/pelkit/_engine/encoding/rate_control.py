"""Rate control: meets a GOF's budget and the buffer model, knowing nothing of other GOFs' bits.

Every GOF is promised a buffer level at its start and must leave the promised level at its end.
The true level is never lower, so GOFs can be coded in any order. A first pass measures what each
picture costs; later ones steer the quantizer by those costs until the total fits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pelkit._engine.encoding.gof_pass import CodedGof, GofPass
from pelkit._engine.encoding.grouping import Group
from pelkit._engine.encoding.pictures import COARSEST, FINEST, Trial
from pelkit._plugins.hooks.contexts import PicturePlan
from pelkit_spec.headers import PictureType, SequenceHeader

BUFFER_GOFS = 1.25
_RESTING_LEVEL = 1 / BUFFER_GOFS
_TOLERANCE = 0.012
_MAX_PASSES = 6
_SEARCH_STEPS = 7
_STEERING = 1.6
# The bits a luma sample that a quantizer of 1 takes on ordinary video; only a first guess.
_TYPICAL_BITS = 1.8


@dataclass(frozen=True)
class Budget:
    """Buffer levels in bits. `inflow` arrives with each picture."""

    start: float
    end: float
    size: float
    inflow: float
    pictures: int
    samples: int

    @property
    def bits(self) -> float:
        return self.start - self.end + self.inflow * self.pictures

    @property
    def likely_quantizer(self) -> float:
        return _bounded(_TYPICAL_BITS * self.samples / max(self.bits, 1))


def budget_for(
    sequence: SequenceHeader, group: Group, previous_frames: int, header_bits: int
) -> Budget:
    """A GOF saves some bits for a shorter one after it, whose A picture would else starve."""
    frame_bits = float(sequence.bit_rate / sequence.format.rate)
    size, frames = sequence.buffer_bits, group.header.frame_count

    def level(before: int, after: int) -> float:
        saved = max(before - after, 0) * frame_bits * (BUFFER_GOFS - 1) if after else 0
        return min(size * _RESTING_LEVEL + saved, size)

    pictures = frames * sequence.pictures_per_frame
    return Budget(
        level(previous_frames, frames) - header_bits,
        level(frames, group.next_frame_count),
        size,
        frame_bits / sequence.pictures_per_frame,
        pictures,
        frames * sequence.format.width * sequence.format.height,
    )


class _Cost(NamedTuple):
    bits: int
    quantizer: float
    steered: bool


class _Outcome(NamedTuple):
    """`spare` is what the pass left over the promised level: negative if it overspent."""

    coded: CodedGof
    costs: list[_Cost]
    spare: float


class RateControl:
    def __init__(
        self,
        plans: list[PicturePlan],
        budget: Budget,
        a_share: float | None,
        on_picture: Callable[[], None],
    ) -> None:
        self._plans, self._budget, self._on_picture = plans, budget, on_picture
        self._a_count = sum(plan.type == PictureType.A for plan in plans)
        shared = a_share and sum(plan.has_residual for plan in plans) > self._a_count
        self._a_bits = (a_share or 0) * budget.bits if shared else None
        self._quantizer = self._a_quantizer = budget.likely_quantizer
        self._slope = 1.0
        self._costs: list[_Cost] = []

    def run(self, new_pass: Callable[[], GofPass]) -> CodedGof:
        best = latest = self._run_pass(new_pass())
        for _ in range(_MAX_PASSES - 1):
            if 0 <= best.spare <= _TOLERANCE * self._budget.bits or not self._learn(latest):
                break
            latest = self._run_pass(new_pass())
            best = min(best, latest, key=lambda outcome: (outcome.spare < 0, abs(outcome.spare)))
        return best.coded

    def _run_pass(self, coder: GofPass) -> _Outcome:
        budget, level, costs = self._budget, self._budget.start, []
        last = max(index for index, plan in enumerate(self._plans) if plan.has_residual)
        for index, plan in enumerate(self._plans):
            left = level - budget.end + budget.inflow * (len(self._plans) - index)
            steered = plan.has_residual and (self._a_bits is None or plan.type != PictureType.A)
            quantizer = self._steer(index, left) if steered else self._quantizer
            if plan.has_residual and not steered:
                target = min((self._a_bits or 0) / self._a_count, level)
                trial, quantizer = _search(coder, plan, self._a_quantizer, target, math.inf)
                self._a_quantizer = quantizer
            elif index == last and self._costs:
                target = left - sum(cost.bits for cost in self._costs[index + 1 :])
                trial, quantizer = _search(coder, plan, quantizer, target, _STEERING)
            else:
                trial = coder.attempt(plan, quantizer)
            if trial.bits > level and plan.has_residual:
                trial, quantizer = _search(coder, plan, quantizer, level, math.inf)
            coder.accept(trial)
            self._on_picture()
            costs.append(_Cost(trial.bits, quantizer, steered))
            level = min(level - trial.bits + budget.inflow, budget.size)
        return _Outcome(coder.coded, costs, level - budget.end)

    def _steer(self, index: int, left: float) -> float:
        """The quantizer at which the pictures from `index` on would use what is left."""
        if not self._costs:
            return self._quantizer
        wanted = self._quantizer_for(self._costs[index:], left)
        return _bounded(min(max(wanted, self._quantizer / _STEERING), self._quantizer * _STEERING))

    def _quantizer_for(self, costs: list[_Cost], bits: float) -> float:
        """By the model that bits fall as the quantizer to the power of the slope."""
        aim = bits - self._budget.bits * _TOLERANCE / 3
        aim -= sum(cost.bits for cost in costs if not cost.steered)
        weight = sum(cost.bits * cost.quantizer**self._slope for cost in costs if cost.steered)
        return float((weight / max(aim, 1)) ** (1 / self._slope))

    def _learn(self, outcome: _Outcome) -> bool:
        """Prepare the next pass. False if there is nothing left to turn."""
        bits, quantizer = _steered_totals(outcome.costs)
        stuck = quantizer <= 1.1 * FINEST if outcome.spare > 0 else quantizer >= COARSEST / 1.1
        if self._costs:
            earlier_bits, earlier = _steered_totals(self._costs)
            if abs(step := math.log(quantizer / earlier)) > 0.1:
                slope = math.log(earlier_bits / bits) / step
                self._slope = min(max(slope, 0.35), 2.5)
                stuck |= slope < 0.05
        self._costs = outcome.costs
        spent = sum(cost.bits for cost in outcome.costs)
        if stuck and self._a_bits is not None:
            # The others cannot take up the difference, so the A picture has to.
            at_its_end = self._a_quantizer <= FINEST if outcome.spare > 0 else False
            a_bits = sum(cost.bits for cost in outcome.costs[: self._a_count])
            self._a_bits = max(a_bits + outcome.spare, 1)
            self._quantizer = quantizer
            return not at_its_end
        self._quantizer = _bounded(self._quantizer_for(outcome.costs, spent + outcome.spare))
        return not stuck


def _steered_totals(costs: list[_Cost]) -> tuple[int, float]:
    """The steered pictures' bits, and their mean quantizer."""
    steered = [cost for cost in costs if cost.steered]
    bits = sum(cost.bits for cost in steered)
    return bits, math.exp(sum(cost.bits * math.log(cost.quantizer) for cost in steered) / bits)


def _bounded(quantizer: float) -> float:
    return min(max(quantizer, FINEST), COARSEST)


def _search(
    coder: GofPass, plan: PicturePlan, start: float, target: float, reach: float
) -> tuple[Trial, float]:
    """The largest trial within `target` bits, or else the smallest, within `reach` of `start`."""
    low, high = _bounded(start / reach), _bounded(start * reach)
    quantizer, tried = start, []
    too_fine = fitting = None
    for _ in range(_SEARCH_STEPS):
        trial = coder.attempt(plan, quantizer)
        tried.append((trial, quantizer))
        if trial.bits > target:
            too_fine = quantizer
        else:
            fitting = quantizer
        guess = quantizer * (trial.bits / max(target * (1 - _TOLERANCE), 1)) ** 1.3
        if too_fine and fitting and not too_fine < guess < fitting:
            guess = math.sqrt(too_fine * fitting)
        previous, quantizer = quantizer, min(max(guess, low), high)
        if (1 - 2 * _TOLERANCE) * target <= trial.bits <= target or quantizer == previous:
            break
    return min(tried, key=lambda each: (each[0].bits > target, abs(target - each[0].bits)))
