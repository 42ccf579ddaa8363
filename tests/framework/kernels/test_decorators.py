from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest

from pelkit._model.errors import PluginError
from pelkit._runtime.kernels.arrays import Plane
from pelkit._runtime.kernels.decorators import kernel
from pelkit._runtime.kernels.marks import CompileError

STREAM = Path(__file__).parents[2] / "release/format-1/balanced.pel"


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


def test_a_helper_that_does_not_compile_is_named_and_may_be_mended(project):
    project.write(
        caller="""
            @inline
            def helper() -> int: return STEP
            @kernel
            def run() -> int: return helper()
        """
    )
    caller = project.import_afresh()
    with pytest.raises(CompileError, match=r"(?s)^kernel helper does not compile: .*STEP"):
        caller.run()
    assert project.entries() == []
    caller.STEP = 3
    assert caller.run() == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def run() -> int: return run()", "kernel run may not call itself"),
        ("def run() -> 'Missing': return 0", "kernel run does not compile: NameError"),
    ],
)
def test_a_kernel_that_cannot_be_read_is_named(project, source, message):
    project.write(caller=f"@kernel\n{source}")
    with pytest.raises(CompileError, match=message):
        project.run()


@pytest.mark.parametrize(
    "job", ["decode -o a.y4m", "decode --conceal -o a.y4m", "validate", "inspect --html a.html"]
)
def test_disabled_compilation_is_refused_in_one_line(project, job):
    command = ["-m", "pelkit", *job.split(), STREAM]
    process = project.start(*command, NUMBA_DISABLE_JIT="1")
    (line,) = process.communicate()[1].splitlines()
    assert "error: pelkit cannot run with NUMBA_DISABLE_JIT set" in line
    assert process.returncode == 1
