"""Decodes pictures stage by stage, and goes on where a decoder would stop."""

import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pelkit._engine.loops import loop_of
from pelkit._engine.references import picture_context
from pelkit._inspector.units import Gof, Unit
from pelkit._model.motion import Motion
from pelkit._model.picture import Picture
from pelkit._plugins.contract import call
from pelkit._plugins.entries import decoding_tools
from pelkit._plugins.hooks.coding import Toolset
from pelkit._plugins.hooks.contexts import Elements, PictureContext, Reference
from pelkit_spec import limits
from pelkit_spec.elements import CELL_SIZES, MASK, Kind
from pelkit_spec.errors import PelkitError
from pelkit_spec.formats import Geometry
from pelkit_spec.headers import PictureHeader, PictureType

tools_of = functools.lru_cache(maxsize=4)(decoding_tools)


class Map(NamedTuple):
    """Values shaped (rows, columns) or (rows, columns, depth). A cell's size is in luma samples."""

    name: str
    values: NDArray[Any]
    cell_width: int
    cell_height: int


@dataclass(frozen=True, eq=False)
class Decoded:
    """One picture, as far as it could be decoded. `error` says what stood in the way.

    It is not `exact` if it is damaged, or if a reference was and something else stood in.
    A frozen picture has a `picture` and a `prediction`, but no context.
    """

    unit: Unit
    picture: Picture | None = None
    prediction: Picture | None = None
    unfiltered: Picture | None = None
    elements: Elements = field(default_factory=dict)
    context: PictureContext | None = None
    tools: Toolset | None = None
    exact: bool = False
    error: PelkitError | None = None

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


class GofPlayer:
    """Takes a GOF's pictures in coding order.

    When `checking`, it trusts the units that it is given, and makes nothing of a broken payload.
    """

    def __init__(self, gof: Gof, checking: bool = False) -> None:
        self.gof, self._checking = gof, checking
        self._kept: dict[int, tuple[Reference | None, bool]] = {}

    def decode(self, unit: Unit, beyond: Decoded | None = None) -> Decoded:
        """`beyond` is the picture of the next GOF that a bridge refers to."""
        decoded = self._parse(unit)
        try:
            decoded = self._reconstruct(decoded, beyond) if decoded.elements else decoded
        except PelkitError as error:
            decoded = dataclasses.replace(decoded, error=decoded.error or error)
        self.keep(decoded)
        return decoded

    def _parse(self, unit: Unit) -> Decoded:
        if unit.sequence is None:
            return Decoded(unit, error=PelkitError("its sequence header is lost or invalid"))
        try:
            return Decoded(unit, elements=unit.decode_elements())
        except PelkitError as error:
            return Decoded(unit, elements={} if self._checking else _salvaged(unit), error=error)

    def keep(self, decoded: Decoded) -> None:
        """Clause 4.2. A picture that was not decoded still takes its place in the kept set."""
        header, reference = decoded.unit.header, None
        if header is None or not header.kept:
            return
        if decoded.picture and decoded.context:
            state = decoded.context.state
            reference = Reference(decoded.picture, header.position, header.type, state)
        if len(self._kept) == limits.MAX_KEPT_FRAMES * self.gof.per_frame:
            del self._kept[min(self._kept)]
        self._kept[header.position] = reference, decoded.exact

    def _reconstruct(self, parsed: Decoded, beyond: Decoded | None) -> Decoded:
        unit, sequence, header = parsed.unit, self.gof.sequence, parsed.unit.header
        assert sequence is not None
        assert header is not None
        tools = tools_of(sequence)
        references, exact = self._references(header, sequence.geometry, beyond)
        if bool(references) == (header.type == PictureType.A) or header.interpolator >= len(
            tools.interpolators
        ):
            raise PelkitError("the picture's header contradicts itself or the sequence's")
        context = picture_context(sequence, tools, header, references)
        stages = loop_of(tools).decode(context, tools, parsed.elements)
        prediction = stages.prediction if self._checking else stages.whole_prediction()
        exact = exact and not parsed.error and (self._checking or not unit.is_damaged)
        return Decoded(
            unit,
            stages.picture,
            prediction,
            stages.unfiltered,
            parsed.elements,
            context,
            tools,
            exact,
            parsed.error,
        )

    def _references(
        self, header: PictureHeader, geometry: Geometry, beyond: Decoded | None
    ) -> tuple[tuple[Reference, ...], bool]:
        bridges = self.gof.is_bridge(header)
        references, exact = [], True
        for position in header.references[:-1] if bridges else header.references:
            reference, sound = self._kept.get(position, (None, False))
            references.append(reference or self._stand_in(position, geometry))
            exact &= sound
        if bridges and beyond is not None:
            if beyond.picture is not None and beyond.picture.geometry == geometry:
                references.append(Reference(beyond.picture, header.references[-1]))
            exact &= beyond.exact
        return tuple(references), exact

    def _stand_in(self, position: int, geometry: Geometry) -> Reference:
        """The nearest picture that was kept, or else grey."""
        kept = [reference for reference, _ in self._kept.values() if reference is not None]
        nearest = min(kept, key=lambda reference: abs(reference.position - position), default=None)
        return Reference(nearest.picture if nearest else Picture.flat(geometry), position)


def _salvaged(unit: Unit) -> Elements:
    """What was read before the fault, and for the rest the valid values nearest to 0."""
    if not (unit.payload_reading.trace and unit.coding.partial):
        return {}
    layout, values = unit.layout, unit.layout.implied()
    for element in layout.elements:
        found = unit.coding.partial.get(element.name, layout.zeros(element))
        values[element.name] = found.clip(element.minimum, element.maximum)
        values[element.name] = layout.as_sent(element, values)
    return values


def decode_pictures(units: Iterable[Unit], frames: range) -> Iterator[Decoded]:
    """The pictures of these frames in display order, with as little decoding as they need."""
    pictures = (unit for unit in units if unit.number is not None)
    gofs = ((gof, list(own)) for gof, own in itertools.groupby(pictures, lambda unit: unit.gof))
    for (gof, own), following in itertools.pairwise(itertools.chain(gofs, [(None, [])])):
        assert gof is not None
        if gof.first_frame >= frames.stop:
            return
        wanted = {_header(unit).position for unit in own if unit.frame in frames}
        continues = following[0] is not None and following[0].continues
        if wanted:
            yield from _play(gof, own, wanted, following[1] if continues else [])


def _play(
    gof: Gof, units: list[Unit], wanted: Collection[int], following: list[Unit]
) -> Iterator[Decoded]:
    by_position = {_header(unit).position: unit for unit in reversed(units)}
    sources = {position: _source(gof, by_position, position) for position in sorted(wanted)}
    decoding = _decode_needed(gof, units, set(sources.values()), following)
    last_uses = {source: position for position, source in sources.items()}
    done: dict[int, Decoded] = {}
    for position, source in sources.items():
        while source not in done and (decoded := next(decoding, None)):
            done[_header(decoded.unit).position] = decoded
        unit = by_position[position]
        shown = done.get(source) or Decoded(unit, error=PelkitError("what it repeats is lost"))
        if source != position:
            picture, exact = shown.picture, shown.exact and not unit.is_damaged
            shown = Decoded(unit, picture, picture, picture, exact=exact, error=shown.error)
        yield shown
        if last_uses[source] == position:
            done.pop(source, None)


def _source(gof: Gof, by_position: Mapping[int, Unit], position: int) -> int:
    """The position whose samples a picture shows: its own, unless it is frozen."""
    while position in by_position and _header(by_position[position]).type is PictureType.FROZEN:
        position -= gof.per_frame
    return position


def _decode_needed(
    gof: Gof, units: list[Unit], shown: Collection[int], following: list[Unit]
) -> Iterator[Decoded]:
    needed, player = set(shown), GofPlayer(gof)
    for header in map(_header, reversed(units)):
        if header.position in needed:
            needed.update(header.references)
    for unit in units:
        header = _header(unit)
        if header.position not in needed or header.type is PictureType.FROZEN:
            player.keep(Decoded(unit))
            continue
        decoded = player.decode(unit, _beyond(gof, unit, following))
        if header.position in shown:
            yield decoded


def _beyond(gof: Gof, unit: Unit, following: list[Unit]) -> Decoded | None:
    """Clause 4.3."""
    if not following or not gof.is_bridge(header := _header(unit)):
        return None
    position = header.references[-1] - (gof.picture_count or 0)
    for target in following:
        if _header(target).position == position and target.gof and target.has_elements:
            return GofPlayer(target.gof).decode(target)
    return Decoded(unit)


def _header(unit: Unit) -> PictureHeader:
    assert unit.header is not None
    return unit.header
