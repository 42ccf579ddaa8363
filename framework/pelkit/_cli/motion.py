"""`pelkit motion`."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack, nullcontext, redirect_stdout
from enum import StrEnum
from itertools import islice
from typing import Annotated, Any

import numpy as np
import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._lab.motion.field import MotionField
from pelkit._lab.motion.flo import read_flo
from pelkit._lab.motion.outputs import CONVENTION, Drawing, Put, field_writer, summary
from pelkit._lab.motion.tracking import DEFAULT_PRESET, make_tracker, read_pair
from pelkit._model.errors import ConfigError
from pelkit._model.metrics import plane_psnr
from pelkit._runtime.files import STANDARD_STREAM
from pelkit._runtime.terminal import print_json, print_table, progress_bar
from pelkit._video import Video, read_video, video_writer
from pelkit._video.reading import files_of

app = typer.Typer()


class Direction(StrEnum):
    FORWARD = "forward"
    BACKWARD = "backward"


class Draw(StrEnum):
    ARROWS = "arrows"
    WHEEL = "wheel"


@app.command()
def motion(
    source: Annotated[str, typer.Argument(metavar="IN", help="A video, or the first image.")],
    second: Annotated[str | None, typer.Argument(metavar="[IN2]", help="The second image.")] = None,
    estimator: Annotated[str | None, flag(metavar="E[,E...]", help="A chain of them.")] = None,
    truth: Annotated[
        str | None, flag(metavar="F.flo", help="Measure the first pair against its true flow.")
    ] = None,
    outputs: Annotated[
        list[str] | None,
        flag("-o", "--output", metavar="OUT", help="Write .npz, .json, .flo or .png; may repeat."),
    ] = None,
    draw: Annotated[Draw, flag(help="What a .png shows. Default: arrows.")] = Draw.ARROWS,
    compensated: Annotated[
        str | None, flag(metavar="OUT", help="Write each reference, moved by the vectors.")
    ] = None,
    interpolated: Annotated[
        str | None, flag(metavar="OUT", help="Write the picture halfway between each pair.")
    ] = None,
    direction: Annotated[
        Direction | None,
        flag(help="Where vectors point: forward for two images or --truth, else backward."),
    ] = None,
    interpolator: Annotated[str | None, flag(metavar="I", help="Makes the pictures.")] = None,
    preset: Annotated[
        str | None, flag(metavar="P", help=f"Gives what is not named. Default: {DEFAULT_PRESET}.")
    ] = None,
    assignments: flags.Settings = None,
    plugin: flags.Plugins = None,
    start: flags.Start = None,
    frames: flags.Frames = None,
    size: flags.Size = None,
    rate: flags.Rate = None,
    pixel_format: flags.PixelFormat = None,
    as_json: flags.Json = False,
) -> None:
    """Estimate the motion in a video, or from one image to another.

    A vector (dx, dy) points from the current picture into the reference, x to the right and y down.
    """
    targets = [name for name in (*(outputs or ()), compensated, interpolated) if name]
    with flags.as_usage():
        tracker = make_tracker(estimator, interpolator, preset, flags.parse_settings(assignments))
        if len(set(targets)) < len(targets):
            raise ConfigError("two outputs have the same name")
    true_flow = read_flo(truth) if truth else None
    hints: dict[str, Any] = {"size": size, "rate": rate, "pixel_format": pixel_format}
    if second:
        video = read_pair(source, second, **hints)
    else:
        end = None if frames is None else (start or 0) + frames
        video = read_video(source, frames=end, **hints)
    # Optical flow goes from the first image to the second, and a coder's vectors point back.
    usual = Direction.FORWARD if second or truth else Direction.BACKWARD
    forward = (direction or usual) == Direction.FORWARD
    inputs = [*files_of(video), source, second, truth, *(plugin or ())]
    rows = []
    with ExitStack() as stack:
        stack.enter_context(video)
        drawing: Drawing = "wheel" if draw == Draw.WHEEL else "arrows"
        puts = [stack.enter_context(field_writer(name, drawing, inputs)) for name in outputs or ()]
        puts += _picture_writers(stack, video, compensated, interpolated, inputs)
        progress = stack.enter_context(progress_bar("Estimating", video.frame_count))
        for field in islice(tracker.fields(video, forward, start or 0), 1 if truth else None):
            rows.append(_measure(field, true_flow))
            for put in puts:
                put(field)
            progress(max(field.frames) + 1)
    with redirect_stdout(sys.stderr) if STANDARD_STREAM in targets else nullcontext():
        _report([tool.name for tool in tracker.estimators], rows, as_json)


def _picture_writers(
    stack: ExitStack,
    video: Video,
    compensated: str | None,
    interpolated: str | None,
    inputs: Sequence[object],
) -> list[Put]:
    def opened(name: str, make: Any) -> Put:
        writer = stack.enter_context(video_writer(name, video.format, inputs=inputs))
        return lambda field: writer.write(make(field))

    asked = ((compensated, MotionField.compensated), (interpolated, MotionField.interpolated))
    return [opened(name, make) for name, make in asked if name]


def _measure(field: MotionField, true_flow: Any) -> dict[str, Any]:
    vectors, luma = field.vectors, field.current.y
    row = {
        **summary(field),
        "median_vector": np.median(vectors, axis=(0, 1)).tolist(),
        "mean_length": float(np.linalg.norm(vectors, axis=2).mean()),
        "psnr_y_still": plane_psnr(luma, field.reference.y),
        "psnr_y_compensated": plane_psnr(luma, field.compensated().y),
    }
    if true_flow is not None:
        row["end_point_error"] = field.end_point_error(true_flow)
    return row


def _report(estimators: list[str], rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        print_json({"estimators": estimators, "convention": CONVENTION, "fields": rows})
        return
    cells = [_cells(row) for row in rows]
    header = list(dict.fromkeys(name for row in cells for name in row))
    table = [[row.get(name, "–") for name in header] for row in cells]
    print_table(header, table, f"Motion by {', '.join(estimators)}, in pels")


def _cells(row: dict[str, Any]) -> dict[str, str]:
    median_dx, median_dy = row["median_vector"]
    cells = {
        "current": str(row["current"]),
        "reference": str(row["reference"]),
        "median dx": f"{median_dx:z.2f}",
        "median dy": f"{median_dy:z.2f}",
        "mean length": f"{row['mean_length']:.2f}",
        "PSNR still": f"{row['psnr_y_still']:.2f}",
        "compensated": f"{row['psnr_y_compensated']:.2f}",
    }
    if camera := row["camera"]:
        cells["zoom"] = f"{camera['zoom']:.4f}"
        cells |= {"pan x": f"{camera['pan_x']:z.2f}", "pan y": f"{camera['pan_y']:z.2f}"}
    if row["gain"] != 1:
        cells["gain"] = f"{row['gain']:.3f}"
    if "end_point_error" in row:
        cells["end-point error"] = f"{row['end_point_error']:.3f}"
    return cells
