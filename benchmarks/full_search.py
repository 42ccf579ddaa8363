"""Time `full` at ±16 against FFmpeg's exhaustive `mestimate`, on one thread.

python benchmarks/full_search.py CLIP.y4m [--frames N]
"""

import argparse
import resource
import subprocess
import time
from itertools import pairwise

import pelkit
from pelkit import motion

MESTIMATE = "mestimate=method=esa:mb_size=16:search_param=16"
# It searches towards the previous frame and towards the next.
DIRECTIONS = 2
ROUNDS = 3


def ffmpeg_seconds(clip: str, frames: int, video_filter: str) -> float:
    """CPU time until `frames` frames have left the filter."""
    command = ["ffmpeg", "-v", "error", "-threads", "1", "-filter_threads", "1", "-i", clip]
    command += ["-vf", video_filter, "-frames:v", str(frames), "-f", "null", "-"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    subprocess.run(command, check=True)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before


def pelkit_seconds(pictures: list[pelkit.Picture]) -> float:
    options = {"full.block": 16, "full.radius": 16}
    before = time.process_time()
    for previous, current in pairwise(pictures):
        motion.estimate(current, previous, "full", options=options)
    return time.process_time() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clip")
    parser.add_argument("--frames", type=int, default=20)
    arguments = parser.parse_args()
    pictures = list(pelkit.read_video(arguments.clip, frames=arguments.frames + 1))
    pairs = len(pictures) - 1
    ours = min(pelkit_seconds(pictures) for _ in range(ROUNDS)) / pairs
    searching, idle = (ffmpeg_seconds(arguments.clip, pairs, own) for own in (MESTIMATE, "null"))
    theirs = (searching - idle) / pairs / DIRECTIONS
    print(f"ms a frame and direction: full {1000 * ours:.2f}, mestimate {1000 * theirs:.1f}")
    print(f"full is {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
