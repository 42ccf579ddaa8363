"""Puts each fault of faults.toml into a decoder, and sees what the runner makes of it.

Faults of the profile global-motion go into the C decoder, and the others into a copy of the
reference decoder. `pytest -m slow -s tests/conformance/faults` prints each fault's suspects.
"""

import functools
import importlib
import shutil
import tomllib
from pathlib import Path

import pytest

from conformance_support import C_DECODER, compiled, whole_suite
from pelkit import StreamError
from pelkit_conformance import reference
from pelkit_conformance.runner import Decoder, _judge, _mismatch, run
from pelkit_conformance.runner._decoder import Outcome
from pelkit_conformance.streams import load_manifest
from pelkit_spec.tools import BY_NAME

REFERENCE = Path(reference.__file__).parent
FAULTS, C_PATCHES, PYTHON_PATCHES = (
    tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))
    for name in ("faults", "c_patches", "python_patches")
)


def patched_copy(folder, target, file, old, new):
    shutil.copytree(folder, target, ignore=shutil.ignore_patterns("__pycache__"))
    text = (target / file).read_text("utf-8")
    assert old in text
    (target / file).write_text(text.replace(old, new), "utf-8")
    return target


def run_faulty_c(name, scratch):
    sources = patched_copy(C_DECODER, scratch / "sources", *C_PATCHES[name])
    command = compiled(sources, scratch / "decoder", "-O1", "-fwrapv", "-w")
    return run(Decoder(command, timeout_seconds=20), whole_suite(), profile="global-motion", jobs=1)


def status_and_output(package, stream):
    try:
        frames = list(package.decode(stream))
    except StreamError:
        return 1, b""
    except package.UnsupportedError:
        return 69, b""
    except Exception:
        return 70, b""
    return 0, b"".join(plane.tobytes() for frame in frames for plane in frame.planes)


right_answer = functools.cache(functools.partial(status_and_output, reference))


def streams_that_reach(clause):
    """A stream without a tool of the clause's annex never runs the patched lines."""
    annexes = "EF" if clause.startswith("7") else clause[0]
    tools = {name for name, tool in BY_NAME.items() if tool.annex in annexes}
    entries = (entry for entry in load_manifest(whole_suite()) if tools & set(entry.tools))
    return {entry.path(whole_suite()).read_bytes() for entry in entries}


def run_faulty_python(name, scratch):
    """The copy runs in this process: to start Python for each stream would take hours."""
    package = "faulty_" + name.replace("-", "_")
    for file in patched_copy(REFERENCE, scratch / package, *PYTHON_PATCHES[name]).glob("*.py"):
        file.write_text(file.read_text("utf-8").replace(reference.__name__, package), "utf-8")
    reaching = streams_that_reach(FAULTS[name][0])

    def execute(decoder, path, cancelled):
        stream, output, dump = path.read_bytes(), path.with_name("out"), path.with_name("dump")
        is_reached = stream in reaching
        status, data = status_and_output(faulty, stream) if is_reached else right_answer(stream)
        output.write_bytes(data)
        dump.mkdir()
        return Outcome(status, None, "", 0.0, output, dump)

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(scratch)
        faulty = importlib.import_module(package)
        patch.setattr(_judge, "execute", execute)
        return run("true", whole_suite(), profile="full", jobs=1)


@pytest.fixture(scope="module")
def report_on(tmp_path_factory):
    def report(name):
        running = run_faulty_c if name in C_PATCHES else run_faulty_python
        return running(name, tmp_path_factory.mktemp(name))

    # Both patches only save time.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_judge, "_recorded", functools.cache(_judge._recorded))
        patch.setattr(_mismatch, "difference_png", lambda *arguments: b"")
        yield report


def test_every_fault_has_a_patch_that_applies():
    assert sorted(FAULTS) == sorted([*C_PATCHES, *PYTHON_PATCHES])
    for folder, patches in ((C_DECODER, C_PATCHES), (REFERENCE, PYTHON_PATCHES)):
        texts = {name: (folder / patch[0]).read_text("utf-8") for name, patch in patches.items()}
        assert [name for name, patch in patches.items() if patch[1] not in texts[name]] == []


# One test, so that parallel workers do not each repeat the whole work.
@pytest.mark.slow
def test_every_fault_is_caught_and_most_are_traced_to_their_clause(report_on):
    uncaught, traced = [], 0
    for name, (clause, _) in FAULTS.items():
        report = report_on(name)
        first = {suspect.clause: suspect.feature for suspect in report.suspects[:3]}
        uncaught += [name] if report.passed else []
        traced += clause in first
        print(
            f"{'' if clause in first else 'MISSED':6} {clause} {name}: {len(report.failures)} {first}"
        )
    print(f"{len(FAULTS) - len(uncaught)} caught and {traced} traced, of {len(FAULTS)}")
    assert uncaught == []
    assert traced >= 0.8 * len(FAULTS)
