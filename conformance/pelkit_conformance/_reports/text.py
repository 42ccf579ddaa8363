"""The report for a terminal."""

import textwrap

from pelkit.terminal import plain, print_table
from pelkit_conformance._reports import wording
from pelkit_conformance.runner import Report, Result

_EXPLAINED = 3
_LISTED = 12
_LABEL_COLUMNS = 16


def explanation(result: Result) -> str:
    lines = [f"{result.name}: {result.verdict}"]
    for label, text in wording.facts_of(result).items():
        indented = textwrap.indent(text, " " * _LABEL_COLUMNS).lstrip()
        lines.append(f"  {label}".ljust(_LABEL_COLUMNS) + indented)
    return plain("\n".join(lines))


def print_report(report: Report, everything: bool = False) -> None:
    """The simplest failures come first and in full, since the suite goes from few features up."""
    new = [result for result in report.failures if not result.known]
    explained = len(new) if everything else _EXPLAINED
    for result in new[:explained]:
        print(explanation(result), end="\n\n")
    if rest := new[explained:]:
        rows = [(result.name, result.verdict, result.summary) for result in rest[:_LISTED]]
        print_table(("stream", "verdict", "what it holds"), rows, "Also failing")
        more = f"and {len(rest) - _LISTED} more; " if len(rest) > _LISTED else ""
        print(f"{more}--verbose explains each\n")
    if new:
        rows_of_suspects = wording.suspect_rows(report)
        print_table(wording.SUSPECT_COLUMNS, rows_of_suspects, "What the failures share")
        print()
    print(plain("\n".join(wording.conclusion(report))))
