"""The predictive search against the full one: positions, bits on vectors and BD-rate.

python benchmarks/predictive_search.py CLIP...
"""

import argparse
from pathlib import Path

import numpy as np

import pelkit
from pelkit import lab, motion
from pelkit.terminal import print_table

PRESET = "predictive-search"
QUANTIZERS = (2, 4, 8, 16, 32)


def compare(video: pelkit.Video) -> tuple[float, float, float]:
    """Per cent of the full search's positions, of its bits on vectors, and of BD-rate."""
    positions, vector_bits, curves = [], [], []
    for search in ("full", "predictive"):
        fields = motion.track(video, search, preset=PRESET)
        positions.append(sum(field.motion.positions_tested for field in fields))
        curves.append(
            [lab.measure(video, PRESET, estimator=search, quantizer=q) for q in QUANTIZERS]
        )
        vector_bits.append(sum(point.bits_by_kind["vectors"] for point in curves[-1]))
    shares = (100 * ours / full for full, ours in (positions, vector_bits))
    return *shares, lab.bd_rate(*curves)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+", type=Path)
    results = {clip.stem: compare(pelkit.read_video(clip)) for clip in parser.parse_args().clips}
    results["mean"] = np.mean(list(results.values()), axis=0)
    rows = [(name, *(f"{value:.1f}" for value in own)) for name, own in results.items()]
    print_table(("clip", "positions", "vector bits", "BD-rate"), rows, "Per cent, against full")


if __name__ == "__main__":
    main()
