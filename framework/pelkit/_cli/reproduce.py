"""`pelkit reproduce`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._runtime.terminal import plain, print_json, print_notice, print_table

if TYPE_CHECKING:
    from pelkit._lab.reproduction import Finding

app = typer.Typer()


@app.command()
def reproduce(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="See --list. Default: all of them.")
    ] = None,
    output: flags.ReportFolder = None,
    only: Annotated[list[str] | None, flag(metavar="NAME", help="Run this experiment.")] = None,
    clips: Annotated[
        list[str] | None, flag(metavar="DIR", help="A folder of videos, or one video, to run on.")
    ] = None,
    frames: Annotated[int | None, flag(metavar="N", min=2, help="Frames of each clip.")] = None,
    listing: Annotated[bool, flag("--list", help="List the experiments, and run none.")] = False,
    figures: flags.Figures = "pdf,svg,png",
    plugin: flags.Plugins = None,
    size: flags.Size = None,
    rate: flags.Rate = None,
    pixel_format: flags.PixelFormat = None,
    field_order: flags.FieldOrderFlag = None,
    as_json: flags.Json = False,
) -> None:
    """Repeat the papers' tables and figures, with their values beside ours."""
    from pelkit._lab import reproduction

    with flags.as_usage():
        experiments = reproduction.find_experiments(paper, only or ())
    if listing:
        header = ("paper", "name", "title")
        rows = [(each.paper, each.name, each.title) for each in experiments]
        if as_json:
            print_json([dict(zip(header, row, strict=True)) for row in rows])
        else:
            print_table(header, rows)
        return
    reading = {"size": size, "rate": rate, "pixel_format": pixel_format, "field_order": field_order}
    findings = reproduction.reproduce(
        paper,
        output,
        only=only or (),
        clips=clips or None,
        frames=frames,
        reading=reading,
        figures=flags.parse_list(figures),
        on_finding=None if as_json else _print_finding,
    )
    notice = reproduction.footage_notice(bool(clips))
    if as_json:
        print_json({"notice": notice, "experiments": [each.to_json() for each in findings]})
    else:
        print(reproduction.tally([claim for each in findings for claim in each.claims]), notice)
    if output:
        print_notice(f"the report is {Path(output, 'report.html')}")
    elif not as_json:
        print_notice("-o DIR also writes the plots and pictures, in a report")


def _print_finding(finding: Finding) -> None:
    from pelkit._lab.exhibits import Table, claims_table, print_exhibit

    experiment = finding.experiment
    print(plain(f"== {experiment.paper} {experiment.name}: {experiment.title} ==\n"))
    for exhibit in finding.exhibits:
        if isinstance(exhibit, Table):
            print_exhibit(exhibit)
    if finding.claims:
        print_exhibit(claims_table(finding.claims))
