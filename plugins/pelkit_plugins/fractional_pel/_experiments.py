"""The paper's Figs. 3 and 5 to 7, and its Table I."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pelkit import Picture, Video
from pelkit.lab import Claim, Curve, Exhibit, Experiment, Footage, Pictures, Plot, Table
from pelkit.motion import estimate
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.fractional_pel._measuring import (
    FILTERS,
    Variances,
    best_gain_db,
    compensate,
    error_variances,
    gain_db,
    three_stage_motion,
)
from pelkit_plugins.fractional_pel._model import error_variance, rounding_variance
from pelkit_plugins.fractional_pel._paper import PAPER
from pelkit_spec.tools.block_motion import PRECISIONS

_KEY = "fractional-pel"
_FRAMES = 4
_NOISES = (0.0, 0.001, 0.01)
_ACCURACIES = ("1 pel", "1/2 pel", "1/4 pel", "1/8 pel")
# Finer vectors count as useless once they save less than this.
_SMALL_DB = 0.5
_ERROR_CONTRAST = 4

_ZOOM = Scene(zoom=0.99, noise=1)
_HEAD, _HAND = MovingObject(100, 50, 150, 200, (1.4, -0.7)), MovingObject(30, 190, 60, 70, (3.3, 2))
_SPEAKER = Scene(objects=(_HEAD, _HAND), noise=2)


def _model_db(variance: float, noise: float, wiener: bool) -> float:
    return float(10 * np.log10(error_variance(variance, noise, wiener=wiener)))


def _figure_3(footage: Footage) -> Iterator[Exhibit]:
    cases = {
        (noise, wiener): f"noise {noise:g}, {'Wiener' if wiener else 'no'} filter"
        for noise in _NOISES
        for wiener in (False, True)
    }
    variances = np.geomspace(1e-4, 1, 25)
    curves = [
        Curve(label, variances, [_model_db(variance, *case) for variance in variances])
        for case, label in cases.items()
    ]
    yield Plot("Fig. 3", "displacement error variance, pels²", "σe²/σs², dB", curves, log="x")
    decibels = {
        case: np.array([_model_db(rounding_variance(1 / steps), *case) for steps in PRECISIONS])
        for case in cases
    }
    rows = [(cases[case], *row) for case, row in decibels.items()]
    yield Table("σe²/σs² in dB, when vectors are only rounded", ("case", *_ACCURACIES), rows)
    clean, noisy = (decibels[noise, False] - decibels[noise, True] for noise in _NOISES[::2])
    for what, trend, gains in (("no noise", "falls", clean), ("much noise", "rises", noisy)):
        yield Claim(
            f"{what}: the Wiener filter's gain from 1 to 1/8 pel, dB",
            trend,
            f"{gains[0]:.2f} to {gains[-1]:.2f}",
            bool(gains[-1] > gains[0]) == (trend == "rises"),
        )
    last_step = float(decibels[_NOISES[-1], False][-2] - decibels[_NOISES[-1], False][-1])
    yield Claim(
        "much noise: gain from 1/4 to 1/8 pel, dB", "small", last_step, last_step < _SMALL_DB
    )


def _pairs(video: Video) -> list[tuple[Picture, Picture]]:
    return [(current, previous) for previous, current in pairwise(video)]


def _videophone_clips(footage: Footage) -> dict[str, Video]:
    return footage.clips(_FRAMES, speaker=_SPEAKER.video(_FRAMES))


def _shown(errors: NDArray[np.integer]) -> NDArray[np.uint8]:
    return np.asarray(np.clip(128 + _ERROR_CONTRAST * errors, 0, 255), np.uint8)


def _figure_5(footage: Footage) -> Iterator[Exhibit]:
    for name, video in _videophone_clips(footage).items():
        current, previous = _pairs(video)[-1]
        luma = current.y.astype(np.int16)
        errors = [
            luma - compensate(previous, vectors, "sinc")
            for vectors in three_stage_motion(current, previous).values()
        ]
        field = estimate(current, previous, preset=_KEY, interpolator="sinc")
        pictures = {"current": current.y, "previous": previous.y}
        pictures |= {"frame difference": _shown(luma - previous.y), "vectors": field.arrows()}
        pictures |= dict(zip(_ACCURACIES, map(_shown, errors), strict=True))
        note = f"Errors are {_ERROR_CONTRAST} times their size, about mid-grey."
        yield Pictures(f"Fig. 5, {name}", pictures, note=note)
        first, _, last = (gain_db(a.var(), b.var()) for a, b in pairwise(errors))
        what = f"{name}: gain of the first and the last halving, dB"
        yield Claim(what, "dwindles", f"{first:.2f}, {last:.2f}", last < first)


def _by_accuracy(title: str, variances: Variances) -> Iterator[Exhibit]:
    rows = {label: [variances[label, steps] for steps in PRECISIONS] for label in FILTERS}
    curves = [Curve(label, 1 / np.array(PRECISIONS), row) for label, row in rows.items()]
    yield Plot(title, "accuracy β, pels", "error variance", curves, log="x")
    yield Table(title, ("filter", *_ACCURACIES), [(label, *row) for label, row in rows.items()])


def _findings(
    name: str, variances: Variances, paper_db: tuple[float, float], enough: int
) -> Iterator[Claim]:
    gain, (low, high) = best_gain_db(variances), paper_db
    fits = low - _SMALL_DB <= gain <= high + _SMALL_DB
    what = f"{name}: gain over whole pels with no filter, dB"
    yield Claim(
        what, f"{low} to {high}", gain, fits, "it depends on the footage's noise and detail"
    )
    rest = gain_db(variances["wiener", enough], variances["wiener", PRECISIONS[-1]])
    yield Claim(f"{name}: gain left beyond 1/{enough} pel, dB", "small", rest, rest < _SMALL_DB)


def _figure_6(footage: Footage) -> Iterator[Exhibit]:
    for name, video in footage.clips(_FRAMES, zoom=_ZOOM.video(_FRAMES)).items():
        variances = error_variances(_pairs(video), moving_only=False)
        yield from _by_accuracy(f"Fig. 6, {name}: the whole picture", variances)
        yield from _findings(name, variances, (2.3, 5.2), enough=4)


def _figure_7(footage: Footage) -> Iterator[Exhibit]:
    for name, video in _videophone_clips(footage).items():
        variances = error_variances(_pairs(video), moving_only=True)
        yield from _by_accuracy(f"Fig. 7, {name}: moving areas", variances)
        yield from _findings(name, variances, (0.7, 1.8), enough=2)
        lead = gain_db(variances["sinc", 2], variances["bilinear", 2])
        yield Claim(
            f"{name}: bilinear's gain over sinc at 1/2 pel, dB", "0 or more", lead, lead >= 0
        )


def _table_1(footage: Footage) -> Iterator[Exhibit]:
    filters = ("bilinear", "seven-tap", "wiener")
    rows = [("Trevor (paper)", 97.6, 92.4, 89.5), ("Miss America (paper)", 147.5, 146.5, 142.5)]
    for name, video in _videophone_clips(footage).items():
        variances = error_variances(_pairs(video), moving_only=True)
        bilinear, seven_tap, wiener = (variances[label, 2] for label in filters)
        rows.append((name, bilinear, seven_tap, wiener))
        for label, paper, ours in (
            ("(1, 2, 7, 12, 7, 2, 1)", "0.03 to 0.24", gain_db(bilinear, seven_tap)),
            ("the Wiener filter", "0.15 to 0.38", gain_db(bilinear, wiener)),
        ):
            yield Claim(f"{name}: gain of {label} over bilinear, dB", paper, ours, ours > 0)
    yield Table("Table I: moving areas at 1/2 pel", ("signal", *filters), rows, decimals=1)


EXPERIMENTS = [
    Experiment(_KEY, PAPER, "fig-3", "The model of the prediction error", _figure_3),
    Experiment(_KEY, PAPER, "fig-5", "The error at four accuracies, as pictures", _figure_5),
    Experiment(_KEY, PAPER, "fig-6", "Accuracy and filter, in whole pictures", _figure_6),
    Experiment(_KEY, PAPER, "fig-7", "Accuracy and filter, in moving areas", _figure_7),
    Experiment(_KEY, PAPER, "table-1", "Three filters at half-pel accuracy", _table_1),
]
