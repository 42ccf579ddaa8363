"""Takes the A pictures out of a stream as JPEG files."""

from collections.abc import Iterable, Iterator

from pelkit._formats.pel.unit import PelUnit
from pelkit._model.errors import InputError, notify
from pelkit_spec.errors import PelkitError
from pelkit_spec.headers import PictureType
from pelkit_spec.jpeg_file import is_jpeg
from pelkit_spec.syntax.payloads import build_payload


def extract_jpegs(pictures: Iterable[PelUnit]) -> Iterator[tuple[PelUnit, bytes]]:
    """Under another entropy coder than JPEG's own, they are coded again."""
    count = 0
    for unit in pictures:
        try:
            if unit.has_elements and unit.picture_type is PictureType.A and is_jpeg(unit.layout):
                is_file = unit.entropy_coder == "huffman"
                yield (
                    unit,
                    unit.body if is_file else build_payload("huffman", unit.layout, unit.elements),
                )
                count += 1
        except PelkitError as error:
            notify(f"{unit.title} is left out: {error}")
    if not count:
        raise InputError(
            "found no A picture that is a JPEG file; they need the residual coder jpeg and no "
            "other tool with elements in A pictures, as in the preset global-motion"
        )
