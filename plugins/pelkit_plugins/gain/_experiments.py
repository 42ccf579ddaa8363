"""The paper's table and figures, for `pelkit reproduce gain`."""

import io
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pelkit import Picture, Video, encode
from pelkit.inspector import Inspection
from pelkit.lab import Claim, Curve, Exhibit, Experiment, Footage, Pictures, Plot, Table, measure
from pelkit.pel import GAIN, GAIN_BITS, open_loop_estimates
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.gain._estimators import RecursiveGain
from pelkit_plugins.gain._paper import PAPER
from pelkit_spec.tools.gain import MAX_GAIN_CHANGE

_FRAMES = 7
_SCENE = Scene(256, 256, "mono", objects=(MovingObject(30, 90, 70, 90, (1.5, 0.4)),), noise=0.6)

_CODERS: dict[str, tuple[str, dict[str, Any]]] = {
    "replenishment": ("replenishment", {}),
    "displacement": ("pel-recursive", {"segmentor": "threshold"}),
    "gain": ("gain", {}),
    "both": ("gain-displacement", {}),
    "segmentor alone": ("replenishment", {"segmentor": "threshold"}),
}
_TABLE_I = [
    ("Judy (paper, a field)", 38576, 15044, 19012, 14130, None),
    ("Mike and Nadine (paper, a field)", 94975, 71407, 84401, 64401, None),
    ("Mike and John (paper, a field)", 66136, 56548, 40164, 36612, None),
]
_SAVINGS = {"displacement": (15, 61), "gain": (11, 51), "both": (32, 63)}


def _shadowed(time: int) -> Picture:
    """The scene, with a soft shadow that crosses it."""
    across = (np.arange(_SCENE.width) - 150 - 8 * time) / 60
    return Picture(
        [np.rint(_SCENE.frame(time).y * (1 - 0.4 * np.exp(-(across**2)))).astype(np.uint8)]
    )


def _clips(footage: Footage) -> dict[str, Video]:
    shadow = Video(_SCENE.format, [_shadowed(time) for time in range(_FRAMES)])
    return footage.clips(_FRAMES, shadow=shadow)


def _table_1(footage: Footage) -> Iterator[Exhibit]:
    bits, qualities = {}, list[Any]()
    for clip, video in _clips(footage).items():
        points = {
            name: measure(video, preset, quick=True, **settings)
            for name, (preset, settings) in _CODERS.items()
        }
        bits[clip] = {name: fmean(point.frame_bits[1:]) for name, point in points.items()}
        qualities.append((clip, *(point.psnr.y for point in points.values())))
        curves = [Curve(name, range(1, p.frames), p.frame_bits[1:]) for name, p in points.items()]
        yield Plot(f"Fig. 4, {clip}", "frame", "bits", curves)
    rows: list[Any] = [(clip, *map(round, found.values())) for clip, found in bits.items()]
    yield Table("Table I: bits a frame, after the first", ("clip", *_CODERS), [*rows, *_TABLE_I])
    yield Table("Luma PSNR", ("clip", *_CODERS), qualities)

    def savings(coder: str, anchor: str) -> list[float]:
        return [100 * (1 - found[coder] / found[anchor]) for found in bits.values()]

    pairs = [
        ("segmentor alone", "replenishment"),
        *((coder, "segmentor alone") for coder in _SAVINGS),
    ]
    apart = list(zip(bits, *(savings(*pair) for pair in pairs), strict=True))
    header = ("clip", "segmentor", *(f"then {coder}" for coder in _SAVINGS))
    yield Table("Per cent saved by the threshold segmentor, and then by prediction", header, apart)
    for coder, (low, high) in _SAVINGS.items():
        ours = fmean(savings(coder, "replenishment"))
        yield Claim(f"per cent saved by {coder}", f"{low} to {high}", ours, low <= ours <= high)
    segmentor, gain = fmean(savings(*pairs[0])), fmean(savings("gain", "replenishment"))
    yield Claim(
        "per cent saved by the segmentor alone", "much of gain's", segmentor, segmentor > gain / 4
    )


def moving_edge() -> tuple[NDArray[np.float64], ...]:
    """Fig. 1: a line of two frames in which an edge moves by 2 pels, and ρ1 before each pel."""
    x = np.arange(64)
    before, now = (np.rint(130 + 70 * np.tanh((x - edge) / 8)) for edge in (30, 32))
    estimator = RecursiveGain(
        gain_sign_only=False,
        gain_epsilon_bits=15,
        gain_clip=MAX_GAIN_CHANGE,
        gain_limit=MAX_GAIN_CHANGE,
    )
    current, reference = (Picture([line[None].astype(np.uint8)]) for line in (now, before))
    after = open_loop_estimates([estimator], current, reference)[0, :, GAIN]
    return before, now, 1 + np.append(0, after[:-1]) / (1 << GAIN_BITS)


def _edge(footage: Footage) -> Iterator[Exhibit]:
    before, now, gain = moving_edge()
    x, plain, compensated = np.arange(len(now)), now - before, now - gain * before
    yield Plot("Fig. 1a", "pel", "intensity", [Curve("before", x, before), Curve("now", x, now)])
    yield Plot("Fig. 1b", "pel", "gain", [Curve("ρ1", x, gain)])
    yield Plot("Fig. 1c", "pel", "error", [Curve("FDIF", x, plain), Curve("GFDIF", x, compensated)])
    ratio = float(np.abs(compensated).sum() / np.abs(plain).sum())
    yield Claim("sum of |GFDIF| over that of |FDIF|", "under 1", ratio, ratio < 1)


def chosen_predictors(video: Video) -> NDArray[np.uint8]:
    """For each pel of the last predicted picture: 0, 1 or 2, for P1, P2 or P3 of eq. 26."""
    stream = io.BytesIO()
    encode(video, stream, "gain-displacement", scene_cut="ignore", fields=False, gof=255)
    with Inspection(io.BytesIO(stream.getvalue())) as inspection:
        *_, last = inspection.decode()
        found = [each.values for each in last.maps() if each.name.endswith("chosen predictor")]
    return found[0] if found else np.zeros(video.format.shape(), np.uint8)


def _predictor_map(footage: Footage) -> Iterator[Exhibit]:
    rows, still, changed = list[Any](), [], []
    for clip, video in _clips(footage).items():
        *_, before, frame = video
        chosen, difference = chosen_predictors(video), frame.y.astype(np.int16) - before.y
        pictures = {
            "frame": frame.y,
            "frame difference": np.clip(128 + 4 * difference, 0, 255).astype(np.uint8),
            "dark: P1; grey: P2; bright: P3": chosen * np.uint8(127),
        }
        yield Pictures(f"Figs. 5 to 7, {clip}", pictures)
        rows.append((clip, *(100 * float(np.mean(chosen == way)) for way in range(3))))
        still += (chosen[np.abs(difference) <= 1] == 0).tolist()
        changed += (chosen[np.abs(difference) > 3] != 0).tolist()
    yield Table("Per cent of pels", ("clip", "previous frame", "gain", "displacement"), rows)
    for what, pels in (
        ("unchanged pels that use P1", still),
        ("changed pels that use P2 or P3", changed),
    ):
        share = 100 * fmean(pels) if pels else None
        yield Claim(f"per cent of {what}", "most", share, None if share is None else share > 50)


EXPERIMENTS = [
    Experiment("gain", PAPER, "edge", "Gain follows a moving edge (Fig. 1)", _edge),
    Experiment("gain", PAPER, "table-1", "Bits for four coders (Table I, Fig. 4)", _table_1),
    Experiment(
        "gain", PAPER, "predictor-map", "Where each predictor is used (Fig. 7)", _predictor_map
    ),
]
