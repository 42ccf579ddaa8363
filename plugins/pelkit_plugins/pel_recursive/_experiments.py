"""The paper's figures, for `pelkit reproduce pel-recursive`."""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from pelkit import FieldOrder, Picture, Video, VideoFormat
from pelkit.lab import Claim, Curve, Exhibit, Experiment, Footage, Plot, Point, Table, measure
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.pel_recursive import _ring
from pelkit_plugins.pel_recursive._paper import PAPER

_FRAMES = 7
_OBJECTS = (MovingObject(30, 40, 70, 80, (1.3, 0.4)), MovingObject(150, 110, 60, 70, (-0.9, -0.5)))
_SCENE = Scene(256, 256, "mono", objects=_OBJECTS, noise=0.6)


class Variation(NamedTuple):
    """A change to the basic coder, and the per cent by which the paper's bits change with it."""

    name: str
    settings: Mapping[str, Any]
    paper: tuple[float, float] | None = None
    preset: str = "pel-recursive"


_NEGLIGIBLE = (-3, 3)
_PREDICTION = [
    Variation("element difference", {"displaced-difference.difference": "element"}, (-15, -5)),
    Variation("line difference", {"displaced-difference.difference": "line"}),
    Variation(
        "element difference, in replenishment",
        {"frame-difference.difference": "element"},
        (-15, -5),
        "replenishment",
    ),
    Variation(
        "line difference, in replenishment",
        {"frame-difference.difference": "line"},
        None,
        "replenishment",
    ),
]
_ADDRESSING = [
    Variation("differential", {"companded.addressing": "differential"}),
    Variation("absolute", {"companded.addressing": "absolute"}, (8, 14)),
    Variation(
        "differential, in replenishment",
        {"companded.addressing": "differential"},
        None,
        "replenishment",
    ),
    Variation(
        "absolute, in replenishment", {"companded.addressing": "absolute"}, None, "replenishment"
    ),
]
_INTERPOLATION = [
    Variation("three-point", {"interpolator": "three-point"}, _NEGLIGIBLE),
    *(
        Variation(f"1/{precision} pel", {"bilinear.precision": precision}, paper)
        for precision, paper in (
            (32, _NEGLIGIBLE),
            (16, _NEGLIGIBLE),
            (8, (2, 3)),
            (4, (6, 10)),
            (2, (15, 25)),
        )
    ),
]
_REFERENCE = [Variation("previous frame", {"displaced-difference.reference": "frame"}, (5, 18))]
_ESTIMATOR = [
    *(Variation(f"ε = 1/{1 << bits}", {"recursive.epsilon_bits": bits}) for bits in (8, 12)),
    *(Variation(f"clip at 1/{128 // clip} pel", {"recursive.clip": clip}) for clip in (2, 32, 128)),
    Variation("recursion at 1/16 pel", {"recursive.precision": 16}, _NEGLIGIBLE),
    Variation("sign·sign (eq. 21)", {"recursive.sign_only": True}, _NEGLIGIBLE),
    Variation(
        "previous element's estimate", {"displaced-difference.estimate": "element"}, (-10, -6)
    ),
    Variation("gradient I", {"recursive.gradient": "four-point"}, _NEGLIGIBLE),
    Variation("gradient II", {"recursive.gradient": "three-point"}, _NEGLIGIBLE),
    Variation("interpolated gradient (eq. 13)", {"recursive.gradient": "interpolated"}),
]


def _clips(footage: Footage) -> dict[str, Video]:
    return footage.clips(_FRAMES, objects=_SCENE.video(_FRAMES))


def _interlaced_clips(footage: Footage) -> dict[str, Video]:
    """Two frames of a progressive clip give the fields of one, so that both references exist."""
    clips = footage.clips(2 * _FRAMES, objects=_SCENE.video(2 * _FRAMES))
    return {
        name: _interlaced(video) if video.format.field_order == FieldOrder.PROGRESSIVE else video
        for name, video in clips.items()
    }


def _interlaced(video: Video) -> Video:
    frames = [frame.y for frame in video]
    frames += frames[-1:] * max(4 - len(frames), 0)
    is_bottom = np.arange(video.format.height)[:, None] % 2 == 1
    woven = [
        Picture([np.where(is_bottom, *pair)])
        for pair in zip(frames[1::2], frames[::2], strict=False)
    ]
    first = woven[0]
    return Video(
        VideoFormat(first.width, first.height, first.chroma, field_order=FieldOrder.TOP), woven
    )


def _later_bits(point: Point) -> float:
    """Bits a frame after the first, which the paper does not count."""
    return fmean(point.frame_bits[1:])


def _change(point: Point, anchor: Point) -> float:
    return 100 * (_later_bits(point) / _later_bits(anchor) - 1)


def _claim(what: str, paper: tuple[float, float], ours: float) -> Claim:
    """It agrees if it is within the paper's range, give or take two points."""
    return Claim(what, f"{paper[0]} to {paper[1]}", ours, paper[0] - 2 <= ours <= paper[1] + 2)


def _match_entropy(footage: Footage) -> Iterator[Exhibit]:
    return _ring.match_entropies({name: list(video) for name, video in _clips(footage).items()})


def _bits_by_frame(footage: Footage) -> Iterator[Exhibit]:
    rows, savings = [], []
    for clip, video in _clips(footage).items():
        points = {
            name: measure(video, name, quick=True) for name in ("replenishment", "pel-recursive")
        }
        curves = [Curve(name, range(1, p.frames), p.frame_bits[1:]) for name, p in points.items()]
        yield Plot(f"Fig. 11, {clip}", "frame", "bits", curves)
        savings.append(-_change(points["pel-recursive"], points["replenishment"]))
        rows += [(clip, name, round(_later_bits(p)), p.psnr.y) for name, p in points.items()]
    yield Table("The basic coder", ("clip", "coder", "bits a frame", "luma PSNR"), rows)
    yield _claim("per cent of bits that motion compensation saves", (22, 50), fmean(savings))


def _bits_by_kind(footage: Footage) -> Iterator[Exhibit]:
    rows, clips = [], _clips(footage)
    for preset, paper in ("replenishment", (15, 30)), ("pel-recursive", (50, 65)):
        shares = []
        for clip, video in clips.items():
            # Taking away the first frame's bits leaves those of the predicted pictures.
            first = measure(Video(video.format, list(video)[:1]), preset).bits_by_kind
            whole = measure(video, preset).bits_by_kind
            addresses, errors = (
                whole.get(k, 0) - first.get(k, 0) for k in ("addresses", "coefficients")
            )
            shares.append(100 * addresses / max(addresses + errors, 1))
            rows.append((clip, preset, addresses, errors, shares[-1]))
        yield _claim(f"per cent of {preset}'s bits that are addresses", paper, fmean(shares))
    yield Table("Fig. 14", ("clip", "coder", "addresses", "errors", "per cent addresses"), rows)


def _varied(title: str, variations: list[Variation], clips: dict[str, Video]) -> Iterator[Exhibit]:
    anchors = {
        preset: [measure(video, preset, quick=True) for video in clips.values()]
        for preset in dict.fromkeys(variation.preset for variation in variations)
    }
    rows: list[Any] = []
    for name, settings, paper, preset in variations:
        points = [measure(video, preset, config=settings, quick=True) for video in clips.values()]
        pairs = list(zip(points, anchors[preset], strict=True))
        changes = [_change(*pair) for pair in pairs]
        rows.append((name, *changes, fmean(ours.psnr.y - basic.psnr.y for ours, basic in pairs)))
        if paper:
            yield _claim(f"{name}: per cent more bits", paper, fmean(changes))
    header = ("variation", *clips, "luma dB")
    yield Table(title, header, rows, note="Per cent more bits than without the variation.")


def _simplified(footage: Footage) -> Iterator[Exhibit]:
    rows: list[Any] = []
    for clip, video in _clips(footage).items():
        changes = []
        for addressing in "absolute", "run-length":
            settings = {"companded.addressing": addressing}
            simple, basic, plain = (
                measure(video, preset, config=settings, quick=True)
                for preset in ("pel-recursive-simple", "pel-recursive", "replenishment")
            )
            changes += [_change(simple, basic), -_change(simple, plain)]
        rows.append((clip, *changes))
    header = (
        "clip",
        "absolute: over basic",
        "under replenishment",
        "run-length: over basic",
        "under replenishment",
    )
    yield Table("Fig. 21: the simplified coder's bits, in per cent", header, rows)
    over, under = (fmean(float(row[column]) for row in rows) for column in (1, 2))
    yield _claim("per cent more bits than the basic coder, addressed alike", (-5, 5), over)
    yield _claim("per cent fewer than replenishment, addressed alike", (22, 50), under)


def _variations(name: str, title: str, variations: list[Variation]) -> Experiment:
    clips = _interlaced_clips if variations is _REFERENCE else _clips
    return _experiment(name, title, lambda footage: _varied(title, variations, clips(footage)))


def _experiment(name: str, title: str, run: Any) -> Experiment:
    return Experiment("pel-recursive", PAPER, name, title, run)


EXPERIMENTS = [
    _experiment("ring", "Algorithms I and II on the ring pattern (Fig. 2)", _ring.ring_pattern),
    _experiment("convergence", "The bound on ε (appendix)", _ring.convergence),
    _experiment("match-entropy", "Match entropy (Figs. 3 and 7)", _match_entropy),
    _experiment("bits-by-frame", "The basic coder beside replenishment (Fig. 11)", _bits_by_frame),
    _experiment("bits-by-kind", "Addresses and prediction errors (Fig. 14)", _bits_by_kind),
    _variations("prediction", "Element and line differences (3.3.1)", _PREDICTION),
    _variations("addressing", "Addressing, against run lengths (3.3.2)", _ADDRESSING),
    _variations("reference", "The previous frame, against the previous field (3.3.3)", _REFERENCE),
    _variations("interpolation", "Interpolation and its precision (3.3.3)", _INTERPOLATION),
    _variations("estimator", "The estimator's parameters (3.3.4)", _ESTIMATOR),
    _experiment("simplified", "All simplifications together (3.4)", _simplified),
]
