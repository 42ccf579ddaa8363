"""Maps of labels, which may have one cell a sample (clause D.6)."""

import numpy as np

from pelkit.toolkit import Input2D, Output2D, inline, lane_flags, load16, routine
from pelkit_plugins.arithmetic._engine import Coder, code_bin, code_flag, has_run_out, is_writing
from pelkit_plugins.arithmetic._grids import Link, linked
from pelkit_spec.tools import arithmetic as tables

# The map of labels seen so far has this many rows and columns of zeros before the first cell.
BORDER = 2
_SEGMENT = tables.SEGMENT_CELLS


@inline
def _any_label(source: Input2D[np.int16], row: int, start: int, end: int) -> bool:
    found = 0
    for column in range(start, end):
        found |= source[row, np.uint64(column)]
    return found != 0


@inline
def _is_quiet(seen: Output2D[np.uint8], y: int, x: int) -> bool:
    """Whether the cell to the left and all cells above a segment are 0."""
    return not (seen[y, x - 1] or lane_flags(load16(seen, y - 1, x)))


@inline
def _code_segment_flag(
    coder: Coder, seen: Output2D[np.uint8], y: int, x: int, history: int, link: int, bit: bool
) -> int:
    higher = int(lane_flags(load16(seen, y - 2, x)) != 0)
    beside = int(seen[y - 1, x - 1] | seen[y - 1, x + _SEGMENT] != 0)
    by_row = tables.SEGMENT_BY_ROW + higher * 2 + beside
    by_history, by_link = tables.SEGMENT_BY_HISTORY + history, tables.SEGMENT_BY_LINK + link
    return code_flag(coder, by_history, by_row, by_link, bit)


@inline
def _at(seen: Output2D[np.uint8], y: int, x: int) -> int:
    return int(seen[np.uint64(y), np.uint64(x)])


@inline
def _label_contexts(
    seen: Output2D[np.uint8], y: int, x: int, before_run: int, run: int, link: int
) -> tuple[int, int, int]:
    """The contexts of a label's first bin."""
    left = _at(seen, y, x - 1)
    length = int(tables.RUN_CLASSES[np.uint64(min(run, len(tables.RUN_CLASSES) - 1))])
    near = ((left * 4 + _at(seen, y - 1, x)) * 4 + _at(seen, y - 1, x + 1)) * 4
    far = ((left * 4 + _at(seen, y - 2, x)) * 4 + _at(seen, y - 1, x + 2)) * 4
    return (
        tables.LABEL_BY_RUN + (left * 4 + before_run) * 8 + length,
        tables.LABEL_BY_NEAR + near + _at(seen, y - 1, x - 1),
        tables.LABEL_BY_FAR + far + link,
    )


@inline
def _code_label(
    coder: Coder, contexts: tuple[int, int, int], label: int, maximum: int, given: int
) -> int:
    """A label from `label` to `maximum`, in unary."""
    by_run, by_near, by_far = contexts
    while label < maximum:
        step = min(label, 2)
        if not code_bin(
            coder, by_run + step * 128, by_near + step * 256, by_far + step * 256, given > label
        ):
            break
        label += 1
    return label


@routine
def code_runs(
    coder: Coder,
    maximum: int,
    context: Link,
    seen: Output2D[np.uint8],
    source: Input2D[np.int16],
    values: Output2D[np.int16],
) -> None:
    """Labels in raster order. One flag passes over a segment of zeros among zeros."""
    rows, columns = values.shape
    for row in range(rows):
        y, before_run, run, history = row + BORDER, 0, 0, 0
        for start in range(0, 0 if has_run_out(coder) else columns, _SEGMENT):
            end, chances = min(start + _SEGMENT, columns), 0
            if _is_quiet(seen, y, start + BORDER):
                link = min(abs(linked(context, row, start)), 3)
                bit = is_writing(coder) and _any_label(source, row, start, end)
                if not _code_segment_flag(coder, seen, y, start + BORDER, history, link, bit):
                    run, history = run + end - start, 1
                    continue
                chances = end - start
            history = 2
            for column in range(start, end):
                x, link = column + BORDER, min(abs(linked(context, row, column)), 3)
                contexts = _label_contexts(seen, y, x, before_run, run, link)
                given = source[row, np.uint64(column)]
                label = _code_label(coder, contexts, int(chances == 1), maximum, given)
                chances = 0 if label else chances - 1
                values[row, np.uint64(column)], seen[y, np.uint64(x)] = label, min(label, 3)
                left = _at(seen, y, x - 1)
                before_run, run = (before_run, run + 1) if min(label, 3) == left else (left, 1)
