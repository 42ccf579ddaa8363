"""Decodes a damaged stream to the end: what is lost repeats the frame before (clause 6.4)."""

import dataclasses
from collections.abc import Iterator

from pelkit._engine.joining import Bridge, CodedFrame, Part, join_frames
from pelkit._engine.loops import loop_of
from pelkit._engine.references import picture_context
from pelkit._formats.pel.decoding.pictures import check_hash, refuse_another_size
from pelkit._formats.pel.decoding.resync import Source
from pelkit._formats.pel.decoding.salvage import FoundPicture, Salvage, SalvagedGof
from pelkit._model.errors import PluginError
from pelkit._model.picture import Picture
from pelkit._plugins.contract import at_frame, elements_from
from pelkit._plugins.entries import decoding_tools
from pelkit._plugins.hooks.contexts import Reference
from pelkit._video import Video
from pelkit._video.store import PictureStore
from pelkit_spec import limits
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import PictureType
from pelkit_spec.layout import picture_layout
from pelkit_spec.order import PictureOrder


class Concealer:
    """`affected` lists the frames, so far, that may differ from those that were encoded."""

    def __init__(self, source: Source) -> None:
        self._source, self.salvage = source, Salvage(source)
        self._gofs = iter(self.salvage)
        self._first = next(self._gofs)
        self.affected: set[int] = set()

    def video(self) -> Video:
        frames = (frame for _, frame in join_frames(self._coded_frames()))
        return Video(self._first.sequence.format, frames)

    def _coded_frames(self) -> Iterator[CodedFrame]:
        gof: SalvagedGof | None = self._first
        last_shown: list[Picture] = []
        bridged: list[int] = []
        while gof is not None:
            refuse_another_size(gof.sequence, self._first.sequence.format, gof.frames.start)
            decoder = _GofConcealer(self._source, self.salvage, gof, last_shown)
            opening_is_exact = decoder.is_exact(0)
            if gof.follows and not opening_is_exact:
                self.affected.update(bridged)
            continues, bridged = gof.follows and opening_is_exact and not gof.header.scene_cut, []
            for frame, index in enumerate(gof.frames):
                parts = decoder.parts(frame)
                if not decoder.is_exact(frame):
                    self.affected.add(index)
                if any(isinstance(part, Bridge) for part in parts):
                    bridged.append(index)
                yield CodedFrame(index, gof.sequence, parts, frame == 0, continues)
            last_shown, gof = decoder.last_shown, next(self._gofs, None)
        if self.salvage.is_cut_off:
            self.affected.update(bridged)


class _GofConcealer:
    """Decodes what one GOF has left. A reference that is missing is replaced by the nearest."""

    def __init__(
        self, source: Source, salvage: Salvage, gof: SalvagedGof, last_shown: list[Picture]
    ) -> None:
        self._source, self._gof = source, gof
        sequence = gof.sequence
        self._per_frame = sequence.pictures_per_frame
        if [picture.geometry for picture in last_shown] != [sequence.geometry] * self._per_frame:
            last_shown = [Picture.flat(sequence.geometry)] * self._per_frame
        self.last_shown = last_shown
        self._order = PictureOrder(sequence, gof.header.frame_count)
        self._kept: dict[int, Reference] = {}
        self._pictures = PictureStore(sequence.geometry)
        self._parts: dict[int, Bridge | PictureType | None] = {}
        self._exact: set[int] = set()
        self._shown: dict[int, Part] = {}
        self._tools = decoding_tools(sequence)
        for picture in gof.pictures:
            try:
                frame = gof.frames.start + picture.header.position // self._per_frame
                with at_frame(frame, picture.span.offset):
                    self._decode(picture)
            except (StreamError, PluginError) as error:
                salvage.note(
                    error if isinstance(error, StreamError) else StreamError(str(error), "6.4")
                )

    def is_exact(self, frame: int) -> bool:
        return all(map(self._is_exact_at, self._positions(frame)))

    def parts(self, frame: int) -> tuple[Part, ...]:
        """Must be asked frame by frame, since one that is lost repeats the one before."""
        for parity, position in enumerate(self._positions(frame)):
            found = self._parts.get(position, PictureType.FROZEN)
            if found is None:
                self.last_shown[parity] = self._pictures[position]
                self._shown[parity] = self.last_shown[parity]
            elif isinstance(found, Bridge):
                self._shown[parity] = found
        return tuple(self._shown.get(at, self.last_shown[at]) for at in range(self._per_frame))

    def _positions(self, frame: int) -> range:
        return range(frame * self._per_frame, (frame + 1) * self._per_frame)

    def _is_exact_at(self, position: int) -> bool:
        while self._parts.get(position) is PictureType.FROZEN:
            position -= self._per_frame
        return position in self._exact

    def _decode(self, found: FoundPicture) -> None:
        header, sequence, tools = found.header, self._gof.sequence, self._tools
        if header.type == PictureType.FROZEN:
            self._parts[header.position] = header.type
            return
        self._order.check_header(header)
        payload = found.span.payload(self._source)[found.header_bytes :]
        elements = elements_from(tools.entropy_coder, picture_layout(sequence, header), payload)
        bridges = self._order.is_bridge(header)
        own = header.references[:-1] if bridges else header.references
        context = picture_context(sequence, tools, header, tuple(map(self._reference, own)))
        exact = all(position in self._exact and position in self._kept for position in own)
        if bridges:
            beyond, count = header.references[-1], self._order.picture_count
            self._parts[header.position] = Bridge(context, tools, elements, beyond, count)
        else:
            picture = loop_of(tools).decode(context, tools, elements).picture
            if exact:
                check_hash(sequence, header, picture)
            self._parts[header.position] = None
            self._pictures.put(header.position, picture)
            if header.kept:
                self._keep(Reference(picture, header.position, header.type, context.state))
        if exact:
            self._exact.add(header.position)

    def _keep(self, reference: Reference) -> None:
        if len(self._kept) == limits.MAX_KEPT_FRAMES * self._per_frame:
            del self._kept[min(self._kept)]
        self._kept[reference.position] = reference

    def _reference(self, position: int) -> Reference:
        if not self._kept:
            return Reference(self.last_shown[position % self._per_frame], position)
        nearest = min(
            self._kept, key=lambda at: ((at - position) % self._per_frame, abs(at - position))
        )
        return dataclasses.replace(self._kept[nearest], position=position)
