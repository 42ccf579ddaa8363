"""`pelkit compare`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._plugins.remote import cluster_executor
from pelkit._runtime.terminal import print_json, print_notice, progress_bar

app = typer.Typer()

_WITH_HELP = (
    "A preset, a TOML file or a peer (mjpeg, mpeg1, mpeg4, x264-veryfast, x264-medium, "
    "x264-veryslow, x265-medium), then any settings, as in 'balanced gof=16|32', where | sweeps. "
    "The first is the anchor."
)
_PERCENT = 100


@app.command()
def compare(
    contenders: Annotated[list[str], flag("--with", metavar="A", help=_WITH_HELP)],
    clips: Annotated[
        list[str] | None,
        typer.Argument(metavar="CLIP...", help="Videos or folders. Default: the built-in clip."),
    ] = None,
    output: flags.ReportFolder = None,
    frames: flags.Frames = None,
    quantizers: Annotated[
        str, flag(metavar="Q[,Q...]", help="pelkit's points. Default: 2,4,8,16,32.")
    ] = "",
    assignments: flags.Settings = None,
    plugin: flags.Plugins = None,
    points: Annotated[bool, flag("--points", help="Also list every point.")] = False,
    quick: Annotated[bool, flag("--quick", help="Leave out SSIM, bits by kind and crops.")] = False,
    figures: flags.Figures = "pdf,svg,png",
    cache: Annotated[
        str | None, flag(metavar="DIR", help="Where points are kept. Default: ~/.cache/pelkit.")
    ] = None,
    no_cache: Annotated[bool, flag("--no-cache", help="Measure every point anew.")] = False,
    size: flags.Size = None,
    rate: flags.Rate = None,
    pixel_format: flags.PixelFormat = None,
    field_order: flags.FieldOrderFlag = None,
    threads: flags.Threads = None,
    scheduler: flags.SchedulerFlag = None,
    as_json: flags.Json = False,
) -> None:
    """Measure presets, configs and other codecs on clips, and give BD-rates."""
    from pelkit._lab import comparison, comparison_tables, exhibits
    from pelkit._lab.contenders import parse_contenders
    from pelkit._lab.experiments import BUILT_IN_CLIP
    from pelkit._video import demo_clip

    with flags.as_usage():
        settings = flags.parse_settings(assignments)
        # `compare` parses them again. Here a mistake in them still counts as wrong usage.
        parse_contenders(contenders, flags.parse_list(quantizers), settings)
    reading = {"size": size, "rate": rate, "pixel_format": pixel_format, "field_order": field_order}
    with ExitStack() as stack:
        executor = stack.enter_context(cluster_executor(scheduler))
        bar = stack.enter_context(progress_bar("Measuring, per cent", _PERCENT))
        result = comparison.compare(
            clips or {BUILT_IN_CLIP: demo_clip()},
            contenders,
            output,
            frames=frames,
            quantizers=flags.parse_list(quantizers),
            settings=settings,
            reading=reading,
            quick=quick,
            figures=flags.parse_list(figures),
            cache=False if no_cache else (cache or True),
            threads=threads,
            executor=executor,
            progress=lambda done, total: bar(_PERCENT * done // total),
        )
    report = f"; the report is {Path(output, 'report.html')}" if output else ""
    print_notice(f"{result.measured} points measured, {result.cached} from the cache{report}")
    if as_json:
        print_json(result.to_json())
        return
    # A lone contender's summary is its table of points already.
    if points and len(result.contenders) > 1:
        exhibits.print_exhibit(comparison_tables.points_table(result))
    if points and (kinds := comparison_tables.kinds_table(result)):
        exhibits.print_exhibit(kinds)
    for table in comparison_tables.summary_tables(result):
        exhibits.print_exhibit(table)
