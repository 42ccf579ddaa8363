"""Stages A and B of the estimator (section IV): candidates by phase correlation, then matching."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pelkit import PicturePair, option
from pelkit.toolkit import (
    BlockMatcher,
    BlockSearch,
    Input2D,
    Input3D,
    Output2D,
    Output3D,
    clamp,
    inline,
    kernel,
    match_error,
    pad,
)
from pelkit_plugins.fractional_pel._paper import PAPER

WINDOW = 64
# Windows overlap by half, so each block lies in four of them.
_STRIDE = WINDOW // 2
# Keeps the phase of an empty frequency from being noise.
_LEAST_MAGNITUDE = np.float32(1e-3 / WINDOW**2)


class PhaseCorrelation(BlockSearch):
    """Finds the main motions in 64×64 windows, and gives each block the one that matches best."""

    name = "phase-correlation"
    paper = PAPER

    radius: int = option(24, "how far to look each way, in pels", minimum=1, maximum=_STRIDE - 1)
    peaks: int = option(5, "candidates from each window", minimum=1, maximum=32)
    kaiser: float = option(2.0, "α of the weighting W; 0 is none", minimum=0, maximum=20)

    def search(self, pair: PicturePair, matcher: BlockMatcher, vectors: NDArray[np.int32]) -> int:
        current, reference = (
            sliding_window_view(_at_least_a_window(picture.y), (WINDOW, WINDOW))
            for picture in (pair.current, pair.reference)
        )
        tops, lefts = (
            np.minimum(np.arange(0, places - 1 + _STRIDE, _STRIDE), places - 1)
            for places in current.shape[:2]
        )
        candidates = np.empty((len(tops), len(lefts), self.peaks, 2), np.int32)
        for top, found in zip(tops, candidates, strict=True):
            # A window in the reference goes where the motion so far points, as far as it can.
            centres = vectors.take((top + _STRIDE) // self.block, 0, mode="clip")
            moves = centres.take((lefts + _STRIDE) // self.block, 0, mode="clip")
            v = np.clip(top + moves[:, 1], 0, tops[-1])
            u = np.clip(lefts + moves[:, 0], 0, lefts[-1])
            _find_peaks(self._surfaces(current[top, lefts], reference[v, u]), self.radius, found)
            found += np.stack([u - lefts, v - top], axis=1)[:, None]
        by_window = candidates.reshape(len(tops), len(lefts), -1)
        return _assign_candidates(matcher, by_window, self.radius, vectors)

    def _surfaces(
        self, current: NDArray[np.uint8], reference: NDArray[np.uint8]
    ) -> NDArray[np.float32]:
        """Eq. 24 and its inverse transform, conjugated so that peaks point into the reference."""
        cross = _spectra(reference) * _spectra(current).conj()
        cross *= self._weighting / (np.abs(cross) + _LEAST_MAGNITUDE)
        return np.ascontiguousarray(np.fft.irfft2(cross), np.float32)

    @cached_property
    def _weighting(self) -> NDArray[np.float32]:
        along = np.fft.ifftshift(np.kaiser(WINDOW + 1, self.kaiser)[:-1])
        return np.outer(along, along[: WINDOW // 2 + 1]).astype(np.float32)


def _at_least_a_window(plane: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return plane if min(plane.shape) >= WINDOW else pad(plane, 0, WINDOW)


# A window's edges never move, and untapered they would put a false peak at zero.
_RAMP = np.sin(np.pi / 2 * np.minimum((_STRIDE - np.abs(np.arange(WINDOW) - 31.5)) / 12, 1))
_TAPER = np.outer(_RAMP, _RAMP).astype(np.float32)


def _spectra(windows: NDArray[np.uint8]) -> NDArray[np.complexfloating]:
    samples = windows.astype(np.float32)
    samples -= samples.mean(axis=(1, 2), keepdims=True)
    # Unscaled, NumPy works in double precision and takes seven times as long.
    return np.fft.rfft2(samples * _TAPER, norm="ortho")


@inline
def _is_peak(surface: Input2D[np.float32], y: int, x: int) -> bool:
    height, last = surface[y & WINDOW - 1, x & WINDOW - 1], WINDOW - 1
    across = max(surface[y & last, x - 1 & last], surface[y & last, x + 1 & last])
    down = max(surface[y - 1 & last, x & last], surface[y + 1 & last, x & last])
    return bool(height >= max(across, down))


@kernel
def _find_peaks(surfaces: Input3D[np.float32], radius: int, peaks: Output3D[np.int32]) -> None:
    """Each surface's highest local maxima as (dx, dy), highest first. Zeros fill the list."""
    peaks[:] = 0
    for window in range(len(surfaces)):
        surface, heights = surfaces[window], np.zeros(peaks.shape[1], np.float32)
        for dy in range(-radius, radius + 1):
            for dx in range(-radius, radius + 1):
                height = surface[dy & WINDOW - 1, dx & WINDOW - 1]
                if height > heights[-1] and _is_peak(surface, dy, dx):
                    place = len(heights) - 1
                    while place and heights[place - 1] < height:
                        heights[place] = heights[place - 1]
                        for axis in range(2):
                            peaks[window, place, axis] = peaks[window, place - 1, axis]
                        place -= 1
                    heights[place] = height
                    peaks[window, place, 0], peaks[window, place, 1] = dx, dy


@inline
def _gather(
    candidates: Input3D[np.int32],
    windows: tuple[int, int],
    start: tuple[int, int],
    radius: int,
    listed: Output2D[np.int64],
) -> int:
    """List the start, then the peaks of `windows` and the three after it, each vector once."""
    listed[0, 0], listed[0, 1], count = start[0], start[1], 1
    for peak in range(0, candidates.shape[2], 2):
        for corner in range(4):
            row = clamp(windows[0] + corner // 2, 0, candidates.shape[0] - 1)
            column = clamp(windows[1] + corner % 2, 0, candidates.shape[1] - 1)
            dx, dy = candidates[row, column, peak], candidates[row, column, peak + 1]
            is_new = max(abs(dx - start[0]), abs(dy - start[1])) <= radius
            for earlier in range(count):
                is_new &= listed[earlier, 0] != dx or listed[earlier, 1] != dy
            if is_new:
                listed[count, 0], listed[count, 1], count = dx, dy, count + 1
    return count


@kernel
def _assign_candidates(
    matcher: BlockMatcher, candidates: Input3D[np.int32], radius: int, vectors: Output3D[np.int32]
) -> int:
    """Stage B. `candidates` holds each window's peaks as dx, dy, dx, dy and so on."""
    listed, tested = np.empty((1 + 2 * candidates.shape[2], 2), np.int64), 0
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            x, y = int(vectors[row, column, 0]), int(vectors[row, column, 1])
            windows = (row * matcher.side // _STRIDE - 1, column * matcher.side // _STRIDE - 1)
            count, best = _gather(candidates, windows, (x, y), radius, listed), 1 << 40
            for index in range(count):
                dx, dy = listed[index, 0], listed[index, 1]
                cost = match_error(matcher, row, column, dx, dy)
                cost += matcher.penalty * (abs(dx - x) + abs(dy - y))
                if cost < best:
                    best, vectors[row, column, 0], vectors[row, column, 1] = cost, dx, dy
            tested += count
    return tested
