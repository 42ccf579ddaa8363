"""Takes the A pictures out of a stream as JPEG files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pelkit._inspector.units import Unit
from pelkit._model.errors import InputError, notify
from pelkit._runtime.files import FileLike, OutputError, explained, open_output
from pelkit_spec.errors import PelkitError
from pelkit_spec.headers import PictureType
from pelkit_spec.jpeg_file import is_jpeg
from pelkit_spec.syntax.payloads import build_payload


def extract_jpegs(pictures: Iterable[Unit], folder: Path, source: FileLike) -> list[Path]:
    """One file a picture, named by its number. Another entropy coder's are coded again."""
    written = []
    for unit, data in _jpegs(pictures):
        with explained(OutputError, f"create {folder}"):
            folder.mkdir(parents=True, exist_ok=True)
        written.append(folder / f"picture-{unit.number:06d}{'-damaged' * unit.is_damaged}.jpg")
        with open_output(written[-1], inputs=[source]) as file:
            file.write(data)
    if not written:
        raise InputError(
            "found no A picture that is a JPEG file; they need the residual coder jpeg and no "
            "other tool with elements in A pictures, as in the preset global-motion"
        )
    return written


def _jpegs(pictures: Iterable[Unit]) -> Iterator[tuple[Unit, bytes]]:
    for unit in pictures:
        if not (unit.has_elements and unit.header and unit.header.type is PictureType.A):
            continue
        try:
            if is_jpeg(unit.layout) and unit.entropy_coder == "huffman":
                yield unit, unit.body
            elif is_jpeg(unit.layout):
                yield unit, build_payload("huffman", unit.layout, unit.elements)
        except PelkitError as error:
            notify(f"{unit.title} is left out: {error}")
