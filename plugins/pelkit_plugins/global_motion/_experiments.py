"""The experiments of section 5, on a zoom and on a pan: Figs. 10 to 14."""

import dataclasses
import io
from collections.abc import Iterator
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pelkit
from pelkit import Motion, Picture, PictureType, Video, motion, plugins
from pelkit.lab import Claim, Curve, Exhibit, Experiment, Footage, Pictures, Plot, Table, measure
from pelkit.motion import MotionField
from pelkit.scenes import MovingObject, Scene
from pelkit_plugins.global_motion._change_detection import ChangeDetection
from pelkit_plugins.global_motion._filters import Mapping
from pelkit_plugins.global_motion._paper import PAPER
from pelkit_plugins.global_motion._predictor import GlobalLocal
from pelkit_spec.elements import MASK_CELL

_PRESET = "global-motion"
_LOCAL, _BOTH = "hierarchical", "zoom-pan,hierarchical"
# 1.15 Mbit/s for RIF. Other formats get as many bits a pel.
_BITS_A_PEL = 1.15e6 / (352 * 288 * 25)
_ARM = (MovingObject(200, 120, 80, 56, velocity=(-2, 1)),)
_SCENES = {
    "zoom": Scene(zoom=1.015, objects=_ARM, noise=1.5, seed=1),
    "pan": Scene(pan=(3.4, 0.3), objects=_ARM, noise=1.5, seed=2),
}
_STEP_RATIO, _MAX_STEP_RATIO = 0.3, 0.45
_ERROR_CONTRAST = 4


def _clips(footage: Footage, frames: int) -> dict[str, Video]:
    return footage.clips(frames, **{name: scene.video(frames) for name, scene in _SCENES.items()})


def _fields(footage: Footage) -> Iterator[tuple[str, MotionField, MotionField]]:
    """A B picture's motion over two frames, found without and with global motion."""
    for name, video in _clips(footage, 3).items():
        pictures = list(video)[:3]
        pair = pictures[-1], pictures[0]
        local, both = (motion.estimate(*pair, chain, preset=_PRESET) for chain in (_LOCAL, _BOTH))
        yield name, local, both


def _camera(field: MotionField) -> Motion:
    return Motion(camera=field.motion.camera)


def _local(field: MotionField) -> Motion:
    camera = _camera(field).on_grid(field.format, field.block)
    return Motion(np.rint(field.vectors - camera), field.block)


def _is_still(field: MotionField) -> bool:
    return bool(np.abs(_camera(field).on_grid(field.format, MASK_CELL)).max() < 0.5)


def _claim(field: MotionField, what: str, paper: str, ours: str, agrees: bool) -> Claim:
    if _is_still(field):
        return Claim(what, paper, ours, None, "no zoom or pan was found")
    return Claim(what, paper, ours, agrees)


def vector_fields(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 10."""
    for name, local, both in _fields(footage):
        left = dataclasses.replace(both, motion=_local(both))
        before, after = (100 * each.vectors.any(axis=2).mean() for each in (local, left))
        yield _claim(
            both,
            f"{name}: blocks with a local vector",
            "only those of moving objects remain",
            f"{before:.0f}% without, {after:.0f}% with global motion",
            after < before / 2,
        )
        shown = {
            "(a) against the original": local.arrows(),
            "(b) after zoom and pan": left.arrows(),
        }
        yield Pictures(f"Fig. 10, {name}: the hierarchical vector field", shown)


def _error(field: MotionField) -> NDArray[np.int16]:
    """Zoom and pan move each pel by itself, and local vectors whole blocks."""
    flow = _local(field).on_grid(field.format, 1) + _camera(field).on_grid(field.format, 1)
    prediction = dataclasses.replace(field, motion=Motion(flow)).compensated()
    return np.subtract(field.current.y, prediction.y, dtype=np.int16)


def error_signals(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 11. Each prediction uses its own vector field of Fig. 10."""
    for name, local, both in _fields(footage):
        errors = {"(a) local motion alone": _error(local), "(b) with zoom and pan": _error(both)}
        before, after = (float(np.abs(error).mean()) for error in errors.values())
        yield _claim(
            both,
            f"{name}: mean absolute prediction error",
            "falls, most of all in the background",
            f"{before:.2f} without, {after:.2f} with global motion",
            after < before,
        )
        yield Pictures(
            f"Fig. 11, {name}: the prediction error",
            {key: _to_grey(128 + _ERROR_CONTRAST * error) for key, error in errors.items()},
            note=f"Grey is no error; the contrast is {_ERROR_CONTRAST} times.",
        )


def _to_grey(samples: NDArray[Any]) -> NDArray[np.uint8]:
    grey: NDArray[np.uint8] = samples.clip(0, 255).astype(np.uint8)
    return grey


def _mask(field: MotionField) -> NDArray[np.bool_]:
    """The segmenter's verdict, with the original as the reference, as in Fig. 6."""
    known, interpolator = plugins.tools(), Mapping()
    coders: list[Any] = [known[name]() for name in ("huffman", "jpeg")]
    tools = pelkit.Toolset(coders[0], GlobalLocal(), (interpolator,), coders[1])
    reference = pelkit.Reference(field.reference, 0)
    context = pelkit.PictureContext(field.format, PictureType.B, 2, (reference,), interpolator, 4)
    plan = pelkit.PicturePlan(2, PictureType.B, (0,))
    job = pelkit.PictureJob(
        field.current, context, plan, 1, tools, (), lambda _: field.motion, lambda _: _camera(field)
    )
    unsent = dataclasses.replace(field, motion=_camera(field)).compensated()
    return ChangeDetection().segment(job, unsent).mask


def _blanked(picture: Picture, mask: NDArray[np.bool_]) -> NDArray[np.uint8]:
    sent = mask.repeat(MASK_CELL, 0).repeat(MASK_CELL, 1)[: picture.height, : picture.width]
    return _to_grey(np.where(sent, picture.y, 255))


def masks(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 12."""
    for name, local, both in _fields(footage):
        found = {"local motion alone": _mask(local), "with zoom and pan": _mask(both)}
        before, after = (100 * mask.mean() for mask in found.values())
        yield _claim(
            both,
            f"{name}: blocks replenished",
            "large regions need none",
            f"{before:.0f}% without, {after:.0f}% with global motion",
            after < 0.75 * before,
        )
        shown = {key: _blanked(both.current, mask) for key, mask in found.items()}
        yield Pictures(f"Fig. 12, {name}: the segmenter's mask", shown, note="White is not sent.")


def _bitrate(video: Video) -> int:
    format = video.format
    return max(round(_BITS_A_PEL * format.width * format.height * format.rate), 64_000)


def _at_fixed_rate(video: Video, chain: str, threshold: int) -> tuple[Curve, float, float]:
    """The step of each coded picture, and the B pictures' mean step and luma PSNR."""
    settings = {"estimator": chain, "bitrate": _bitrate(video), "scene_cut": "new-gof"}
    options = {"change-detection.threshold": threshold}
    point = measure(video, _PRESET, quick=True, config=settings, options=options)
    coded = [frame for frame, kind in enumerate(point.frame_types) if kind in "AB"]
    predicted = [frame for frame in coded if point.frame_types[frame] == "B"] or coded
    label = f"{'with' if chain == _BOTH else 'without'} global motion"
    return (
        Curve(label, coded, [point.frame_quantizers[frame] for frame in coded]),
        fmean(point.frame_quantizers[frame] for frame in predicted),
        fmean(point.frame_psnr_y[frame] for frame in predicted),
    )


def quantization_factors(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 13, with the preset's threshold of change and with twice that."""
    rows, usual = [], ChangeDetection().threshold
    for name, video in _clips(footage, 24).items():
        for threshold in (usual, 2 * usual):
            runs = [_at_fixed_rate(video, chain, threshold) for chain in (_LOCAL, _BOTH)]
            curves, steps, qualities = zip(*runs, strict=True)
            ratio = steps[1] / steps[0]
            rows.append((name, _bitrate(video) / 1e6, threshold, *steps, ratio, *qualities))
            if threshold == usual:
                what = f"{name}: B pictures' step, with global motion over without"
                note = f"agrees up to {_MAX_STEP_RATIO}"
                yield Claim(what, _STEP_RATIO, ratio, ratio <= _MAX_STEP_RATIO, note)
                yield Plot(f"Fig. 13, {name}", "frame", "quantization factor", curves)
    yield Table(
        "B pictures at a fixed rate, without and with global motion",
        ("clip", "Mbit/s", "threshold", "step without", "with", "ratio", "dB without", "dB with"),
        rows,
        note="The ratio depends on how much the mask leaves out, so read it beside the luma PSNR.",
    )


def _decoded(video: Video, **settings: Any) -> list[Picture]:
    stream = io.BytesIO()
    pelkit.encode(video, stream, _PRESET, frames=3, quantizer=4, **settings)
    with pelkit.open(io.BytesIO(stream.getvalue())) as opened:
        return list(opened)


def extrapolation(footage: Footage) -> Iterator[Exhibit]:
    """Fig. 14, and section 4.3's remark on interpolation."""
    rows = []
    for name, video in _clips(footage, 3).items():
        original = list(video)[1]
        decoded = _decoded(video)
        blended = _decoded(video, options={"global-local.synthesis": "interpolate"})
        shown = {
            "frame repeated": decoded[0],
            "extrapolated": decoded[1],
            "interpolated": blended[1],
        }
        repeated, extrapolated, interpolated = (pelkit.psnr(original, p).y for p in shown.values())
        rows.append((name, repeated, extrapolated, interpolated))
        yield Claim(
            f"{name}: extrapolation against repeating a frame",
            "global motion stays smooth",
            f"{extrapolated - repeated:+.1f} dB",
            extrapolated > repeated if extrapolated != repeated else None,
        )
        yield Claim(
            f"{name}: interpolation against extrapolation",
            "a smaller error",
            f"{interpolated - extrapolated:+.1f} dB",
            interpolated > extrapolated,
        )
        yield Pictures(f"Fig. 14, {name}: a C picture", {"original": original, **shown})
    header = ("clip", "frame repeated", "extrapolated", "interpolated")
    yield Table("Luma PSNR of a C picture, in dB", header, rows)


EXPERIMENTS = [
    Experiment(_PRESET, PAPER, name, title, run)
    for name, title, run in (
        ("fig-10", "Vector fields before and after global compensation", vector_fields),
        ("fig-11", "The prediction error, without and with global motion", error_signals),
        ("fig-12", "The segmenter's mask", masks),
        ("fig-13", "The quantization factor at 1.15 Mbit/s", quantization_factors),
        ("fig-14", "A frame made by extrapolation", extrapolation),
    )
]
