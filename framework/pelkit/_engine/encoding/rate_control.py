"""Rate control: meets a GOF's budget and the buffer model, knowing nothing of other GOFs' bits.

Every GOF is promised a buffer level at its start and must leave the promised level at its end.
The true level is never lower, so GOFs can be coded in any order. A first pass measures what each
picture costs; later ones steer the quantizer by those costs until the total fits.

The buffer is the decoder's: the channel fills it, and each picture takes its bits out. The rate
model is `bits = complexity / quantizer ** exponent`, with a complexity for each picture.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from pelkit._engine.encoding.gof_pass import CodedGof, GofPass
from pelkit._engine.encoding.grouping import Group
from pelkit._engine.encoding.pictures import (
    COARSEST_QUANTIZER,
    FINEST_QUANTIZER,
    Trial,
    clamp_quantizer,
)
from pelkit._plugins.hooks.contexts import PicturePlan
from pelkit_spec.headers import PictureType, SequenceHeader

# By default the buffer holds the bits of this many GOFs, and a GOF starts with those of one in it.
BUFFER_GOFS = 1.25
_START_FULLNESS = 1 / BUFFER_GOFS
# A pass is good enough if it leaves no more than this share of the budget unspent.
_TOLERANCE = 0.012
_MAX_PASSES = 6
# Within a pass, steering keeps a picture's quantizer within this factor of the pass's own.
_MAX_STEERING_FACTOR = 1.6
# The bits a luma sample that a quantizer of 1 takes on ordinary video; only a first guess.
_TYPICAL_BITS_PER_SAMPLE = 1.8

# Two passes show the model's exponent only if their quantizers differ by about a tenth or more.
_MIN_LOG_QUANTIZER_STEP = 0.1
_MIN_EXPONENT, _MAX_EXPONENT = 0.35, 2.5
# The quantizer has no more effect under this exponent, or within this factor of its range's end.
_SATURATED_EXPONENT = 0.05
_SATURATED_FACTOR = 1.1

_MAX_SEARCH_STEPS = 7
# The search for one picture's quantizer has no measured exponent, and assumes this inverse of it.
_SEARCH_INVERSE_EXPONENT = 1.3


@dataclass(frozen=True)
class Budget:
    """The buffer levels that a GOF is promised and must leave, and what arrives in between."""

    start_level_bits: float
    end_level_bits: float
    buffer_bits: float
    inflow_bits_per_picture: float
    picture_count: int
    luma_samples: int

    @property
    def bits(self) -> float:
        """What the GOF's pictures may take in all."""
        inflow_bits = self.inflow_bits_per_picture * self.picture_count
        return self.start_level_bits - self.end_level_bits + inflow_bits

    @property
    def likely_quantizer(self) -> float:
        return clamp_quantizer(_TYPICAL_BITS_PER_SAMPLE * self.luma_samples / max(self.bits, 1))


def budget_for(
    sequence: SequenceHeader, group: Group, previous_frame_count: int, header_bits: int
) -> Budget:
    """The budget of one GOF, from its length and those of its two neighbours.

    A short GOF, as before a cut or at the clip's end, gets few bits from the channel, yet has a
    whole A picture to pay for. So the GOF before it leaves a fuller buffer: a quarter of a frame's
    bits for each frame by which it is longer. 32 frames followed by 8 hand on the bits of 6.
    """
    frame_bits = float(sequence.bit_rate / sequence.format.rate)
    buffer_bits, frame_count = sequence.buffer_bits, group.header.frame_count

    def level_between(frames_before: int, frames_after: int) -> float:
        frames_shorter = max(frames_before - frames_after, 0) if frames_after else 0
        saved_bits = frames_shorter * frame_bits * (BUFFER_GOFS - 1)
        return min(buffer_bits * _START_FULLNESS + saved_bits, buffer_bits)

    return Budget(
        start_level_bits=level_between(previous_frame_count, frame_count) - header_bits,
        end_level_bits=level_between(frame_count, group.next_frame_count),
        buffer_bits=buffer_bits,
        inflow_bits_per_picture=frame_bits / sequence.pictures_per_frame,
        picture_count=frame_count * sequence.pictures_per_frame,
        luma_samples=frame_count * sequence.format.width * sequence.format.height,
    )


class _Cost(NamedTuple):
    """What one picture took in a pass.

    A picture is `steered` if the pass's quantizer sets its size. One without a residual is not,
    and neither is an A picture that has a target of its own.
    """

    bits: int
    quantizer: float
    steered: bool


class _Outcome(NamedTuple):
    """`spare_bits` is what the pass left over the promised level: negative if it overspent."""

    coded: CodedGof
    costs: list[_Cost]
    spare_bits: float


class _Attempt(NamedTuple):
    trial: Trial
    quantizer: float


class RateControl:
    """Codes one GOF in passes. With `a_share`, its A pictures get that share of the budget."""

    def __init__(
        self,
        plans: list[PicturePlan],
        budget: Budget,
        a_share: float | None,
        on_picture: Callable[[], None],
    ) -> None:
        self._plans, self._budget, self._on_picture = plans, budget, on_picture
        self._a_count = sum(plan.type == PictureType.A for plan in plans)
        others_have_residual = sum(plan.has_residual for plan in plans) > self._a_count
        self._a_target_bits = a_share * budget.bits if a_share and others_have_residual else None
        self._quantizer = self._a_quantizer = budget.likely_quantizer
        self._exponent = 1.0
        self._previous_costs: list[_Cost] = []

    def run(self, new_pass: Callable[[], GofPass]) -> CodedGof:
        """The pass that comes closest to the budget, from below if any does."""
        best = latest = self._run_pass(new_pass())
        for _ in range(_MAX_PASSES - 1):
            is_met = 0 <= best.spare_bits <= _TOLERANCE * self._budget.bits
            if is_met or not self._prepare_next_pass(latest):
                break
            latest = self._run_pass(new_pass())
            best = min(best, latest, key=lambda outcome: _miss(outcome.spare_bits))
        return best.coded

    def _run_pass(self, gof: GofPass) -> _Outcome:
        budget, level_bits, costs = self._budget, self._budget.start_level_bits, []
        last_with_residual = max(i for i, plan in enumerate(self._plans) if plan.has_residual)
        for index, plan in enumerate(self._plans):
            inflow_bits = budget.inflow_bits_per_picture * (len(self._plans) - index)
            left_bits = level_bits - budget.end_level_bits + inflow_bits
            a_target_bits = self._a_target_bits if plan.type == PictureType.A else None
            steered = plan.has_residual and a_target_bits is None
            quantizer = self._steer(index, left_bits) if steered else self._quantizer
            if plan.has_residual and a_target_bits is not None:
                target_bits = min(a_target_bits / self._a_count, level_bits)
                trial, quantizer = _search(gof, plan, self._a_quantizer, target_bits)
                self._a_quantizer = quantizer
            elif index == last_with_residual and self._previous_costs:
                # No later picture can make up for a miss, so this one is fitted to what is left.
                target_bits = left_bits - _total_bits(self._previous_costs[index + 1 :])
                trial, quantizer = _search(gof, plan, quantizer, target_bits, _MAX_STEERING_FACTOR)
            else:
                trial = gof.attempt(plan, quantizer)
            if trial.bits > level_bits and plan.has_residual:
                # The buffer would underflow, so the quantizer may go as far as it has to.
                trial, quantizer = _search(gof, plan, quantizer, level_bits)
            gof.accept(trial)
            self._on_picture()
            costs.append(_Cost(trial.bits, quantizer, steered))
            level_bits = level_bits - trial.bits + budget.inflow_bits_per_picture
            level_bits = min(level_bits, budget.buffer_bits)
        return _Outcome(gof.coded, costs, level_bits - budget.end_level_bits)

    def _steer(self, index: int, left_bits: float) -> float:
        """The quantizer at which the pictures from `index` on would use what is left."""
        if not self._previous_costs:
            return self._quantizer
        wanted = self._quantizer_for(self._previous_costs[index:], left_bits)
        low, high = self._quantizer / _MAX_STEERING_FACTOR, self._quantizer * _MAX_STEERING_FACTOR
        return clamp_quantizer(min(max(wanted, low), high))

    def _quantizer_for(self, costs: list[_Cost], bits: float) -> float:
        """The quantizer at which the rate model has these pictures take just under `bits`."""
        target_bits = bits - self._budget.bits * _TOLERANCE / 3
        target_bits -= sum(cost.bits for cost in costs if not cost.steered)
        steered = (cost for cost in costs if cost.steered)
        complexity = sum(cost.bits * cost.quantizer**self._exponent for cost in steered)
        return float((complexity / max(target_bits, 1)) ** (1 / self._exponent))

    def _prepare_next_pass(self, outcome: _Outcome) -> bool:
        """Refit the model and choose the next quantizer. False if no pass could come closer."""
        bits, quantizer = _steered_totals(outcome.costs)
        is_underspent = outcome.spare_bits > 0
        if is_underspent:
            is_saturated = quantizer <= _SATURATED_FACTOR * FINEST_QUANTIZER
        else:
            is_saturated = quantizer >= COARSEST_QUANTIZER / _SATURATED_FACTOR
        if self._previous_costs:
            previous_bits, previous_quantizer = _steered_totals(self._previous_costs)
            log_step = math.log(quantizer / previous_quantizer)
            if abs(log_step) > _MIN_LOG_QUANTIZER_STEP:
                exponent = math.log(previous_bits / bits) / log_step
                self._exponent = min(max(exponent, _MIN_EXPONENT), _MAX_EXPONENT)
                is_saturated |= exponent < _SATURATED_EXPONENT
        self._previous_costs = outcome.costs
        if is_saturated and self._a_target_bits is not None:
            # The steered pictures cannot take up the difference, so the A pictures have to.
            a_bits = _total_bits(outcome.costs[: self._a_count])
            self._a_target_bits = max(a_bits + outcome.spare_bits, 1)
            self._quantizer = quantizer
            return not (is_underspent and self._a_quantizer <= FINEST_QUANTIZER)
        available_bits = _total_bits(outcome.costs) + outcome.spare_bits
        self._quantizer = clamp_quantizer(self._quantizer_for(outcome.costs, available_bits))
        return not is_saturated


def _total_bits(costs: list[_Cost]) -> int:
    return sum(cost.bits for cost in costs)


def _steered_totals(costs: list[_Cost]) -> tuple[int, float]:
    """The steered pictures' bits, and the geometric mean of their quantizers, weighted by bits."""
    steered = [cost for cost in costs if cost.steered]
    bits = _total_bits(steered)
    return bits, math.exp(sum(cost.bits * math.log(cost.quantizer) for cost in steered) / bits)


def _miss(spare_bits: float) -> tuple[bool, float]:
    """A key by which whatever fits its target comes first, and then whatever is closest to it."""
    return spare_bits < 0, abs(spare_bits)


def _search(
    gof: GofPass, plan: PicturePlan, start: float, target_bits: float, max_factor: float = math.inf
) -> _Attempt:
    """Fit one picture to `target_bits`, with quantizers within `max_factor` of `start`.

    Gives the largest attempt that fits, or the smallest if none does.
    """
    low, high = clamp_quantizer(start / max_factor), clamp_quantizer(start * max_factor)
    aim_bits = max(target_bits * (1 - _TOLERANCE), 1)
    quantizer, attempts = start, []
    too_fine = fitting = None
    for _ in range(_MAX_SEARCH_STEPS):
        trial = gof.attempt(plan, quantizer)
        attempts.append(_Attempt(trial, quantizer))
        if trial.bits > target_bits:
            too_fine = quantizer
        else:
            fitting = quantizer
        guess = quantizer * (trial.bits / aim_bits) ** _SEARCH_INVERSE_EXPONENT
        if too_fine and fitting and not too_fine < guess < fitting:
            # The model points outside what is known to hold the answer, so bisect that instead.
            guess = math.sqrt(too_fine * fitting)
        previous, quantizer = quantizer, min(max(guess, low), high)
        is_close = (1 - 2 * _TOLERANCE) * target_bits <= trial.bits <= target_bits
        if is_close or quantizer == previous:
            break
    return min(attempts, key=lambda attempt: _miss(target_bits - attempt.trial.bits))
