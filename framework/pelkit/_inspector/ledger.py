"""Keeps a walk's faults, each under its cause, with the frames that it costs."""

from pelkit._formats.pel.decoding.resync import Source, Span
from pelkit._inspector.faults import Fault
from pelkit._inspector.units import Gof, Unit
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import PictureHeader, PictureType, SequenceHeader
from pelkit_spec.order import PictureOrder

# A file with more faults than this is no stream, and their list would only fill the memory.
MAX_FAULTS = 20_000
# The field at fault, and what is allowed there.
_HEADER_RULES = {
    "4.1": ("reference_count", "no reference in an A picture, and 1 to 4 in any other"),
    "4.3": ("distance", "a late C picture with a second reference, no residual, no hash, not kept"),
    "5.3": ("coverage", "coverage all"),
    "interpolator": ("interpolator", "interpolator 0"),
}


class Ledger:
    """`faults` holds the causes. Past `MAX_FAULTS`, faults are only counted, in `unlisted`."""

    def __init__(self) -> None:
        self.faults: list[Fault] = []
        self.unlisted = 0
        self._listed = 0

    def add(self, fault: Fault, cause: Fault | None = None) -> Fault:
        """Gives the fault that heads its group."""
        if self._listed == MAX_FAULTS:
            self.unlisted += 1
        else:
            self._listed += 1
            (self.faults if cause is None else cause.consequences).append(fault)
        return cause or fault


class GofRecord:
    """Follows a GOF's pictures, and finds out which fault spoils which."""

    def __init__(self, gof: Gof) -> None:
        self.gof, self.count = gof, 0
        self.seen: set[int] = set()
        self.blame: dict[int, Fault] = {}
        #: The fault that explains any picture that is missing.
        self.cause: Fault | None = None
        #: A fault in the headers, which spoils every picture.
        self.header_fault: Fault | None = None
        #: The pictures that were skimmed.
        self.unread: list[Span] = []
        self._bridges: list[int] = []
        self._frozen: list[int] = []
        self._order = None
        if gof.sequence and gof.header:
            self._order = _Order(gof.sequence, gof.header.frame_count)

    @property
    def is_full(self) -> bool:
        return self.count == self.gof.picture_count

    @property
    def frame_count(self) -> int:
        """As its header says; without one, as far as its pictures show."""
        if self.gof.header:
            return self.gof.header.frame_count
        return max(self.seen, default=-1) // self.gof.per_frame + 1

    def admit(self, unit: Unit, header: PictureHeader) -> list[Fault]:
        """Take a picture in. Gives the faults in its place and its references."""
        position, references = header.position, header.references
        if self.gof.is_bridge(header):
            references = references[:-1]
            self._bridges.append(position)
        elif header.type is PictureType.FROZEN:
            self._frozen.append(position)
        if self.blame or self.cause:
            causes = (
                self.blame.get(each) if each in self.seen else self.cause for each in references
            )
            if cause := next(filter(None, causes), None):
                self.blame[position] = cause
        self.seen.add(position)
        return self._order.faults_of(unit, header) if self._order else []

    @property
    def is_faulty(self) -> bool:
        return bool(self.blame or self.cause or self.header_fault)

    def bridge_frames(self, source: Source) -> list[int]:
        """The frames that lean on the next GOF's first."""
        gof, positions = self.gof, list(self._bridges)
        for unit in (Unit(source, span) for span in self.unread):
            unit.read_picture_header()
            if unit.header and gof.is_bridge(unit.header):
                positions.append(unit.header.position)
        return [gof.first_frame + position // gof.per_frame for position in positions]

    def assign_frames(self, bridged: list[int]) -> None:
        """Give each fault its frames. `bridged` are the earlier frames that lean on the first."""
        gof, blame = self.gof, self.blame
        for position in range(self.frame_count * gof.per_frame):
            cause = blame.get(position) if position in self.seen else self.cause
            if position in self._frozen:
                cause = cause or blame.get(position - gof.per_frame)
            if cause := cause or self.header_fault:
                blame[position] = cause
                own = gof.first_frame + position // gof.per_frame
                for frame in (own, *(bridged if own == gof.first_frame else ())):
                    cause.add_frames(range(frame, frame + 1))


class _Order(PictureOrder):
    """The rules of order, but a picture that breaks one is taken in all the same."""

    def __init__(self, sequence: SequenceHeader, frame_count: int) -> None:
        super().__init__(sequence, frame_count)
        self._broken: list[tuple[StreamError, str, str]] = []

    def faults_of(self, unit: Unit, header: PictureHeader) -> list[Fault]:
        self.admit(header)
        if not self._broken:
            return []
        broken, self._broken = self._broken, []
        found = f"{header.type} picture at position {header.position}"
        if header.references:
            found += f" with references {', '.join(map(str, header.references))}"
        return [
            Fault(error.reason, error.clause, unit.offset_of(field), unit.number, found, allowed)
            for error, field, allowed in broken
        ]

    def _check_position(self, header: PictureHeader) -> None:
        try:
            super()._check_position(header)
        except StreamError as error:
            allowed = f"each position from 0 to {self.picture_count - 1} once, A pictures first"
            self._broken.append((error, "position", f"{allowed}; {self.first_missing} is due"))

    def check_header(self, header: PictureHeader) -> None:
        try:
            super().check_header(header)
        except StreamError as error:
            key = "interpolator" if "interpolator" in error.reason else error.clause
            self._broken.append((error, *_HEADER_RULES[key]))

    def _check_references(self, header: PictureHeader) -> None:
        try:
            super()._check_references(header)
        except StreamError as error:
            kept = ", ".join(map(str, sorted(self.kept))) or "none yet"
            allowed = f"the kept pictures ({kept}), and for a B picture earlier ones"
            self._broken.append((error, "distance", allowed))
