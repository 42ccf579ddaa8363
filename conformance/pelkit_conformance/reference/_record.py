"""What the decoder notes as it works: the arrays of each stage, and the rules that had an effect.

Nothing here is part of the specification, and nothing here changes a sample.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pelkit_conformance.reference._conventions import Array, Planes, enlarged
from pelkit_spec.formats import Geometry
from pelkit_spec.headers import PictureHeader

STAGES = (
    "symbols",
    "coder",
    "vectors",
    "prediction",
    "coefficients",
    "residual",
    "intra",
    "pel",
    "unfiltered",
    "decoded",
)
PLANE_NAMES = ("y", "cb", "cr")


def clause_of(effect: str) -> str:
    """An effect is a clause's number, and then a few words for one of its rules."""
    return effect.split()[0]


def _holds(condition: Any) -> bool:
    return condition if isinstance(condition, bool) else bool(np.any(condition))


class Dump(NamedTuple):
    """One array of one stage of the picture unit numbered `picture`."""

    picture: int
    stage: str
    name: str
    clause: str
    values: Array

    @property
    def file_name(self) -> str:
        return f"{self.picture:04d}-{self.stage}-{self.name}.txt"

    def text(self) -> str:
        rows = np.atleast_2d(self.values).tolist()
        return "".join(" ".join(map(str, row)) + "\n" for row in rows)


@dataclass
class Record:
    """The decoding of one picture. `index` counts the stream's picture units from 0.

    Unless `is_on`, it keeps no dumps and no effects.
    """

    index: int
    header: PictureHeader
    geometry: Geometry
    is_on: bool = False
    tools: list[str] = field(default_factory=list)
    dumps: list[Dump] = field(default_factory=list)
    _everywhere: set[str] = field(default_factory=set)
    _places: dict[tuple[str, int], Array] = field(default_factory=dict)

    def note(self, effect: str, happened: Any = True) -> None:
        """Note an effect on the whole picture, if `happened` is true or holds a true value."""
        if self.is_on and effect not in self._everywhere and _holds(happened):
            self._everywhere.add(effect)

    def note_at(
        self, effect: str, plane: int, where: Any, cell: int = 1, corner: tuple[int, int] = (0, 0)
    ) -> None:
        """Note an effect on the cells of a plane at which `where` holds, from `corner` on."""
        if self.is_on and _holds(where):
            if (effect, plane) not in self._places:
                self._places[effect, plane] = np.zeros(self.geometry.shape(plane), bool)
            marked = self._places[effect, plane][corner[0] :, corner[1] :]
            if np.ndim(where) == 0:
                marked[:cell, :cell] = True
            else:
                marked |= enlarged(where != 0, cell)[: marked.shape[0], : marked.shape[1]]

    def effects(self, plane: int | None, rows: slice, columns: slice) -> set[str]:
        return self._everywhere | {
            effect
            for (effect, on_plane), marked in self._places.items()
            if plane in (None, on_plane) and marked[rows, columns].any()
        }

    def dump(self, stage: str, name: str, clause: str, values: Any) -> None:
        if self.is_on:
            copied = np.array(values, np.int64)
            folded = copied.reshape(len(copied), -1) if copied.ndim > 2 else copied
            self.dumps.append(Dump(self.index, stage, name, clause, folded))

    def dump_planes(self, stage: str, clause: str, planes: Planes) -> None:
        for name, samples in zip(PLANE_NAMES, planes, strict=False):
            self.dump(stage, name, clause, samples)
