"""The rules on the order and references of a GOF's pictures (clauses 4.1 to 4.3)."""

from pelkit_spec import limits
from pelkit_spec.errors import StreamError
from pelkit_spec.headers import Coverage, Hook, PictureHeader, PictureType, SequenceHeader


class PictureOrder:
    """Follows one GOF in coding order. `kept` is what later pictures may refer to."""

    def __init__(self, sequence: SequenceHeader, frame_count: int) -> None:
        self._per_frame = sequence.pictures_per_frame
        self._interpolators = len(sequence.tools_of(Hook.INTERPOLATOR))
        self.picture_count = frame_count * self._per_frame
        self.kept: set[int] = set()
        self._seen: set[int] = set()
        self.first_missing = 0

    @property
    def is_complete(self) -> bool:
        return self.first_missing == self.picture_count

    def is_bridge(self, header: PictureHeader) -> bool:
        """Whether the picture refers to the next GOF."""
        return bool(header.references) and header.references[-1] >= self.picture_count

    def admit(self, header: PictureHeader) -> None:
        """Check the next picture, and take it in."""
        self._check_position(header)
        if header.type != PictureType.FROZEN:
            self.check_header(header)
            self._check_references(header)
        self._seen.add(header.position)
        while self.first_missing in self._seen:
            self.first_missing += 1
        if header.kept:
            if len(self.kept) == limits.MAX_KEPT_FRAMES * self._per_frame:
                self.kept.remove(min(self.kept))
            self.kept.add(header.position)

    def finish(self) -> None:
        if not self.is_complete:
            raise StreamError(f"the GOF lacks its picture {self.first_missing}", "4.2")

    def _check_position(self, header: PictureHeader) -> None:
        position, opening = header.position, len(self._seen) < self._per_frame
        if position >= self.picture_count:
            raise StreamError(f"position {position} is past the GOF's end", "4.2")
        if position in self._seen:
            raise StreamError(f"two pictures have position {position}", "4.2")
        if opening and (header.type != PictureType.A or position != len(self._seen)):
            raise StreamError("a GOF starts with the A pictures of its first frame", "4.2")
        if position - self.first_missing >= limits.MAX_REORDER_FRAMES * self._per_frame:
            raise StreamError(f"position {position} comes too far ahead of its turn", "4.2")

    def check_header(self, header: PictureHeader) -> None:
        """The rules that do not depend on the pictures before."""
        if (header.type == PictureType.A) == bool(header.references):
            raise StreamError("A pictures have no reference, and all others have one", "4.1")
        if header.type == PictureType.A and header.coverage != Coverage.ALL:
            raise StreamError("an A picture's mask covers all of it", "5.3")
        if header.interpolator >= self._interpolators:
            raise StreamError("the picture names an interpolator that the sequence lacks", "4.1")
        if self.is_bridge(header):
            self._check_bridge(header)

    def _check_references(self, header: PictureHeader) -> None:
        own = header.references[:-1] if self.is_bridge(header) else header.references
        for reference in own:
            if reference not in self.kept:
                raise StreamError(f"reference {reference} is not among the kept pictures", "4.2")
            if header.type == PictureType.B and reference > header.position:
                raise StreamError("a B picture refers to the past alone", "4.2")

    def _check_bridge(self, header: PictureHeader) -> None:
        reach = limits.MAX_REORDER_FRAMES * self._per_frame
        rules = (
            header.type == PictureType.C and header.coverage == Coverage.NONE,
            not header.kept and header.picture_hash is None,
            len(header.references) >= 2,
            header.references[-1] < self.picture_count + self._per_frame,
            self.picture_count - header.position <= reach,
        )
        if not all(rules):
            raise StreamError("this picture may not refer to the next GOF", "4.3")
