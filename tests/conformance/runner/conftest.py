import shlex
import sys
from pathlib import Path

import pytest

from conformance_support import C_DECODER, compiled
from pelkit import FieldOrder
from pelkit_conformance.streams import Case, StreamBuilder, uniform
from pelkit_conformance.streams._suite import write_suite
from pelkit_spec.headers import Hook, ToolEntry


def started(*tools, **settings):
    stream = StreamBuilder(24, 16, "420", tools, **settings)
    content = {"steps": 4, "coefficients_*": uniform(-2, 2)}
    return stream.repeat(stream.sequence.pictures_per_frame, "A", content)


@pytest.fixture(scope="session")
def suite(tmp_path_factory):
    """Five streams of one size, which wayward.py knows."""
    reordered = started().picture("B", position=2).picture("C", position=1, references=(0, 2))
    fields = started(field_order=FieldOrder.BOTTOM, field_pictures=True)
    custom = started(ToolEntry(Hook.LOOP_FILTER, "nobody/nothing"))
    cases = [
        Case("still", "One frame.", bytes(started())),
        Case("reordered", "A <C> picture.", bytes(reordered)),
        Case("fields", "Bottom field first.", bytes(fields)),
        Case("cut-off", "No sequence end.", bytes(started())[:-10], "3.1"),
        Case("custom", "A tool that nobody has.", bytes(custom)),
    ]
    folder = tmp_path_factory.mktemp("a suite's {input}")
    write_suite(folder, cases)
    return folder


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("c") / "pel-decode"
    compiled(C_DECODER, path, "-Wall", "-Wextra", "-pedantic", "-Werror")
    return path


@pytest.fixture(scope="session")
def wayward(program):
    start = [sys.executable, "-IS", str(Path(__file__).with_name("wayward.py")), str(program)]
    return lambda mode: f"{shlex.join(start)} {mode} {{input}} {{output}}"
