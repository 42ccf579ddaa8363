"""`pelkit repair`."""

import typer

from pelkit._cli import flags
from pelkit._cli.reports import print_report
from pelkit._formats.pel.repair import repair as repair_stream

app = typer.Typer()


@app.command()
def repair(
    source: flags.StreamIn,
    output: flags.Output,
    start: flags.Start = None,
    frames: flags.Frames = None,
    plugin: flags.Plugins = None,
    as_json: flags.Json = False,
) -> None:
    """Copy the whole GOFs of a damaged stream, or of a range of frames, into a valid one."""
    print_report(repair_stream(source, output, start=start or 0, frames=frames), as_json, output)
