"""The errors that the format defines."""

from enum import StrEnum
from typing import Self

__all__ = ["FaultKind", "PelkitError", "StreamError"]


class PelkitError(Exception):
    """A failure that the user can mend. Its message names the cause."""


class FaultKind(StrEnum):
    """What sort of requirement a stream breaks. Programs branch on this, never on a message."""

    #: No unit begins where one is due.
    FRAMING = "framing"
    #: The check on a unit's type and length fails.
    HEADER_CHECK = "header-check"
    #: The check on a unit's contents fails.
    CHECKSUM = "checksum"
    CUT_OFF = "cut-off"
    #: A value lies outside its range.
    VALUE = "value"
    #: Any other rule on the contents of one unit.
    SYNTAX = "syntax"
    #: A unit or a picture stands out of turn.
    ORDER = "order"
    #: A unit comes a second time.
    REPEAT = "repeat"
    #: Whole units are missing.
    LOSS = "loss"
    #: A picture refers to one that it may not.
    REFERENCE = "reference"
    #: The decoded samples are not those that the stream vouches for.
    HASH = "hash"
    #: The stream asks for more than its profile, level or buffer gives.
    LIMIT = "limit"


class StreamError(PelkitError):
    """A stream breaks the specification, at `clause`.

    `offset` is the first byte of the unit at fault, `frame` the frame it belongs to, and `bit`
    the place of the faulty field in the bits being read. The layer that knows one fills it in.
    Where the rule is about one value, `field` names it, and `found` and `allowed` describe it.
    """

    def __init__(
        self,
        reason: str,
        clause: str,
        offset: int | None = None,
        frame: int | None = None,
        *,
        kind: FaultKind = FaultKind.SYNTAX,
        field: str | None = None,
        found: str | None = None,
        allowed: str | None = None,
    ) -> None:
        super().__init__(reason, clause)
        self.reason = reason
        self.clause = clause
        self.offset = offset
        self.frame = frame
        self.bit: int | None = None
        self.kind, self.field, self.found, self.allowed = kind, field, found, allowed

    @classmethod
    def out_of_range(cls, field: str, allowed: object, found: object, clause: str) -> Self:
        """For a value that is not allowed, as in "width must be 1 to 16384, got 0"."""
        reason = f"{field} must be {allowed}, got {found}"
        return cls(
            reason,
            clause,
            kind=FaultKind.VALUE,
            field=field,
            found=f"{found}",
            allowed=f"{allowed}",
        )

    def __str__(self) -> str:
        places = [("frame", self.frame), ("byte", self.offset), ("clause", self.clause)]
        where = ", ".join(f"{name} {value}" for name, value in places if value is not None)
        return f"{self.reason} ({where})"
