"""How `encode`, `decode` and `demo` say what they did."""

import dataclasses
import sys
from contextlib import nullcontext, redirect_stdout

from pelkit._decoding.decode import DecodeReport
from pelkit._encoding.encode import EncodeReport
from pelkit.terminal import print_json


def describe(report: EncodeReport | DecodeReport) -> str:
    speed = f"{report.frames / report.seconds:.1f} frames/s"
    if isinstance(report, DecodeReport):
        return f"{report.frames} frames decoded, {speed}"
    quality = report.psnr
    psnr = f"PSNR Y {quality.y:.2f}"
    if quality.u is not None:
        psnr += f" U {quality.u:.2f} V {quality.v:.2f} YUV {quality.yuv:.2f}"
    rate = f"{report.bitrate / 1000:.1f} kbit/s"
    return f"{report.frames} frames, {report.bytes} bytes, {rate}, {psnr} dB, {speed}"


def print_report(report: EncodeReport | DecodeReport, as_json: bool, *outputs: str | None) -> None:
    """On standard output, unless the video or the stream goes there."""
    piped = any(output in ("-", "/dev/stdout", "/dev/fd/1") for output in outputs)
    with redirect_stdout(sys.stderr) if piped else nullcontext():
        if as_json:
            print_json(dataclasses.asdict(report))
        else:
            print(describe(report))
