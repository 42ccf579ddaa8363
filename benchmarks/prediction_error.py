"""Girod's measurement: prediction error variance by accuracy and filter, on any clips.

python benchmarks/prediction_error.py CLIP... [--step 4 --moving]
"""

import argparse
from itertools import islice, pairwise
from pathlib import Path

import pelkit
from pelkit.terminal import print_table
from pelkit_plugins.fractional_pel._measuring import best_gain_db, error_variances, gain_db

COLUMNS = (
    *(("sinc", steps) for steps in (2, 4, 8)),
    *(("bilinear", steps) for steps in (2, 4)),
    ("seven-tap", 2),
    *(("wiener", steps) for steps in (1, 2, 4, 8)),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--step", type=int, default=1, help="take every STEP-th frame")
    parser.add_argument("--start", type=int, default=0, help="the first frame")
    parser.add_argument("--pairs", type=int, default=9)
    parser.add_argument("--moving", action="store_true", help="measure moving areas only")
    arguments = parser.parse_args()
    rows = []
    for clip in arguments.clips:
        frames = islice(pelkit.read_video(clip), arguments.start, None, arguments.step)
        pairs = ((now, before) for before, now in islice(pairwise(frames), arguments.pairs))
        found = error_variances(pairs, arguments.moving)
        plain = found["sinc", 1]
        gains = (*(gain_db(plain, found[column]) for column in COLUMNS), best_gain_db(found))
        rows.append((clip.stem, f"{plain:.1f}", *(f"{gain:.2f}" for gain in gains)))
    header = ("clip", "variance", *(f"{name} 1/{steps}" for name, steps in COLUMNS), "best")
    print_table(header, rows, "The variance at whole pels with no filter, and gains on it in dB")


if __name__ == "__main__":
    main()
