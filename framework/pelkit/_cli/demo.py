"""`pelkit demo`."""

import dataclasses
import filecmp
import tempfile
import warnings
from pathlib import Path
from typing import Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._cli.reports import describe
from pelkit._formats.decode import decode
from pelkit._formats.pel.encode import encode
from pelkit._model.errors import Notice
from pelkit._runtime.files import refuse_inputs
from pelkit._runtime.terminal import plain, print_json, progress_bar
from pelkit._video import Video, demo_clip, read_video
from pelkit_spec.errors import PelkitError

app = typer.Typer()

_FRAMES = 64


@app.command()
def demo(
    clip: Annotated[
        str | None, typer.Argument(metavar="[CLIP]", help="A video, in place of the built-in one.")
    ] = None,
    folder: Annotated[
        Path, flag("-o", "--output", metavar="DIR", help="Where to write. Default: pelkit-demo.")
    ] = Path("pelkit-demo"),
    preset: Annotated[str | None, flag(metavar="P", help="The preset to show.")] = None,
    as_json: flags.Json = False,
) -> None:
    """Encode and decode a short clip, check the result, and write its page."""
    from pelkit._inspector.inspection import Inspection
    from pelkit._inspector.page import write_page

    stream, decoded, page = (folder / f"demo.{kind}" for kind in ("pel", "y4m", "html"))
    refuse_inputs([stream, decoded, page], [clip])
    video = read_video(clip or demo_clip(), frames=_FRAMES)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        expected = Path(scratch, "recon.y4m")
        with progress_bar("Encoding", video.frame_count) as progress:
            encoding = encode(video, stream, preset, recon=expected, progress=progress)
        decoding = decode(stream, decoded)
        if not filecmp.cmp(expected, decoded, shallow=False):
            raise PelkitError("the decoder's pictures differ from the encoder's")
    with Inspection(stream) as inspection, warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        write_page(inspection, page, source=_readable_again(clip))
    if as_json:
        reports = {"encode": dataclasses.asdict(encoding), "decode": dataclasses.asdict(decoding)}
        print_json({"stream": stream, "decoded": decoded, "page": page, **reports})
        return
    shape = video.format
    print(plain(f"Clip:    {clip or 'built in'}, {shape.width}×{shape.height}"))
    print(plain(f"Encoded: {stream}: {describe(encoding)}"))
    print(plain(f"Decoded: {decoded}: {describe(decoding)}"))
    print(plain(f"Page:    {page}: open it in a browser to see every bit"))
    print("The decoder's pictures equal the encoder's, sample for sample.")


def _readable_again(clip: str | None) -> Video | str | None:
    """The original, for the page to show the coding error. A pipe cannot be read a second time."""
    if clip is None:
        return demo_clip()
    return clip if Path(clip).is_file() else None
