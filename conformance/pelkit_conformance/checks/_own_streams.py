"""The check of a plugin's own conformance streams."""

import contextlib
from collections.abc import Callable

from pelkit import Picture, StreamError
from pelkit_conformance.checks._bench import CheckError, decode, noting, require_equal
from pelkit_conformance.checks._coding import decode_by_reference
from pelkit_conformance.streams import StreamGenerator


def check_streams(generator: StreamGenerator) -> None:
    """They are the same each time, and both decoders decode them alike or both reject them."""
    cases = list(generator.cases())
    if not cases:
        raise CheckError("the generator makes no stream")
    if cases != list(generator.cases()):
        raise CheckError("the generator makes other streams the second time")
    for case in cases:
        with noting(f"in the stream {case.name}"):
            if case.breaks:
                _require_rejects(decode_by_reference, case.data, "the reference")
                _require_rejects(decode, case.data, "the decoder")
            else:
                wanted = decode_by_reference(case.data)
                require_equal(decode(case.data), wanted, "the decoder differs from the reference")


def _require_rejects(decoder: Callable[[bytes], list[Picture]], stream: bytes, who: str) -> None:
    with contextlib.suppress(StreamError):
        decoder(stream)
        raise CheckError(f"{who} accepts a stream that is meant to be invalid")
