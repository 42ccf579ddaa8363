"""The same part of the same frame from each contender, at rates as equal as their steps allow."""

import math
from collections.abc import Sequence

import numpy as np

from pelkit._lab.clips import Clip
from pelkit._lab.contenders import Contender
from pelkit._lab.exhibits import Pictures
from pelkit._lab.jobs import Job, Outcome
from pelkit._lab.peers import Peer
from pelkit._lab.points import Point
from pelkit._lab.results import Comparison
from pelkit._lab.runner import Runner
from pelkit._model.picture import Picture
from pelkit._video import to_rgb
from pelkit_spec import limits

_SIDE, _STEP = 112, 16
# The crops' rate lies this far up the range that all contenders cover, on a log scale: low enough
# for their artefacts to show.
_RATE_POSITION = 0.3


def equal_rate_crops(
    runner: Runner, result: Comparison, clips: Sequence[Clip]
) -> dict[str, Pictures]:
    jobs = []
    for clip in clips:
        curves = [result.points[contender.name][clip.name] for contender in result.contenders]
        rate = _common_rate(curves)
        for contender, curve in zip(result.contenders, curves, strict=True):
            codec = contender.codec_at(_value_for(contender, curve, rate))
            jobs.append(Job(contender.name, codec, clip, quick=True, keep_frame=clip.frames // 2))
    outcomes = iter(runner.run(jobs))
    return {
        clip.name: _crops(clip, {each.name: next(outcomes) for each in result.contenders})
        for clip in clips
    }


def _common_rate(curves: Sequence[Sequence[Point]]) -> float:
    lowest = max(min(point.bitrate for point in curve) for curve in curves)
    highest = min(max(point.bitrate for point in curve) for curve in curves)
    return float(lowest ** (1 - _RATE_POSITION) * highest**_RATE_POSITION)


def _value_for(contender: Contender, curve: Sequence[Point], rate: float) -> int:
    """The quantizer, or the bitrate, at which the curve passes `rate`."""
    if contender.control == "bitrate":
        return max(round(rate), contender.values[0])
    codec = contender.codec
    # Log rate is nearly linear in the log of the step size, and a CRF is such a log already.
    is_log = isinstance(codec, Peer) and codec.takes_crf
    log_steps = contender.values if is_log else [math.log(value) for value in contender.values]
    log_rates = [math.log(point.bitrate) for point in curve]
    rising_rates, their_steps = zip(*sorted(zip(log_rates, log_steps, strict=True)), strict=True)
    log_step = float(np.interp(math.log(rate), rising_rates, their_steps))
    return min(round(log_step if is_log else math.exp(log_step)), limits.MAX_QUANTIZER)


def _crops(clip: Clip, outcomes: dict[str, Outcome]) -> Pictures:
    frame = clip.frames // 2
    original = clip.pictures()[frame]
    decoded = {name: found.picture for name, found in outcomes.items() if found.picture}
    top, left = _most_damaged(original, list(decoded.values()))
    shown = {"original": original}
    for name, picture in decoded.items():
        point = outcomes[name].point
        shown[f"{name}\n{point.bitrate / 1000:.0f} kbit/s, {point.psnr.yuv:.2f} dB"] = picture
    window = np.s_[top : top + _SIDE, left : left + _SIDE]
    return Pictures(
        f"{clip.name}, frame {frame}, at about equal rates",
        {caption: to_rgb(picture, clip.format)[window] for caption, picture in shown.items()},
        note=f"The square at ({left}, {top}), where the errors are greatest.",
    )


def _most_damaged(original: Picture, decoded: list[Picture]) -> tuple[int, int]:
    """The top and left of the crop in which all contenders together have the most error."""
    luma = original.y.astype(np.int64)
    errors = np.asarray(sum(np.square(picture.y - luma) for picture in decoded))

    def error_at(corner: tuple[int, int]) -> int:
        top, left = corner
        return int(errors[top : top + _SIDE, left : left + _SIDE].sum())

    corners = [
        (top, left)
        for top in range(0, max(original.height - _SIDE, 0) + 1, _STEP)
        for left in range(0, max(original.width - _SIDE, 0) + 1, _STEP)
    ]
    return max(corners, key=error_at)
