import os
import subprocess
import sys
from collections.abc import Callable

import numpy as np
import pytest

from pelkit._model.errors import PluginError
from pelkit._runtime.kernels.arrays import Plane
from pelkit._runtime.kernels.decorators import kernel

CALLEE = """
from pelkit._runtime.kernels.decorators import inline
STEP = {step}
@inline
def bump(value: int) -> int:
    return value + STEP
"""
CALLER = """
import logging
from callee import bump
from pelkit._runtime.kernels.decorators import kernel
@kernel
def twice(value: int) -> int:
    return bump(bump(value))
logging.basicConfig(level="INFO")
print(twice(1))
"""


@kernel
def difference(plane: Plane, x: int) -> int:
    return int(plane[0, x]) - int(plane[0, x + 1])


@kernel
def apply(step: Callable[[Plane, int], int], plane: Plane) -> float:
    return step(plane, 0) / 2


def test_int_widens_samples_and_kernels_pass_as_arguments():
    assert apply(difference, np.array([[1, 2]], np.uint8)) == -0.5


def test_a_missing_annotation_is_named():
    @kernel
    def careless(plane) -> int:
        return 0

    with pytest.raises(PluginError, match="annotate `plane`"):
        careless(1)


def test_the_cache_hits_until_a_constant_in_another_file_changes(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)

    def run(step):
        (tmp_path / "callee.py").write_text(CALLEE.format(step=step))
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "caller.py"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        return int(done.stdout), done.stderr.count(b"Compiling")

    assert [run(1), run(1), run(2)] == [(3, 1), (3, 0), (5, 1)]
