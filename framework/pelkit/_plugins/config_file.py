"""Reads and writes TOML configs."""

import codecs
import json
import tomllib
from collections.abc import Mapping
from os import PathLike
from typing import Any

from pelkit._model.errors import ConfigError, notify
from pelkit._runtime.files import open_input

_MAX_BYTES = 1 << 20
_CURLY_QUOTES = "\u201c\u201d\u2018\u2019"


def read_config_file(path: str | PathLike[str] | None) -> dict[str, Any]:
    if path is None:
        return {}
    with open_input(path) as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"{path} is over {_MAX_BYTES} bytes, too large for a config")
    text = "\n".join(_decode(data).splitlines()).replace("\N{NO-BREAK SPACE}", " ")
    if not text.strip():
        notify(f"the config {path} is empty")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        curly = any(mark in text for mark in _CURLY_QUOTES)
        hint = "quotes must be straight" if curly else 'text needs quotes, as in bitrate = "1.15M"'
        raise ConfigError(f"{path} is not valid TOML: {error}; note that {hint}") from None


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def to_toml(settings: Mapping[str, Any], tables: Mapping[str, Mapping[str, Any]]) -> str:
    sections = [_lines(settings)]
    sections += [f"[{name}]\n{_lines(table)}" for name, table in tables.items() if table]
    return "\n".join(sections)


def _lines(table: Mapping[str, Any]) -> str:
    # JSON's numbers, booleans, strings and arrays are also TOML's; only null is missing.
    return "".join(
        f"{key} = {json.dumps('none' if value is None else value, ensure_ascii=False)}\n"
        for key, value in table.items()
    )
