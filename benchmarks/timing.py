"""Times one encode or decode in a process of its own, for pelkit and for FFmpeg's peers.

Start-up is left out: pelkit first codes a few frames untimed, and FFmpeg reports its own time.
"""

import io
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pelkit
from pelkit._lab.peers import PEERS

SHARED_CLIPS = Path(__file__).resolve().parents[2] / "shared" / "clips"
# The second of the five points on a rate-distortion curve.
QUANTIZER = 4
_WARM_UP_FRAMES = 9


class Timing(NamedTuple):
    seconds: float
    peak_mb: float


def to_y4m(source: Path, target: Path, frames: int) -> Path:
    """The clip at 30 frames a second, looped if it is too short."""
    video = pelkit.read_video(source, rate=30)
    pictures = (picture for _ in range(frames) for picture in video)
    pelkit.write_video(
        pelkit.read_video(pelkit.Video(video.format, pictures), frames=frames), target
    )
    return target


def time_coder(name: str, step: str, clip: Path, stream: Path, threads: int, *more: str) -> Timing:
    """`step` is "encode" or "decode". `more` are settings for a preset, as NAME=VALUE."""
    if name in PEERS:
        output, peak_mb = run(_ffmpeg_command(name, step, clip, stream, threads))
        return Timing(float(re.findall(r"rtime=([\d.]+)s", output)[-1]), peak_mb)
    output, peak_mb = run([sys.executable, __file__, name, step, clip, stream, threads, *more])
    return Timing(json.loads(output.splitlines()[-1]), peak_mb)


def run(command: list[object], **environment: str) -> tuple[str, float]:
    """All that a command prints, and its peak resident memory in MB."""
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env={**os.environ, **environment},
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{command} failed:\n{output}")
    return output, usage.ru_maxrss / 1000


def _ffmpeg_command(name: str, step: str, clip: Path, stream: Path, threads: int) -> list[object]:
    peer, start = PEERS[name], ["ffmpeg", "-nostdin", "-y", "-benchmark"]
    if step == "decode":
        return [*start, "-threads", threads, "-i", stream, "-f", "null", "-"]
    options = peer.command.replace(" Q", f" {peer.quantizers[1]}").split()
    if peer.encoder == "libx265":
        options += ["-x265-params", f"pools={threads}:frame-threads={threads}"]
    return [*start, "-i", clip, "-threads", threads, *options, "-f", "nut", stream]


def _time_here(preset: str, step: str, clip: str, stream: str, threads: str, *more: str) -> float:
    settings = {"quantizer": QUANTIZER, "threads": int(threads)}
    settings |= dict(setting.split("=") for setting in more)
    if step == "encode":
        pelkit.encode(clip, io.BytesIO(), preset, frames=_WARM_UP_FRAMES, **settings)
        return pelkit.encode(clip, stream, preset, **settings).seconds
    for _ in pelkit.open(stream, threads=1).frames(count=_WARM_UP_FRAMES):
        pass
    started = time.perf_counter()
    for _ in pelkit.open(stream, threads=int(threads)):
        pass
    return time.perf_counter() - started


if __name__ == "__main__":
    print(json.dumps(_time_here(*sys.argv[1:])))
