"""Plots and pictures as matplotlib figures, sized for one column of a paper."""

import io
import itertools
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pelkit._lab.deltas import from_lab_extra
from pelkit._lab.exhibits import Pictures, Plot
from pelkit._model.errors import ConfigError
from pelkit._model.picture import Picture
from pelkit._runtime.terminal import plain
from pelkit._video import to_rgb

FORMATS = ("pdf", "svg", "png")
DEFAULT_FORMATS = FORMATS

# Okabe and Ito's colours, which readers with any colour vision tell apart; markers serve in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP*X<>"
_MAX_MARKED_POINTS = 40
_MAX_INNER_LABELS, _MAX_INNER_LABEL_LENGTH = 4, 24
_MAX_COLUMNS = 4
_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "legend.fontsize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,
    "text.usetex": False,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "pelkit",
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def check_formats(formats: Sequence[str]) -> None:
    from_lab_extra("matplotlib")
    if unknown := [name for name in formats if name not in FORMATS]:
        raise ConfigError(f"figures can be {', '.join(FORMATS)}; got {unknown[0]!r}")


def render(exhibit: Plot | Pictures, formats: Sequence[str]) -> dict[str, bytes]:
    """The figure as a file of each format."""
    files = {}
    with from_lab_extra("matplotlib").rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = from_lab_extra("matplotlib.figure").Figure(layout="constrained")
        if isinstance(exhibit, Plot):
            _draw_plot(figure, exhibit)
        else:
            _draw_pictures(figure, exhibit)
        for format in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=format, dpi=200, metadata=_UNDATED[format])
            files[format] = buffer.getvalue()
    return files


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.fill(line, width) for line in plain(text).splitlines())


def _draw_plot(figure: Any, plot: Plot) -> None:
    axes, lines = figure.subplots(), []
    styles = zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    for curve, (colour, marker) in zip(plot.curves, styles, strict=False):
        lines += axes.plot(
            curve.x,
            curve.y,
            color=colour,
            marker=marker if len(curve.x) <= _MAX_MARKED_POINTS else None,
            markersize=3.5,
            markerfacecolor="white" if curve.from_paper else colour,
            linewidth=1.2,
            linestyle="--" if curve.from_paper else "-",
        )
    axes.set(xlabel=plain(plot.x_label), ylabel=plain(plot.y_label), title=_wrapped(plot.title, 52))
    for name in plot.log:
        _make_logarithmic(axes, name)
    axes.grid(color="0.9", linewidth=0.6)
    labels = [_wrapped(curve.label, 64) for curve in plot.curves]
    legend_inches = 0.0
    has_long_label = any(len(text) > _MAX_INNER_LABEL_LENGTH for text in labels)
    if len(labels) > _MAX_INNER_LABELS or has_long_label:
        columns = 1 if has_long_label else 2
        figure.legend(lines, labels, loc="outside lower center", frameon=False, ncols=columns)
        legend_inches = 0.18 * sum(text.count("\n") + 1 for text in labels) / columns
    elif labels:
        axes.legend(lines, labels, frameon=False)
    figure.set_size_inches(4.6, 3.3 + legend_inches)


def _make_logarithmic(axes: Any, name: str) -> None:
    ticker = from_lab_extra("matplotlib.ticker")
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = getattr(axes, f"get_{name}lim")()
    axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def _draw_pictures(figure: Any, exhibit: Pictures) -> None:
    arrays = [
        to_rgb(each) if isinstance(each, Picture) else np.asarray(each)
        for each in exhibit.pictures.values()
    ]
    rows = math.ceil(len(arrays) / _MAX_COLUMNS)
    columns = math.ceil(len(arrays) / rows)
    tallest = max(array.shape[0] / array.shape[1] for array in arrays)
    aspect = min(max(tallest, 0.2), 3)
    inches = 2.0 if aspect >= 1 else 2.8
    captions = [_wrapped(caption, round(14 * inches)) for caption in exhibit.pictures]
    caption_inches = 0.15 * max(text.count("\n") + 2 for text in captions)
    figure.set_size_inches(inches * columns, (inches * aspect + caption_inches) * rows + 0.3)
    figure.suptitle(_wrapped(exhibit.title, round(12 * inches * columns)), fontsize=10)
    for index, (caption, array) in enumerate(zip(captions, arrays, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        axes.imshow(array, cmap="gray", vmin=0, vmax=255, interpolation="none")
        axes.set(xticks=[], yticks=[], frame_on=False)
        axes.set_xlabel(caption, fontsize=8)
