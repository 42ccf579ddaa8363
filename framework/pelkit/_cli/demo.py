"""`pelkit demo`."""

import dataclasses
import filecmp
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from pelkit._cli import flags
from pelkit._cli.flags import flag
from pelkit._cli.reports import describe
from pelkit._decoding.decode import decode
from pelkit._encoding.encode import encode
from pelkit._files import refuse_inputs
from pelkit._video import demo_clip, read_video
from pelkit.terminal import plain, print_json, progress_bar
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
    """Encode and decode a short clip, and check the result."""
    stream, decoded = folder / "demo.pel", folder / "demo.y4m"
    refuse_inputs([stream, decoded], [clip])
    video = read_video(clip or demo_clip(), frames=_FRAMES)
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        expected = Path(scratch, "recon.y4m")
        with progress_bar("Encoding", video.frame_count) as progress:
            encoding = encode(video, stream, preset, recon=expected, progress=progress)
        decoding = decode(stream, decoded)
        if not filecmp.cmp(expected, decoded, shallow=False):
            raise PelkitError("the decoder's pictures differ from the encoder's")
    if as_json:
        reports = {"encode": dataclasses.asdict(encoding), "decode": dataclasses.asdict(decoding)}
        print_json({"stream": stream, "decoded": decoded, **reports})
        return
    shape = video.format
    print(plain(f"Clip:    {clip or 'built in'}, {shape.width}×{shape.height}"))
    print(plain(f"Encoded: {stream}: {describe(encoding)}"))
    print(plain(f"Decoded: {decoded}: {describe(decoding)}"))
    print("The decoder's pictures equal the encoder's, sample for sample.")
