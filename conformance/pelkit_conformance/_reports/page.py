"""The report as one HTML file, with its pictures inside and no script."""

import base64
import html
from collections.abc import Iterable, Sequence

from pelkit.terminal import plain
from pelkit_conformance._reports import wording
from pelkit_conformance.runner import Report, Result

_OPEN_FAILURES = 3
_VERBATIM = ("decoder said", "repeat")
_STYLE = """
:root { color-scheme: light dark; --bad: light-dark(#b3261e, #ff8a80);
  --good: light-dark(#146c2e, #7ddc95); --rule: #8884; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 78rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; }
.bad { color: var(--bad); font-weight: 600; } .good { color: var(--good); font-weight: 600; }
.scrolls { overflow-x: auto; } table { border-collapse: collapse; }
th, td { text-align: left; padding: .25rem 1.5rem .25rem 0; border-bottom: 1px solid var(--rule); }
details { border-top: 1px solid var(--rule); padding: .4rem 0; } summary { cursor: pointer; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); gap: .15rem 1rem; }
dt { opacity: .7; } dd { margin: 0; }
code { font-size: 13px; white-space: pre-wrap; overflow-wrap: anywhere; }
img { max-width: 100%; }
"""


def as_html(report: Report) -> str:
    outcome, *notes = wording.conclusion(report)
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Conformance report</title><style>{_STYLE}</style><h1>Conformance report</h1>",
        f"<p><code>{_text(report.decoder)}</code></p>",
        f'<p class="{"good" if report.passed else "bad"}">{_text(outcome)}</p>',
        *(f"<p>{_text(note)}</p>" for note in notes),
    ]
    if report.failures:
        parts += [
            "<h2>What the failures share</h2>",
            _table(wording.SUSPECT_COLUMNS, wording.suspect_rows(report)),
            "<h2>Failures, the simplest first</h2>",
            *(_failure(r, index < _OPEN_FAILURES) for index, r in enumerate(report.failures)),
        ]
    rows = [(result.name, result.verdict, result.summary) for result in report.results]
    parts += ["<h2>All streams</h2>", _table(("stream", "verdict", "what it holds"), rows)]
    return "\n".join(parts) + "\n</html>\n"


def _text(text: object) -> str:
    return html.escape(plain(text))


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>\n"

    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f'<div class="scrolls"><table>{body}</table></div>'


def _fact(label: str, text: str) -> str:
    shown = f"<code>{_text(text)}</code>" if label in _VERBATIM else _text(text)
    return f"<dt>{label}</dt><dd>{shown}</dd>"


def _failure(result: Result, opened: bool) -> str:
    facts = "".join(_fact(label, text) for label, text in wording.facts_of(result).items())
    picture = ""
    if result.mismatch is not None:
        data = base64.b64encode(result.mismatch.difference_png).decode()
        picture = f'<img alt="Expected, found and difference" src="data:image/png;base64,{data}">'
    verdict = f'<span class="bad">{result.verdict}</span>{" (known)" if result.known else ""}'
    heading = f"<summary>{_text(result.name)}: {verdict}</summary>"
    return f"<details{' open' if opened else ''}>{heading}<dl>{facts}</dl>{picture}</details>"
