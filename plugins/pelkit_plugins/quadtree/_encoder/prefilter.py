"""Averaging a picture with its neighbours in time, so that bits go to what they share.

After Enhorn, Sjöberg and Wennersten, A Temporal Pre-Filter for Video Coding Based on Bilateral
Filtering, 2020.
"""

from collections.abc import Sequence

import numpy as np

from pelkit import Picture
from pelkit.toolkit import Input2D, Output3D, Plane, kernel
from pelkit_plugins.quadtree._encoder.matching import block_satds
from pelkit_plugins.quadtree._encoder.tracking import Tracker, follow
from pelkit_plugins.quadtree._lanczos import Lanczos
from pelkit_plugins.quadtree._references import filters_of

_BLOCK = 8
# Differences of about this base, plus this part of the quantizer, count as noise.
_NOISE_BASE, _NOISE_PART = 1.5, 0.25
_NEIGHBOUR_WEIGHT = 0.6
_OUTLIER_RATIO = 3.0


def filter_in_time(
    originals: Sequence[Picture], position: int, neighbours: Sequence[int], quantizer: float
) -> Picture:
    """A neighbour counts for less where its block or sample differs by more than noise."""
    source, tracker = originals[position], Tracker(originals)
    sums = [np.zeros((2, *plane.shape), np.float32) for plane in source.planes]
    noise = _NOISE_BASE + _NOISE_PART * quantizer
    for neighbour in neighbours:
        vectors = tracker.vectors(position, neighbour, _BLOCK)
        moved = follow(originals[neighbour], vectors, _BLOCK, filters_of(Lanczos()))
        errors = block_satds(source.y, moved.y, _BLOCK) / np.float32(_BLOCK * _BLOCK * noise)
        trust = np.float32(_NEIGHBOUR_WEIGHT) / (1 + errors * errors) ** 2
        for index, (own, other) in enumerate(zip(source.planes, moved.planes, strict=True)):
            shift_y, shift_x = source.geometry.shifts(index)
            weights, sharpness = trust.repeat(_BLOCK >> shift_x, 1), (_OUTLIER_RATIO * noise) ** -2
            _accumulate(own, other, weights, _BLOCK >> shift_y, sharpness, sums[index])
    planes = zip(source.planes, sums, strict=True)
    filtered = (np.rint(plane + pull / (1 + weight)) for plane, (pull, weight) in planes)
    return Picture((plane.astype(np.uint8) for plane in filtered), source.chroma)


@kernel
def _accumulate(
    source: Plane,
    moved: Plane,
    trust: Input2D[np.float32],
    block_rows: int,
    sharpness: float,
    sums: Output3D[np.float32],
) -> None:
    """Add to the weighted differences and to the weights. A large difference weighs little."""
    one, falloff = np.float32(1), np.float32(sharpness)
    for y in range(len(source)):
        own, other, trusted = source[y], moved[y], trust[y // block_rows]
        pulls, weights = sums[0, y], sums[1, y]
        for x in range(len(own)):
            difference = np.float32(other[x]) - np.float32(own[x])
            weight = trusted[x] / (one + falloff * difference * difference)
            pulls[x] += weight * difference
            weights[x] += weight
