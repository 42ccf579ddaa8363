"""`pelkit decode`."""

from typing import Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._cli.reports import print_report
from pelkit._formats.decode import decode as decode_stream
from pelkit._formats.decode import decode_still
from pelkit._runtime.terminal import progress_bar

app = typer.Typer()


@app.command()
def decode(
    source: flags.StreamIn,
    output: flags.Output,
    start: flags.Start = None,
    frames: flags.Frames = None,
    speed: Annotated[
        int, flag(metavar="N", help="Show every Nth frame; a negative N runs backwards.")
    ] = 1,
    still: Annotated[
        int | None, flag(metavar="N", min=0, help="Write the still of frame N, and no video.")
    ] = None,
    conceal: Annotated[bool, flag("--conceal", help="Go on past damage.")] = False,
    plugin: flags.Plugins = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
) -> None:
    """Decode a stream, or part of it, to a video file."""
    if speed == 0:
        raise typer.BadParameter("it cannot be 0", param_hint="--speed")
    if still is not None:
        decode_still(source, output, still)
        return
    with progress_bar("Decoding", frames) as progress:
        report = decode_stream(
            source,
            output,
            start=start,
            frames=frames,
            speed=speed,
            conceal=conceal,
            threads=threads,
            progress=progress,
        )
    print_report(report, as_json, output)
