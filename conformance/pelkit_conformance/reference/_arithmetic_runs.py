"""Clause D.6: runs of labels."""

from dataclasses import dataclass

import numpy as np

from pelkit_conformance.reference._conventions import Array
from pelkit_conformance.reference._job import Job
from pelkit_conformance.reference._range_decoder import RangeDecoder, class_of, table
from pelkit_spec.elements import Element

SEGMENT_BY_HISTORY = table(3, 3)
SEGMENT_BY_ROW = table(6, 2, 2)
SEGMENT_BY_LINK = table(10, 4)
LABEL_BY_RUN = table(14, 3, 4, 4, 8)
LABEL_BY_NEAR = table(398, 3, 4, 4, 4, 4)
LABEL_BY_FAR = table(1166, 3, 4, 4, 4, 4)
RUN_STARTS = (2, 3, 4, 5, 7, 11, 20)
SEGMENT = 16


@dataclass
class Row:
    """L in this row and the two above, and K. Zeros follow each L, also for the index −1."""

    here: list[int]
    above: list[int]
    higher: list[int]
    links: list[int]
    run: int = 0
    before_run: int = 0
    history: int = 0


def read_runs(job: Job, decoder: RangeDecoder, element: Element, links: Array) -> None:
    """Clause D.6."""
    labels = job.elements[element.name]
    width = labels.shape[1]
    blank = [0] * (width + SEGMENT + 1)
    row = Row(blank, blank, blank, [])
    for y in range(len(labels)):
        row = Row(blank.copy(), row.here, row.above, np.minimum(abs(links[y]), 3).tolist())
        for start in range(0, width, SEGMENT):
            end = min(start + SEGMENT, width)
            labels[y, start:end] = read_segment(decoder, row, start, end, element.maximum)


def read_segment(decoder: RangeDecoder, row: Row, start: int, end: int, maximum: int) -> list[int]:
    """Clause D.6: one segment."""
    is_quiet = not row.here[start - 1] and not any(row.above[start : start + SEGMENT])
    if is_quiet:
        higher = any(row.higher[start : start + SEGMENT])
        beside = bool(row.above[start - 1] or row.above[start + SEGMENT])
        if not decoder.bin(
            SEGMENT_BY_HISTORY[row.history],
            SEGMENT_BY_ROW[higher][beside],
            SEGMENT_BY_LINK[row.links[start]],
        ):
            decoder.note("D.6 empty segment")
            row.run += end - start
            row.history = 1
            return [0] * (end - start)
    decoder.note("D.6 labels")
    row.history = 2
    labels: list[int] = []
    for x in range(start, end):
        least = int(is_quiet and x == end - 1 and not any(labels))
        decoder.note("D.6 only the last label", least == 1)
        labels.append(read_label(decoder, row, x, least, maximum))
    return labels


def read_label(decoder: RangeDecoder, row: Row, x: int, label: int, maximum: int) -> int:
    """Clause D.6: one label, which is at least `label`."""
    west, above = row.here[x - 1], row.above
    while label < maximum:
        step = min(label, 2)
        if not decoder.bin(
            LABEL_BY_RUN[step][west][row.before_run][class_of(RUN_STARTS, row.run)],
            LABEL_BY_NEAR[step][west][above[x]][above[x + 1]][above[x - 1]],
            LABEL_BY_FAR[step][west][row.higher[x]][above[x + 2]][row.links[x]],
        ):
            break
        label += 1
    row.here[x] = min(label, 3)
    if row.here[x] == west:
        row.run += 1
    else:
        row.run, row.before_run = 1, west
    return label
