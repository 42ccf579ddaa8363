"""Finds the format of a file."""

from collections.abc import Iterator
from contextlib import contextmanager

from pelkit._formats.pel.format import PelFormat
from pelkit._model.errors import ConfigError
from pelkit._plugins.formats.format import HEAD_BYTES, Format
from pelkit._plugins.options import unknown_name
from pelkit._plugins.registry import registry
from pelkit._runtime.files import FileLike
from pelkit._runtime.source import Source, open_source


def formats() -> dict[str, type[Format]]:
    """By name, in the order in which they are asked whether they recognise a file."""
    return {PelFormat.name: PelFormat, **dict(sorted(registry().formats.items()))}


def recognised_format(source: Source) -> type[Format] | None:
    head = source.read(0, HEAD_BYTES)
    return next((format for format in formats().values() if format.recognises(head)), None)


@contextmanager
def open_format(
    file: FileLike, name: str | None = None, past_checksums: bool = False
) -> Iterator[Format]:
    """A file that no format recognises is taken for a `.pel` stream whose start is damaged."""
    if name is not None and name not in formats():
        raise ConfigError(unknown_name("format", name, formats()))
    with open_source(file) as source:
        format = formats()[name] if name else recognised_format(source) or PelFormat
        yield format(source, past_checksums=past_checksums)
