"""The reference decoder from a file to files."""

import itertools
import sys
from collections.abc import Iterator
from pathlib import Path

from pelkit import InputError, Picture, Video, open_output, write_video
from pelkit_conformance._plugged import reference_tools
from pelkit_conformance.reference import Frame, decode


def decode_file(source: str, target: str | None, dump: Path | None) -> None:
    """With neither `target` nor `dump`, the stream is only checked."""
    try:
        data = sys.stdin.buffer.read() if source == "-" else Path(source).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {source}: {error.strerror}") from None
    frames = decode(data, tools=reference_tools(), record=dump is not None)
    if dump is not None:
        frames = _dumping(frames, dump)
    if target is None:
        for _ in frames:
            pass
        return
    first = next(frames)
    pictures = (Picture(f.planes, f.format.chroma) for f in itertools.chain([first], frames))
    write_video(Video(first.format, pictures), target, inputs=[source])


def _dumping(frames: Iterator[Frame], folder: Path) -> Iterator[Frame]:
    folder.mkdir(parents=True, exist_ok=True)
    for frame in frames:
        for dump in (dump for record in frame.records for dump in record.dumps):
            with open_output(folder / dump.file_name) as file:
                file.write(dump.text().encode())
        yield frame
