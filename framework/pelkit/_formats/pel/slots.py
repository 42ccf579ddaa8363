"""What each position of a stream is made from, and so which frames a fault spoils.

Concealment is decided here (clause 6.4). A picture that is lost repeats the frame before it. For
a reference that is lost, the nearest kept picture stands in.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from pelkit._formats.pel.gof import Gof
from pelkit._formats.pel.syntax import payload_of
from pelkit._formats.pel.unit import PelUnit
from pelkit._formats.pel.walk import Walk
from pelkit._model.faults import Fault, within
from pelkit._runtime.peeking import Peekable
from pelkit._runtime.pool import Task
from pelkit_spec.headers import PictureType
from pelkit_spec.limits import MAX_KEPT_FRAMES

# What is left of a picture at the end of a file is read by the definition, which is slow.
_MAX_SALVAGED_BYTES = 1 << 18


@dataclass(eq=False, slots=True)
class Slot:
    """One position of a GOF. It is decoded from `coded`, or else repeats what it needs.

    `needs` has a slot for each reference, or None where grey stands in. The player empties it, so
    that a picture is freed once the last slot that needs it is done.
    """

    gof: Gof
    position: int
    coded: PelUnit | None
    cause: Fault | None
    needs: list["Slot | None"] = field(default_factory=list)
    task: Task[Any] | None = None

    def spoil(self) -> None:
        """Take on the fault of what it needs, and charge its frame to whichever fault it has."""
        self.cause = self.cause or next((n.cause for n in self.needs if n and n.cause), None)
        if self.cause is not None:
            frame = self.gof.frame_of(self.position)
            self.cause.add_frames(range(frame, frame + 1))


def linked(walk: Walk, wanted: range) -> Iterator[tuple[Gof, list[Slot]]]:
    """Each GOF with its slots in display order; none if it is neither wanted nor near a fault."""
    gofs = Peekable(walk)
    last_frame: list[Slot] = []
    opening: dict[int, Slot] = {}

    def following() -> Gof | None:
        return next((gof for gof in gofs.peek(2) if gof.frames), None)

    for gof in gofs:
        if not gof.frames:
            yield gof, []
            continue
        is_wanted = bool(within(wanted, gof.frames))
        if not (is_wanted or gof.cause or ((after := following()) and after.cause)):
            last_frame, opening = [], {}
            yield gof, []
            continue
        walk.examine(gof)
        linker = _Linker(gof, opening, last_frame)
        opening = linker.link_bridges(walk, following()) if linker.bridges else {}
        slots = linker.in_display_order()
        last_frame = slots[-gof.per_frame :]
        # It refers to every slot, and would keep a whole GOF's pictures alive while they play.
        del linker
        yield gof, slots


def _new_slot(gof: Gof, position: int) -> Slot:
    unit = gof.pictures.get(position)
    is_unknown = unit is None or gof.sequence is None or position in gof.doubtful
    cause = gof.blame.get(position) or (gof.cause if is_unknown else None)
    is_usable = unit is not None and (position not in gof.blame or _is_worth_salvaging(gof, unit))
    return Slot(gof, position, unit if unit and is_usable and unit.has_elements else None, cause)


def _is_worth_salvaging(gof: Gof, unit: PelUnit) -> bool:
    """Damage could be anywhere in a picture, unless it is the end of the file."""
    is_last = unit.span.is_cut and unit.offset + unit.size == unit.source.size
    is_most = unit.span.payload_bytes // 2 <= unit.size <= _MAX_SALVAGED_BYTES
    return is_last and is_most and gof.can_decode(unit) and bool(payload_of(unit.entropy_coder))


class _Linker:
    """`opening` has the slots that bridges have made already, and `before` the frame before."""

    def __init__(self, gof: Gof, opening: dict[int, Slot], before: list[Slot]) -> None:
        ours, theirs = gof.sequence, before[0].gof.sequence if before else None
        fits = ours and theirs and ours.geometry == theirs.geometry and len(before) == gof.per_frame
        self._gof, self._before = gof, before if fits else []
        self._slots = {at: opening.get(at) or _new_slot(gof, at) for at in range(gof.picture_count)}
        self._kept: dict[int, Slot] = {}
        self.bridges: dict[Slot, int] = {}
        for position in gof.pictures:
            self._link(self._slots[position])

    def _link(self, slot: Slot) -> None:
        gof, header = self._gof, slot.coded.header if slot.coded else None
        if header is None:
            return
        references = list(header.references)
        if references and references[-1] >= gof.picture_count:
            self.bridges[slot] = references.pop() - gof.picture_count
        if not self._kept.keys() >= set(references):
            lost = next(at for at in references if at not in self._kept)
            slot.cause = slot.cause or gof.blame.get(lost) or gof.cause
        slot.needs = [self._kept.get(at) or self._stand_in(at) for at in references]
        slot.spoil()
        if header.kept:
            if len(self._kept) == MAX_KEPT_FRAMES * gof.per_frame:
                del self._kept[min(self._kept)]
            self._kept[slot.position] = slot

    def _stand_in(self, position: int) -> Slot | None:
        """A field of the same parity is nearer than any other."""
        per_frame = self._gof.per_frame
        if not self._kept:
            return self._before[position % per_frame] if self._before else None
        nearest = min(self._kept, key=lambda at: ((at - position) % per_frame, abs(at - position)))
        return self._kept[nearest]

    def link_bridges(self, walk: Walk, following: Gof | None) -> dict[int, Slot]:
        """Clause 4.3. Gives the slots of the next GOF that they need."""
        opening: dict[int, Slot] = {}
        for bridge, target in self.bridges.items():
            if following is None or not following.follows:
                bridge.cause = bridge.cause or self._gof.end_cause
            elif not following.header.scene_cut:
                walk.examine(following)
                following.bridged.append(self._gof.frame_of(bridge.position))
                beyond = opening.setdefault(target, _new_slot(following, target))
                if beyond.coded and beyond.coded.picture_type is PictureType.A:
                    bridge.needs.append(beyond)
                else:
                    bridge.cause = bridge.cause or beyond.cause or following.cause
            bridge.spoil()
        return opening

    def in_display_order(self) -> list[Slot]:
        """Frozen and lost pictures are linked last, since they may repeat any other."""
        per_frame, slots = self._gof.per_frame, list(self._slots.values())
        for position, slot in enumerate(slots):
            if slot.coded is None:
                if position >= per_frame:
                    slot.needs = [slots[position - per_frame]]
                else:
                    slot.needs = [self._before[position] if self._before else None]
                    slot.cause = slot.cause or self._gof.cause
                slot.spoil()
        return slots
