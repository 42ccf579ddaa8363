"""Writes a report's files."""

import json
from pathlib import Path

from pelkit import open_output
from pelkit_conformance._reports.data import as_data, as_junit
from pelkit_conformance._reports.page import as_html
from pelkit_conformance.runner import Report


def write_reports(
    report: Report, folder: Path | None, html: Path | None, junit: Path | None
) -> None:
    """`folder` gets every form of the report, and a difference picture for each mismatch."""
    if html:
        _write(html, as_html(report))
    if junit:
        _write(junit, as_junit(report))
    if folder is None:
        return
    pictures = folder / "differences"
    pictures.mkdir(parents=True, exist_ok=True)
    write_reports(report, None, folder / "report.html", folder / "junit.xml")
    _write(folder / "report.json", json.dumps(as_data(report), indent=2) + "\n")
    _write(folder / "failures.txt", "".join(f"{r.name}  # {r.verdict}\n" for r in report.failures))
    for result in report.results:
        path = pictures / f"{result.name}.png"
        if result.mismatch is None:
            path.unlink(missing_ok=True)  # an earlier run's would show a fault that is mended
        else:
            _write(path, result.mismatch.difference_png)


def _write(path: Path, contents: str | bytes) -> None:
    with open_output(path) as file:
        file.write(contents.encode() if isinstance(contents, str) else contents)
