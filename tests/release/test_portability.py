import os
import subprocess
import sys

import pytest

import pelkit

ENCODE = """
import pelkit
for preset in pelkit.plugins.presets():
    pelkit.encode(pelkit.demo_clip(), f"{preset}.pel", preset, frames=18)
"""


@pytest.mark.slow
def test_every_preset_writes_the_same_stream_on_a_generic_processor(tmp_path):
    native = {key: value for key, value in os.environ.items() if key != "NUMBA_CPU_NAME"}
    generic = {**native, "NUMBA_CPU_NAME": "generic"}
    for name, environment in (("native", native), ("generic", generic)):
        (tmp_path / name).mkdir()
        subprocess.run(
            [sys.executable, "-c", ENCODE], cwd=tmp_path / name, env=environment, check=True
        )
    files = [f"{preset}.pel" for preset in pelkit.plugins.presets()]
    read = [[(tmp_path / name / f).read_bytes() for f in files] for name in ("native", "generic")]
    assert [name for name, first, second in zip(files, *read, strict=True) if first != second] == []
