"""How `encode`, `decode`, `repair` and `demo` say what they did."""

import dataclasses
import sys
from contextlib import nullcontext, redirect_stdout
from typing import TypeAlias

from pelkit._formats.decode import DecodeReport
from pelkit._formats.pel.encode import EncodeReport
from pelkit._formats.pel.repair import RepairReport
from pelkit._model.faults import FrameRanges
from pelkit._runtime.terminal import print_json, print_notice

Report: TypeAlias = EncodeReport | DecodeReport | RepairReport

_FAULTS_SHOWN = 5


def _listed(ranges: FrameRanges) -> str:
    return ", ".join(f"{first}-{last}" if last > first else str(first) for first, last in ranges)


def describe(report: Report) -> str:
    if isinstance(report, RepairReport):
        lost = f"; lost: {_listed(report.lost)}" if report.lost else ""
        return f"{report.frames} frames copied: {_listed(report.kept)}{lost}"
    speed = f"{report.frames / report.seconds:.1f} frames/s"
    if isinstance(report, DecodeReport):
        affected = f"; affected by damage: {_listed(report.affected) or 'none'}"
        return f"{report.frames} frames decoded, {speed}{affected if report.faults else ''}"
    quality = report.psnr
    psnr = f"PSNR Y {quality.y:.2f}"
    if quality.u is not None:
        psnr += f" U {quality.u:.2f} V {quality.v:.2f} YUV {quality.yuv:.2f}"
    rate = f"{report.bitrate / 1000:.1f} kbit/s"
    return f"{report.frames} frames, {report.bytes} bytes, {rate}, {psnr} dB, {speed}"


def print_report(report: Report, as_json: bool, *outputs: str | None) -> None:
    """On standard output, unless the video or the stream goes there."""
    faults = () if isinstance(report, EncodeReport) else report.faults
    for fault in faults[:_FAULTS_SHOWN]:
        print_notice(f"damage: {fault}")
    if len(faults) > _FAULTS_SHOWN:
        print_notice("there is more damage; `pelkit validate` lists it")
    piped = any(output in ("-", "/dev/stdout", "/dev/fd/1") for output in outputs)
    with redirect_stdout(sys.stderr) if piped else nullcontext():
        if as_json:
            print_json(dataclasses.asdict(report))
        else:
            print(describe(report))
