"""How the quantizer scales a segmentor's thresholds."""

from pelkit._runtime.kernels.decorators import inline
from pelkit_spec.limits import MAX_QUANTIZER

#: The quantizer at which thresholds and levels are those of the papers.
PAPER_QUANTIZER = 4

_FRACTION_BITS = 8
# This is 2^8 over the golden ratio, whose multiples spread evenly over any few lines.
_DITHER_STRIDE = 159
_FRACTION_MASK = (1 << _FRACTION_BITS) - 1


def scaled_threshold(threshold: float, quantizer: float) -> int:
    """A threshold at this quantizer, with a fraction, in the form that `line_threshold` takes."""
    # Rate control goes past the coarsest quantizer, and must be able to reach sending nothing.
    quantizer *= max(quantizer / MAX_QUANTIZER, 1)
    return round(threshold * quantizer / PAPER_QUANTIZER * (1 << _FRACTION_BITS))


@inline
def line_threshold(scaled: int, y: int) -> int:
    """A whole threshold for line y. A fraction is dithered over the lines, so rate is smooth."""
    return (scaled + ((y * _DITHER_STRIDE) & _FRACTION_MASK)) >> _FRACTION_BITS


@inline
def sample_threshold(scaled: int, x: int, y: int) -> int:
    """From 1 to 2.5 times the threshold, so that flat areas do not settle on one wrong value."""
    dither = ((y - x) * _DITHER_STRIDE) & _FRACTION_MASK
    extra = (3 * scaled * dither) >> (_FRACTION_BITS + 1)
    return (scaled + extra) >> _FRACTION_BITS
