"""Compares a decoder's own stage dumps with the reference decoder's."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pelkit_conformance.reference import Dump, Frame
from pelkit_conformance.runner._results import Stage


def first_wrong_stage(frames: Sequence[Frame], folder: Path) -> Stage | None:
    """The decoder may have written any of the dumps; only those are compared."""
    records = sorted((r for frame in frames for r in frame.records), key=lambda r: r.index)
    for dump in (dump for record in records for dump in record.dumps):
        path = folder / dump.file_name
        if path.is_file() and (problem := _problem(dump, path.read_bytes())):
            return Stage(dump.stage, dump.clause, dump.file_name, problem)
    return None


def _problem(dump: Dump, text: bytes) -> str | None:
    try:
        found = np.array([int(word) for word in text.split()], object)
    except ValueError:
        return "it holds more than decimal integers"
    wanted = np.atleast_2d(dump.values)
    common = min(found.size, wanted.size)
    wrong = np.flatnonzero(found[:common] != wanted.ravel()[:common])
    if wrong.size and found.size == wanted.size:
        row, column = divmod(int(wrong[0]), wanted.shape[1])
        return f"row {row}, column {column} is {found[wrong[0]]} in place of {wanted[row, column]}"
    if found.size != wanted.size:
        return f"it has {found.size} values in place of {wanted.size}"
    return None
