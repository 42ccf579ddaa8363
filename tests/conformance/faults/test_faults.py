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
from pelkit_conformance.runner import Decoder, Result, Verdict, _judge, _mismatch, _run, run
from pelkit_conformance.runner._decoder import Outcome
from pelkit_spec.tools import BY_NAME

REFERENCE = Path(reference.__file__).parent
FAULTS, C_PATCHES, PYTHON_PATCHES = (
    tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))
    for name in ("faults", "c_patches", "python_patches")
)

# Two entries change no sample of any stream, so a decoder with them conforms and has to pass.
HARMLESS = {
    # The prediction is 0 to 255, so any value from ±255 on takes the sample to the same clip.
    "level-value-uncapped",
    # The two orders give opposite offsets, and each tap weighs an offset with its opposite.
    "wiener-mirror-before-swap",
}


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


def tools_of_annex(clause):
    annexes = "EF" if clause.startswith("7") else clause[0]
    return {name for name, tool in BY_NAME.items() if tool.annex in annexes}


def run_faulty_python(name, scratch):
    """The copy runs in this process: to start Python for each stream would take hours."""
    package = "faulty_" + name.replace("-", "_")
    for file in patched_copy(REFERENCE, scratch / package, *PYTHON_PATCHES[name]).glob("*.py"):
        file.write_text(file.read_text("utf-8").replace(reference.__name__, package), "utf-8")
    tools = tools_of_annex(FAULTS[name][0])

    def judge(trial, cancelled):
        # Other streams never run the patched lines, and the reference passes them.
        if tools & set(trial.entry.tools):
            return _judge.judge(trial, cancelled)
        return Result(trial.entry.name, trial.entry.summary, Verdict.PASS)

    def execute(decoder, path, cancelled):
        output, dump = path.with_name("out"), path.with_name("dump")
        status, data = status_and_output(faulty, path.read_bytes())
        output.write_bytes(data)
        dump.mkdir()
        return Outcome(status, None, "", 0.0, output, dump)

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(scratch)
        faulty = importlib.import_module(package)
        patch.setattr(_judge, "execute", execute)
        patch.setattr(_run, "judge", judge)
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
        mark = "" if clause in first else "MISSED"
        print(f"{mark:6} {clause} {name}: {len(report.failures)} failing; {first}")
    print(f"{len(FAULTS) - len(uncaught)} caught and {traced} traced, of {len(FAULTS)}")
    assert set(uncaught) == HARMLESS & FAULTS.keys()
    assert traced >= 0.8 * len(FAULTS)
