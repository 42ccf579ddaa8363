"""The paper's Figs. 3 to 6. Its text gives their trends but no values, so the claims are trends."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit import Video
from pelkit.lab import Claim, Curve, Exhibit, Experiment, Footage, Plot, Table, measure
from pelkit.motion import MotionField, track
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.predictive_search._predictive import PAPER, Predictive

_PRESET = "predictive-search"
_FRAMES = 21
# In place of the paper's CAR: a fast pan, in which the camera nearly keeps up with one object.
_CAR = Scene(pan=(6.2, 0.3), objects=(MovingObject(110, 130, 140, 70, (0.8, 0)),), noise=2)
_CLOSE_DB = 0.5


def _clips(footage: Footage, frames: int = _FRAMES) -> dict[str, Video]:
    return footage.clips(frames, pan=_CAR.video(frames))


def _search(video: Video, estimator: str, **options: Any) -> list[MotionField]:
    return list(track(video, estimator, preset=_PRESET, options={estimator: options}))


def _entropy(values: NDArray[Any]) -> float:
    """The first-order entropy, in bits a value."""
    shares = np.unique(values, return_counts=True)[1] / values.size
    return float(np.sum(shares * np.log2(1 / shares)))


def _dfd_entropies(fields: list[MotionField]) -> list[float]:
    return [_entropy(one.current.y.astype(np.int16) - one.compensated().y) for one in fields]


def _by_frame(title: str, unit: str, series: dict[str, list[float]]) -> Plot:
    curves = [Curve(label, np.arange(len(values)) + 1, values) for label, values in series.items()]
    return Plot(title, "frame", unit, curves)


def _figure_3(footage: Footage) -> Iterator[Exhibit]:
    paper = Predictive()
    pels = np.arange(-paper.radius, paper.radius + 1)
    for name, video in _clips(footage, 4).items():
        fields = [one.vectors for one in _search(video, "full")]
        for part, axis, direction in (("a", 1, "vertical"), ("b", 0, "horizontal")):
            curves = [
                Curve(f"frame {frame}", pels, (own[..., axis, None] == pels).sum(axis=(0, 1)))
                for frame, own in enumerate(fields[:3], 2)
            ]
            yield Plot(f"Fig. 3({part}), {name}: {direction} motion", "pels", "blocks", curves)
        if len(fields) > 1:
            share = 100 * float(np.mean(np.abs(np.diff(fields, axis=0)).max(-1) <= paper.update))
            what = f"{name}: blocks within Δ of their last vector, per cent"
            yield Claim(what, "most", share, share > 50)


def _figure_4(footage: Footage) -> Iterator[Exhibit]:
    for name, video in _clips(footage).items():
        predictive = _search(video, "predictive")
        series = {
            "no compensation": [
                _entropy(one.current.y.astype(np.int16) - one.reference.y) for one in predictive
            ],
            "full, ±12": _dfd_entropies(_search(video, "full", radius=12)),
            "full, ±8": _dfd_entropies(_search(video, "full")),
            "predictive": _dfd_entropies(predictive),
        }
        yield _by_frame(f"Fig. 4, {name}: entropy of the DFD", "bits a pel", series)
        still, _, full, ours = (round(float(np.mean(values)), 2) for values in series.values())
        yield Claim(
            f"{name}: DFD entropy with full, predictive and no search",
            "in rising order",
            f"{full:.2f}, {ours:.2f}, {still:.2f}",
            full <= ours <= still,
        )


def _figure_5(footage: Footage) -> Iterator[Exhibit]:
    for name, video in _clips(footage).items():
        full = np.array([one.vectors for one in _search(video, "full")])
        predictive = np.array([one.vectors for one in _search(video, "predictive")])
        sent = {
            "full": full,
            "predictive": np.diff(predictive, axis=0, prepend=0),
            "full, as differences": np.diff(full, axis=0, prepend=0),
        }
        series = {
            f"{label}, {component}": [_entropy(own[..., axis]) for own in fields]
            for label, fields in sent.items()
            for axis, component in enumerate(("dx", "dy"))
        }
        yield _by_frame(f"Fig. 5, {name}: entropy of the vectors", "bits a vector", series)
        for component in ("dx", "dy"):
            before, after, _ = (float(np.mean(series[f"{label}, {component}"])) for label in sent)
            what = f"{name}: entropy of {component} with full and predictive search"
            yield Claim(what, "falls", f"{before:.2f}, {after:.2f}", after < before)


def _figure_6(footage: Footage) -> Iterator[Exhibit]:
    chains = {"no compensation": "none", "full": "full", "predictive": "predictive"}
    for name, video in _clips(footage).items():
        points = {label: measure(video, _PRESET, estimator=own) for label, own in chains.items()}
        series = {label: list(point.frame_psnr_y[1:]) for label, point in points.items()}
        yield _by_frame(f"Fig. 6, {name}: the decoded pictures", "luma PSNR, dB", series)
        rows = [(label, point.psnr.y, point.bitrate / 1000) for label, point in points.items()]
        yield Table(f"{name}, at one quantizer", ("search", "PSNR, dB", "kbit/s"), rows)
        loss = points["full"].psnr.y - points["predictive"].psnr.y
        what = f"{name}: PSNR lost against full search, dB"
        yield Claim(what, "little", loss, loss < _CLOSE_DB, f"little is taken as under {_CLOSE_DB}")


def _searches(footage: Footage) -> Iterator[Exhibit]:
    others = ("full", "three-step", "logarithmic", "conjugate")
    forms = ("inter-frame", "autoregressive", "inter-block", "combined")
    for name, video in _clips(footage).items():
        found = {search: _search(video, search) for search in others}
        found |= {form: _search(video, "predictive", prediction=form) for form in forms}
        tested = {
            label: float(np.mean([f.motion.positions_tested * 2 / f.vectors.size for f in fields]))
            for label, fields in found.items()
        }
        rows = [(key, tested[key], float(np.mean(_dfd_entropies(found[key])))) for key in found]
        yield Table(name, ("search", "positions a block", "DFD entropy"), rows)
        share = tested["inter-frame"] / tested["full"]
        yield Claim(f"{name}: positions tested, against full search", 0.25, share, share <= 0.25)


EXPERIMENTS = [
    Experiment(_PRESET, PAPER, "fig-3", "Motion in three frames running", _figure_3),
    Experiment(_PRESET, PAPER, "fig-4", "Entropy of the displaced frame difference", _figure_4),
    Experiment(_PRESET, PAPER, "fig-5", "Entropy of the vectors", _figure_5),
    Experiment(_PRESET, PAPER, "fig-6", "Quality of the decoded pictures", _figure_6),
    Experiment(_PRESET, PAPER, "searches", "The work and the result of each search", _searches),
]
