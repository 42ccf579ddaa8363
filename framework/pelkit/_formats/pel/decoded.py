"""What a decoded picture of a `.pel` stream tells of its blocks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from pelkit._formats.pel.gof import Gof
from pelkit._formats.pel.spans import Span
from pelkit._formats.pel.unit import PelUnit
from pelkit._model.motion import Motion
from pelkit._model.trace import Area
from pelkit._plugins.contract import call
from pelkit._plugins.formats.decoded import Decoded, Map
from pelkit._runtime.source import Source
from pelkit_spec.elements import CELL_SIZES, MASK, Category, Element, Kind
from pelkit_spec.formats import Geometry


class LostPicture(PelUnit):
    """Stands for a picture that has left no unit."""

    def __init__(self, source: Source, gof: Gof, position: int) -> None:
        super().__init__(source, Span(gof.offset, 0, None))
        self.kind, self.picture_type, self.is_damaged = "picture", "lost", True
        self.number, self.frame = gof.first_picture + position, gof.frame_of(position)
        self.position, self.sequence, self.video = position, gof.sequence, gof.video


class PelDecoded(Decoded):
    unit: PelUnit

    def motions(self) -> tuple[Motion, ...]:
        """The motion to each reference, in luma pels, if the predictor tells it."""
        if self.context is None or self.tools is None or not self.context.references:
            return ()
        return call(self.tools.predictor.motion, self.context, self.elements)

    def maps(self) -> list[Map]:
        """Every grid element but the coefficients, then the maps that tools left in the state."""
        if not self.elements:
            return []
        layout, maps = self.unit.layout, []
        for element in dict.fromkeys((MASK, *layout.elements)):
            if element.cell and element.kind != Kind.COEFFICIENTS:
                height, width = (element.cell << n for n in layout.geometry.shifts(element.plane))
                maps.append(Map(element.name, self.elements[element.name], width, height))
        return [*maps, *_state_maps(self.context.state if self.context else {}, layout.geometry)]

    @property
    def mode_map(self) -> str | None:
        names = [each.name for each in self.maps()]
        choices = [name for name in names if name.endswith("chosen predictor")]
        choices += [
            e.name for e in self._grids if e.category == Category.MODES and e.kind == Kind.MASK
        ]
        choices += [e.name for e in self._grids if e.kind == Kind.RUNS]
        return next(iter(choices), MASK.name if names else None)

    @property
    def size_map(self) -> str | None:
        return next((e.name for e in self._grids if e.kind == Kind.PARTITION), None)

    def blocks(self, name: str) -> list[tuple[tuple[int, int], Area]] | None:
        in_blocks = any(
            e.name == name and (e.size or e.kind == Kind.PARTITION) for e in self._grids
        )
        is_parsed = in_blocks and self.unit.payload_reading.parsed is not None
        return self.unit.areas.blocks(name) if is_parsed else None

    @property
    def _grids(self) -> list[Element]:
        return [e for e in self.unit.layout.elements if e.cell] if self.elements else []


def _state_maps(state: Mapping[Any, Any], geometry: Geometry, owner: str = "") -> Iterator[Map]:
    for name, value in state.items():
        if not isinstance(name, str) or name.startswith("_"):
            continue
        if isinstance(value, Mapping) and not owner:
            yield from _state_maps(value, geometry, f"{name}: ")
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            cells = [cell for cell in CELL_SIZES[1:] if geometry.grid(cell) == value.shape[:2]]
            if cells and value.shape[2:] in ((), (2,)):
                yield Map(owner + name, value, cells[0], cells[0])
