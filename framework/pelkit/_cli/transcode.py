"""`pelkit transcode`."""

import dataclasses
import sys
from contextlib import nullcontext, redirect_stdout
from typing import Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._formats.pel.transcode import transcode as transcode_stream
from pelkit._runtime.terminal import print_json, progress_bar

app = typer.Typer()


@app.command()
def transcode(
    source: flags.StreamIn,
    output: flags.Output,
    entropy_coder: Annotated[str, flag(metavar="C", help="The entropy coder to change to.")],
    drop_bitrate: Annotated[
        bool, flag("--drop-bitrate", help="Declare no bitrate, so that pictures may grow.")
    ] = False,
    plugin: flags.Plugins = None,
    as_json: flags.Json = False,
) -> None:
    """Change a stream's entropy coder, without touching a sample."""
    with flags.as_usage(), progress_bar("Transcoding") as progress:
        report = transcode_stream(
            source, output, entropy_coder, drop_bitrate=drop_bitrate, progress=progress
        )
    piped = output in ("-", "/dev/stdout", "/dev/fd/1")
    with redirect_stdout(sys.stderr) if piped else nullcontext():
        if as_json:
            print_json(dataclasses.asdict(report))
        else:
            sizes = f"{report.source_bytes} to {report.bytes} bytes"
            print(f"{report.frames} frames, {sizes}, {report.bytes / report.source_bytes - 1:+.1%}")
