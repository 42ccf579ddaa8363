"""Between GOF and picture headers and the fields of their syntax (clauses 3.4 and 4.1)."""

from typing import Any

from pelkit_spec.headers import Coverage, GofHeader, PictureHeader, PictureType
from pelkit_spec.syntax.bits import BitReader
from pelkit_spec.syntax.fields import build, parse_whole
from pelkit_spec.syntax.headers import GOF_HEADER, PICTURE_HEADER

# No picture header is longer, so a reader that only wants the header need not load the payload.
MAX_PICTURE_HEADER_BYTES = 24
_TYPES = list(PictureType)


def parse_gof_header(payload: bytes) -> GofHeader:
    fields = parse_whole(GOF_HEADER, payload, "3.4")
    return GofHeader(fields.first_frame, fields.frame_count, bool(fields.scene_cut))


def build_gof_header(header: GofHeader) -> bytes:
    return build(GOF_HEADER, vars(header))


def parse_picture_header(payload: bytes) -> tuple[PictureHeader, int]:
    """The header at the start of a picture unit's payload, and its length in bytes."""
    bits: Any = BitReader(payload[:MAX_PICTURE_HEADER_BYTES])
    return picture_from_fields(PICTURE_HEADER.parse_stream(bits)), bits.position // 8


def build_picture_header(header: PictureHeader) -> bytes:
    return build(PICTURE_HEADER, picture_fields(header))


def picture_from_fields(fields: Any) -> PictureHeader:
    coding = fields.coding
    if coding is None:
        return PictureHeader(PictureType.FROZEN, fields.position, coverage=Coverage.NONE)
    return PictureHeader(
        _TYPES[fields.picture_type],
        fields.position,
        tuple(fields.position - distance for distance in coding.distances),
        coding.quantizer_quarters,
        Coverage(coding.coverage),
        bool(coding.kept),
        coding.interpolator,
        coding.picture_hash,
    )


def picture_fields(header: PictureHeader) -> dict[str, Any]:
    coding = {
        "coverage": header.coverage,
        "quantizer_quarters": header.quantizer_quarters,
        "kept": header.kept,
        "interpolator": header.interpolator,
        "reference_count": len(header.references),
        "distances": [header.position - reference for reference in header.references],
        "has_hash": header.picture_hash is not None,
        "picture_hash": header.picture_hash,
    }
    kind = _TYPES.index(header.type)
    return {"picture_type": kind, "position": header.position, "coding": coding}
