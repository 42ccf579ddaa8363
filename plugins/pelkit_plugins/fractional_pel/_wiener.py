"""The Wiener filter (section V, item 3): f₂ of eq. 6, designed by eq. 27 and sent (clause H.3)."""

import functools
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pelkit import Elements, NewElements, Picture, PictureContext, PictureJob, option
from pelkit.toolkit import (
    Input2D,
    Output2D,
    Plane,
    crop,
    kernel,
    load8,
    new_array,
    pad,
    splat8,
    store,
)
from pelkit_plugins.fractional_pel._filters import Sinc
from pelkit_spec.tools.fractional_pel import (
    MAX_WIENER_RADIUS,
    MAX_WIENER_TAP,
    WIENER_BITS,
    wiener_offsets,
)

PERIODOGRAM = 16
_ARCH = np.sin(np.pi * (np.arange(PERIODOGRAM) + 0.5) / PERIODOGRAM)
# Without a taper a block's edges leak into the high frequencies, where the filter does its work.
_TAPER = np.outer(_ARCH, _ARCH).astype(np.float32)
_TAPS = "prediction_taps"


class Wiener(Sinc):
    """Sinc interpolation, then the filter that best turns the luma prediction into the picture."""

    name = "wiener"

    radius: int = option(2, "the filter's reach, in pels", minimum=1, maximum=MAX_WIENER_RADIUS)
    rate_weight: float = option(
        2.0,
        "squared error that a bit of taps must save, in squared quantizers",
        minimum=0,
        maximum=1000,
        encoder_only=True,
    )

    def gives(self) -> tuple[str, ...]:
        # A coder that tries blocks through the taps alone would never see the second filter.
        return ()

    def describe(self, job: PictureJob, elements: Elements, prediction: Picture) -> NewElements:
        source, plain = job.source.y, prediction.y
        taps = design_filter(source, plain, self.radius)
        filtered = apply_filter(plain, taps, self.radius)
        saved = _squared_error(source, plain) - _squared_error(source, filtered)
        bits = sum(2 * tap.bit_length() + 1 for tap in taps.tolist())
        return {_TAPS: taps * (saved > self.rate_weight * job.quantizer**2 * bits)}

    def finish(self, context: PictureContext, elements: Elements, prediction: Picture) -> Picture:
        luma = apply_filter(prediction.y, elements[_TAPS], self.radius)
        return Picture((luma, *prediction.planes[1:]), prediction.chroma)


def design_filter(
    source: NDArray[np.uint8],
    compensated: NDArray[np.uint8],
    radius: int,
    blocks: NDArray[np.bool_] | None = None,
) -> NDArray[np.int16]:
    """Eq. 27, from the averaged periodograms of all 16×16 blocks or of those marked in `blocks`.

    F = Φsc / Φcc is fitted by the taps that `radius` allows, with each frequency weighed by Φcc,
    which gives the least error for those taps. It is worked as F − 1 = Φec / Φcc, with e = s − c.
    """
    wanted, given = (_tiles(plane, blocks) for plane in (source, compensated))
    wanted -= given
    error, signal = _spectra(wanted), _spectra(given)
    power = (signal.real**2 + signal.imag**2).sum(axis=0).ravel()
    cross = (error.real * signal.real + error.imag * signal.imag).sum(axis=0).ravel()
    responses, counted = _tap_responses(radius)
    normal = (counted * power) @ responses.T + PERIODOGRAM**2 * np.eye(len(responses))
    taps = np.rint(np.linalg.solve(normal, counted @ cross) * (1 << WIENER_BITS))
    return np.asarray(np.clip(taps, -MAX_WIENER_TAP, MAX_WIENER_TAP), np.int16)


def _tiles(plane: NDArray[np.uint8], blocks: NDArray[np.bool_] | None) -> NDArray[np.float32]:
    side = PERIODOGRAM
    tiles = sliding_window_view(pad(plane, 0, side), (side, side))[::side, ::side]
    chosen = tiles if blocks is None else tiles[blocks]
    return new_array(chosen.shape, np.float32, fill=chosen).reshape(-1, side, side)


def _spectra(tiles: NDArray[np.float32]) -> NDArray[np.complexfloating]:
    """Overwrites `tiles`: fresh temporaries of this size would cost a tenth of an encode."""
    tiles -= tiles.mean(axis=(1, 2), keepdims=True)
    tiles *= _TAPER
    # NumPy's annotations allow `out` in double precision alone, though its transforms take either.
    spectra: NDArray[Any] = new_array((len(tiles), PERIODOGRAM, PERIODOGRAM // 2 + 1), np.complex64)
    # Only a scaled transform stays in single precision.
    return np.fft.rfft2(tiles, norm="ortho", out=spectra)


@functools.cache
def _tap_responses(radius: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """What each tap adds to F; and that again, twice where a real transform omits a mirror."""
    down, across = np.meshgrid(
        np.fft.fftfreq(PERIODOGRAM), np.fft.rfftfreq(PERIODOGRAM), indexing="ij"
    )
    turns = np.array(wiener_offsets(radius)) @ np.stack([down.ravel(), across.ravel()])
    responses = 2 * np.cos(2 * np.pi * turns) - 2
    return responses, responses * np.where(across.ravel() % 0.5, 2, 1)


def _squared_error(first: NDArray[np.uint8], second: NDArray[np.uint8]) -> int:
    # A square fits 16 bits even though the difference wraps.
    return int(np.square(np.subtract(first, second, dtype=np.uint16)).sum())


def apply_filter(
    compensated: NDArray[np.uint8], taps: NDArray[np.int16], radius: int
) -> NDArray[np.uint8]:
    """Eq. 6, for a filter that is symmetric about its centre and keeps the mean."""
    if not taps.any():
        return compensated
    terms = np.column_stack([wiener_offsets(radius), taps])[taps != 0].astype(np.int32)
    padded = pad(compensated, radius, 8)
    filtered = np.empty((len(compensated), padded.shape[1] - 2 * radius), np.uint8)
    _convolve(padded, radius, terms, filtered)
    return crop(filtered, compensated.shape)


@kernel
def _convolve(
    padded: Plane, radius: int, terms: Input2D[np.int32], filtered: Output2D[np.uint8]
) -> None:
    """Each of `terms` is a row offset, a column offset and a tap."""
    centre = (1 << WIENER_BITS) - 2 * terms[:, 2].sum()
    for y in range(radius, radius + filtered.shape[0]):
        for x in range(radius, radius + filtered.shape[1], 8):
            total = splat8(1 << WIENER_BITS - 1) + load8(padded, y, x) * centre
            for term in range(len(terms)):
                down, right = terms[term, 0], terms[term, 1]
                both = load8(padded, y + down, x + right) + load8(padded, y - down, x - right)
                total += both * terms[term, 2]
            store(filtered, y - radius, x - radius, total >> WIENER_BITS)
