"""What the engine asks of a format that it writes."""

from typing import Protocol

from pelkit_spec.headers import GofHeader, PictureHeader
from pelkit_spec.layout import Values


class Packer(Protocol):
    """Makes units. The engine measures them and hands them on, but never looks inside."""

    def gof_opening(self, header: GofHeader) -> list[bytes]:
        """The units that come before a GOF's pictures."""

    def picture_unit(self, header: PictureHeader, elements: Values) -> bytes:
        """One picture. A frozen one has no elements."""
