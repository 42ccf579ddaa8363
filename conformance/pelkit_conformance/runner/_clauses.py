"""The clauses of the specification, by number."""

import functools
import re
from collections.abc import Iterable
from importlib import resources

_HEADING = re.compile(r"^#+ (?:Annex )?([0-9A-Z](?:\.\d+)*)[:.]? (.+)$", re.MULTILINE)


@functools.cache
def _titles() -> dict[str, str]:
    chapters = resources.files("pelkit_spec").joinpath("chapters").iterdir()
    texts = (chapter.read_text("utf-8") for chapter in chapters if chapter.name.endswith(".md"))
    return {number: title for text in texts for number, title in _HEADING.findall(text)}


def title_of(clause: str) -> str:
    """Empty for a clause of a plugin's own."""
    return _titles().get(clause, "")


def in_reading_order(clauses: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(set(clauses), key=lambda c: [part.zfill(2) for part in c.split(".")]))
