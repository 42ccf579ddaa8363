"""Exports the valid streams for Fluster, which has no way to expect a rejection."""

import json
from os import PathLike
from pathlib import Path

from pelkit import open_output
from pelkit_conformance.runner._suite import PROFILES, read_stream
from pelkit_conformance.streams import Entry, load_manifest

_PIXEL_FORMATS = {"mono": "gray", "420": "yuv420p", "422": "yuv422p", "444": "yuv444p"}

# Fluster knows decoders only as classes in its own process.
_LAUNCHER = '''\
"""Fluster, with these suites and one more decoder, PEL. It must write raw planar frames.

    PEL_DECODER='./my-decoder {input} {output}' python run_fluster.py run -d PEL
"""

import os
import shlex
import sys
from pathlib import Path

from fluster.codec import Codec
from fluster.decoder import Decoder, register_decoder
from fluster.main import fluster_main
from fluster.utils import file_checksum, run_command


@register_decoder
class PelDecoder(Decoder):
    name = "PEL"
    description = "the command in PEL_DECODER"
    codec = Codec.DUMMY

    def decode(self, source, target, output_format, timeout, verbose, *more):
        words = shlex.split(os.environ["PEL_DECODER"])
        command = [word.replace("{input}", source).replace("{output}", target) for word in words]
        run_command(command, timeout=timeout, verbose=verbose)
        return file_checksum(target)


if __name__ == "__main__":
    if "PEL_DECODER" not in os.environ:
        sys.exit(__doc__)
    here = Path(__file__).resolve().parent
    sys.argv[1:1] = ["-tsd", str(here / "test_suites"), "-r", str(here / "resources")]
    fluster_main()
'''


def export_for_fluster(suite: str | PathLike[str], target: str | PathLike[str]) -> None:
    """Write a Fluster suite for each profile, its streams, and `run_fluster.py`."""
    source, files = Path(suite), {"run_fluster.py": _LAUNCHER.encode()}
    valid = [entry for entry in load_manifest(source) if entry.expect == "decode"]
    for profile in PROFILES:
        name, entries = f"pelkit-{profile}", [e for e in valid if profile in e.profiles]
        description = {
            "name": name,
            "codec": "Dummy",  # Fluster's list of codecs is closed
            "description": f".pel streams of the profile {profile}",
            "test_vectors": [_test_vector(entry, source) for entry in entries],
        }
        files[f"test_suites/{name}.json"] = json.dumps(description, indent=2).encode()
        for entry in entries:
            files[f"resources/{name}/{entry.name}/{entry.name}.pel"] = read_stream(entry, source)
    for relative, contents in files.items():
        Path(target, relative).parent.mkdir(parents=True, exist_ok=True)
        with open_output(Path(target, relative)) as file:
            file.write(contents)


def _test_vector(entry: Entry, suite: Path) -> dict[str, object]:
    assert entry.format is not None
    return {
        "name": entry.name,
        "source": entry.path(suite).resolve().as_uri(),
        "source_checksum": entry.md5,
        "input_file": f"{entry.name}.pel",
        "output_format": _PIXEL_FORMATS[entry.format["chroma"]],
        "result": entry.output_md5,
    }
