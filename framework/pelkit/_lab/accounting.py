"""Bits by kind."""


def bits_by_kind(stream: bytes) -> dict[str, float]:
    return {}
