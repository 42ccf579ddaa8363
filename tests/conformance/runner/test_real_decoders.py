import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys

import pytest

from conformance_support import C_DECODER, compiled, whole_suite
from pelkit_conformance.runner import _jpeg, export_for_fluster, run
from pelkit_conformance.streams._suite import write_suite


@pytest.fixture(scope="module")
def jpeg_suite(tmp_path_factory):
    folder = tmp_path_factory.mktemp("jpeg")
    write_suite(folder, list(_jpeg.GENERATOR.cases()))
    return folder


def needing(command):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"{command.split()[0]} is not installed")
    return command


def test_the_jpeg_suite_never_changes(jpeg_suite):
    files = sorted((jpeg_suite / "streams").iterdir())
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    assert digest.hexdigest()[:16] == "3ec63130ee9fbe8b"


@pytest.mark.parametrize(
    "command",
    [
        "djpeg -grayscale {input}",
        "djpeg -nosmooth {input}",
        pytest.param("ffmpeg -v error -i {input} -f rawvideo {output}", marks=pytest.mark.slow),
    ],
)
def test_jpeg_decoders_are_within_the_tolerance(jpeg_suite, command):
    assert run(needing(command), jpeg_suite, jpeg=True).counts == {"pass": 40}


def test_a_rough_transform_is_outside_it(jpeg_suite):
    report = run(needing("djpeg -grayscale -dct fast {input}"), jpeg_suite, jpeg=True)
    assert report.failures
    assert all(result.mismatch.largest_error > 1 for result in report.failures)


@pytest.mark.slow
def test_the_c_decoder_passes_its_profile_under_sanitizers(tmp_path, monkeypatch):
    # A rejection ends the program without freeing anything.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    flags = ("-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
    command = compiled(C_DECODER, tmp_path / "pel-decode", *flags)
    report = run(command, whole_suite(), profile="global-motion")
    assert [(result.name, result.verdict) for result in report.failures] == []
    assert report.profiles == ("global-motion",)


@pytest.mark.skipif(not importlib.util.find_spec("fluster"), reason="Fluster is not installed")
@pytest.mark.parametrize(("mode", "passes"), [("right", "3/3"), ("flip:0", "0/3")])
def test_fluster_runs_the_export(wayward, suite, tmp_path, mode, passes):
    export_for_fluster(suite, tmp_path)
    arguments = ["-o", tmp_path / "out", "run", "-d", "PEL", "-ts", "pelkit-global-motion", "-j1"]
    done = subprocess.run(
        [sys.executable, tmp_path / "run_fluster.py", *arguments],
        env=os.environ | {"PEL_DECODER": wayward(mode)},
        capture_output=True,
        text=True,
    )
    assert f"Ran {passes} tests successfully" in done.stdout
