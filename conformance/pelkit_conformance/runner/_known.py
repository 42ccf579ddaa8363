"""The file of known failures: a stream's name on each line, and comments after `#`."""

from collections.abc import Collection
from pathlib import Path

from pelkit import InputError


def read_known_failures(path: Path, names: Collection[str]) -> set[str]:
    """`names` are those of the whole suite, whatever part of it is run."""
    try:
        lines = path.read_text("utf-8-sig").splitlines()
    except (OSError, UnicodeDecodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise InputError(f"cannot read {path}: {reason}") from None
    listed = [line.partition("#")[0].strip() for line in lines]
    for number, name in enumerate(listed, 1):
        if name and name not in names:
            raise InputError(f"{path}, line {number}: the suite has no stream named {name!r}")
    return set(listed) - {""}
