"""The errors that the format defines."""

__all__ = ["PelkitError", "StreamError"]


class PelkitError(Exception):
    """A failure that the user can mend. Its message names the cause."""


class StreamError(PelkitError):
    """A stream breaks the specification, at `clause`.

    `offset` is the first byte of the unit at fault and `frame` the frame it belongs to. The layer
    that knows them fills them in as the error passes.
    """

    def __init__(
        self, reason: str, clause: str, offset: int | None = None, frame: int | None = None
    ) -> None:
        super().__init__(reason, clause)
        self.reason = reason
        self.clause = clause
        self.offset = offset
        self.frame = frame

    def __str__(self) -> str:
        places = [("frame", self.frame), ("byte", self.offset), ("clause", self.clause)]
        where = ", ".join(f"{name} {value}" for name, value in places if value is not None)
        return f"{self.reason} ({where})"
