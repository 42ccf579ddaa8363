"""Builds the C decoder, and makes the suite once for all tests."""

import functools
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from pelkit_conformance.runner import generate_suite

C_DECODER = Path(__file__).resolve().parents[1] / "examples" / "c-decoder"


def compiled(sources, program, *flags):
    """The command line for a decoder that is built from the C files in a folder."""
    if not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    files = sorted(sources.glob("*.c"))
    subprocess.run(["cc", "-std=c99", *flags, *files, "-o", program], check=True)
    return f"'{program}' {{input}} {{output}}"


@functools.cache
def _generated():
    folder = tempfile.TemporaryDirectory()
    generate_suite(folder.name)
    return folder


def whole_suite():
    return Path(_generated().name)
