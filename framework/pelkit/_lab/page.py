"""A report as one HTML file that needs nothing else, with its figures also saved beside it."""

import base64
import html
import re
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import NamedTuple
from urllib.parse import quote

from pelkit._lab.exhibits import Claim, Exhibit, Pictures, Plot, Table, cell_text, claims_table
from pelkit._lab.figures import render
from pelkit._lab.folder import ReportFolder
from pelkit._runtime.terminal import plain

# A column is set as numbers if each of its cells is a number, a dash or empty.
_NUMBER = re.compile(r"[-+−]?[\d.,]+\s?(%|×|dB)?|–|")


class Section(NamedTuple):
    """Each exhibit comes with the name that its figure's files get."""

    title: str
    exhibits: Sequence[tuple[str, Exhibit]]
    notes: Sequence[str] = ()


def write_page(
    folder: ReportFolder, title: str, lead: str, warnings: Sequence[str], sections: list[Section]
) -> None:
    style = (resources.files(__package__) / "page.css").read_text("utf-8")
    links = (_tag("a", part.title, f' href="#s{index}"') for index, part in enumerate(sections))
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"{_tag('title', title)}<style>{style}</style></head><body>",
        _tag("h1", title),
        _tag("p", lead),
        *(_tag("p", warning, ' class="warning"') for warning in warnings),
        f"<nav>{' '.join(links)}</nav>",
    ]
    for index, section in enumerate(sections):
        parts += [f'<section id="s{index}">', *_section(folder, section), "</section>"]
    folder.write("report.html", "\n".join([*parts, "</body></html>\n"]).encode())


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{html.escape(plain(text))}</{name}>"


def _section(folder: ReportFolder, section: Section) -> Iterator[str]:
    yield _tag("h2", section.title)
    yield from (_tag("p", note, ' class="note"') for note in section.notes)
    if claims := [exhibit for _, exhibit in section.exhibits if isinstance(exhibit, Claim)]:
        yield _table(claims_table(claims))
    for name, exhibit in section.exhibits:
        if isinstance(exhibit, Table):
            yield _table(exhibit)
        elif not isinstance(exhibit, Claim):
            yield _figure(folder, name, exhibit)


def _table(table: Table) -> str:
    cells = [[cell_text(cell, table.decimals) for cell in row] for row in table.rows]
    numeric = [all(map(_NUMBER.fullmatch, column)) for column in zip(*cells, strict=False)]

    def row(name: str, texts: Sequence[str]) -> str:
        marks = (' class="number"' if is_number else "" for is_number in numeric)
        return f"<tr>{''.join(_tag(name, text, next(marks, '')) for text in texts)}</tr>"

    body = "\n".join(row("td", texts) for texts in cells)
    note = _tag("p", table.note, ' class="note"') if table.note else ""
    return (
        f'<div class="table"><table>{_tag("caption", table.title)}'
        f"<thead>{row('th', table.header)}</thead><tbody>{body}</tbody></table>{note}</div>"
    )


def _figure(folder: ReportFolder, name: str, exhibit: Plot | Pictures) -> str:
    shown, mime = ("svg", "svg+xml") if isinstance(exhibit, Plot) else ("png", "png")
    files = render(exhibit, list(dict.fromkeys([shown, *folder.formats])))
    stem, links = folder.stem_for(name, "figures"), []
    for format in folder.formats:
        folder.write(f"{stem}.{format}", files[format])
        links.append(_tag("a", format.upper(), f' href="{quote(stem)}.{format}"'))
    source = f"data:image/{mime};base64,{base64.b64encode(files[shown]).decode()}"
    image = f'<img src="{source}" alt="{html.escape(plain(exhibit.title))}">'
    caption = f"<figcaption>{_tag('span', exhibit.note)} {' '.join(links)}</figcaption>"
    return f'<figure class="{shown}">{image}{caption}</figure>'
