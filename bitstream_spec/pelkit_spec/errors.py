"""The errors that the format defines."""

__all__ = ["PelkitError", "StreamError"]


class PelkitError(Exception):
    """A failure that the user can mend. Its message names the cause."""


class StreamError(PelkitError):
    """A stream breaks the specification, at `clause`.

    `offset` is the first byte of the unit at fault, `frame` the frame it belongs to, and `bit`
    the place of the faulty field in the bits being read. The layer that knows one fills it in.
    """

    def __init__(
        self, reason: str, clause: str, offset: int | None = None, frame: int | None = None
    ) -> None:
        super().__init__(reason, clause)
        self.reason = reason
        self.clause = clause
        self.offset = offset
        self.frame = frame
        self.bit: int | None = None

    def __str__(self) -> str:
        places = [("frame", self.frame), ("byte", self.offset), ("clause", self.clause)]
        where = ", ".join(f"{name} {value}" for name, value in places if value is not None)
        return f"{self.reason} ({where})"
