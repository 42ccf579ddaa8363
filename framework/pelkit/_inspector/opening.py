"""Opens a file as what it is: a stream, or a JPEG file."""

from collections.abc import Iterator
from contextlib import contextmanager

from pelkit._inspector.difference import Difference, unit_differences
from pelkit._inspector.inspection import Inspection
from pelkit._inspector.jpeg_files import SIGNATURE
from pelkit._inspector.jpeg_inspection import JpegInspection
from pelkit._inspector.validation import Validation
from pelkit._model.errors import InputError
from pelkit._runtime.files import FileLike, describe, open_input


def open(source: FileLike, *, past_checksums: bool = False) -> Inspection:
    """Open a `.pel` file from a path, "-" or a binary file. It may be in any state.

    With `past_checksums`, a unit whose checks fail is trusted all the same.
    """
    return Inspection(source, past_checksums=past_checksums)


def open_jpeg(source: FileLike) -> JpegInspection:
    """Read an ordinary JPEG file."""
    with open_input(source) as file:
        if (opening := file.read(len(SIGNATURE))) != SIGNATURE:
            raise InputError(f"{describe(source)} is not a JPEG file")
        return JpegInspection(describe(source), opening + file.read())


@contextmanager
def open_either(
    source: FileLike, past_checksums: bool = False
) -> Iterator[Inspection | JpegInspection]:
    with Inspection(source, past_checksums=past_checksums) as stream:
        if stream.source.read(0, len(SIGNATURE)) == SIGNATURE:
            yield JpegInspection(stream.name, stream.source.read(0, stream.source.size))
        else:
            yield stream


def validate(source: FileLike, *, quick: bool = False, past_checksums: bool = False) -> Validation:
    """All the faults of a stream or a JPEG file. `quick` only maps the damage."""
    with open_either(source, past_checksums) as file:
        return file.validate(quick=quick) if isinstance(file, Inspection) else file.validate()


def diff(first: FileLike, second: FileLike) -> list[Difference]:
    """The first element that differs, if any. If it is a header's, also the first picture's."""
    with open_either(first) as ours, open_either(second) as theirs:
        if isinstance(ours, Inspection) and isinstance(theirs, Inspection):
            return list(unit_differences(ours, theirs))
        if isinstance(ours, JpegInspection) and isinstance(theirs, JpegInspection):
            return ours.diff(theirs)
    raise InputError("a stream cannot be compared with a JPEG file; extract its A pictures first")
