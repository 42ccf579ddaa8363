"""Time and peak memory for a clip, and for one ten times as long, on one thread."""

import argparse
import tempfile
from pathlib import Path

from timing import SHARED_CLIPS, time_coder, to_y4m

from pelkit._plugins.registry import registry
from pelkit.terminal import print_table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clip", type=Path, default=SHARED_CLIPS / "more" / "foreman_300.264")
    parser.add_argument("--frames", type=int, default=128, help="the shorter clip's length")
    parser.add_argument("--presets", nargs="+", default=sorted(registry().presets))
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        short = to_y4m(arguments.clip, Path(folder, "short.y4m"), arguments.frames)
        long = to_y4m(short, Path(folder, "long.y4m"), 10 * arguments.frames)
        for preset in arguments.presets:
            for step in ("encode", "decode"):
                once, tenfold = (
                    time_coder(preset, step, clip, clip.with_suffix(".pel"), 1, "scene_cut=ignore")
                    for clip in (short, long)
                )
                ratios = (f"{more / less:.2f}×" for more, less in zip(tenfold, once, strict=True))
                rows.append((preset, step, *ratios, f"{tenfold.peak_mb:.0f}"))
    print_table(("preset", "step", "time", "memory", "MB"), rows, "Ten times the frames")


if __name__ == "__main__":
    main()
