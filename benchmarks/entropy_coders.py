"""How much smaller `arithmetic` makes the streams of each preset than `huffman` does."""

import argparse
import io
from statistics import mean

import pelkit
from pelkit.terminal import print_table

PRESETS = ["global-motion", "predictive-search", "fractional-pel", "balanced"]
PRESETS += ["pel-recursive", "gain-displacement"]
QUANTIZERS = (2, 4, 8, 16, 32)


def saving(clip, preset, quantizer):
    stream = io.BytesIO()
    pelkit.encode(clip, stream, preset, quantizer=quantizer, entropy_coder="arithmetic", threads=1)
    stream.seek(0)
    report = pelkit.transcode(stream, io.BytesIO(), "huffman")
    return 1 - report.source_bytes / report.bytes


def row(clips, preset):
    savings = [[saving(clip, preset, quantizer) for clip in clips] for quantizer in QUANTIZERS]
    by_quantizer = [mean(by_clip) for by_clip in savings]
    figures = (*by_quantizer, mean(by_quantizer), min(map(min, savings)))
    return [preset, *(f"{figure:.1%}" for figure in figures)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--presets", nargs="+", default=PRESETS)
    arguments = parser.parse_args()
    rows = [row(arguments.clips, preset) for preset in arguments.presets]
    print_table(["preset", *map(str, QUANTIZERS), "mean", "least"], rows)


if __name__ == "__main__":
    main()
