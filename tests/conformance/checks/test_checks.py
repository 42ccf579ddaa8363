import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

import pelkit
from pelkit import plugins
from pelkit._cli.main import make_app
from pelkit_conformance.checks import checks_for
from pelkit_conformance.testing import plugin_tests

BROKEN = Path(__file__).with_name("broken_tools.py")
BUILT_IN = [name for name in plugins.tools() if plugins.origin(name).startswith("pelkit_plugins")]


@pytest.fixture
def broken(own_registry):
    pelkit.register(BROKEN)


def finding(tool, check):
    return next(each for each in checks_for(tool) if each.name == check).run()


@pytest.mark.parametrize(
    ("tool", "check", "words"),
    [
        ("misshapen", "contract", "must give vectors of shape"),
        ("backwards", "contract", "is found as [-2.0, 1.0]"),
        ("needy", "contract", "fits in no preset"),
        ("wrapping", "contract", "repeat the border"),
        ("floating", "contract", "uint8"),
        ("lazy-blocks", "contract", "sample_blocks() must give what sample() gives"),
        ("other-step", "contract", "sample_pel() must give what sample() gives"),
        ("remembering", "determinism", "the second time"),
        ("by-thread", "determinism", "on three threads"),
        ("erasing", "unchanged-inputs", "segment() changes job.motion(0).vectors"),
        ("scribbling", "unchanged-inputs", "filter() changes elements['lift']"),
        ("relabelling", "unchanged-inputs", "update() changes scan.labels"),
        ("retouching", "unchanged-inputs", "mark() changes scan.estimates"),
        ("overreaching", "unchanged-inputs", "IndexError"),
        ("whole-blocks", "odd-sizes", "at 1×1 420"),
        ("leaking", "round-trip", "the decoder differs from the encoder"),
        ("drifting", "round-trip", "the decoder differs from the encoder"),
        ("narrow", "elements", "does not come back"),
        ("trusting", "elements", "must raise StreamError"),
    ],
)
def test_each_check_fails_on_a_tool_that_breaks_its_rule(broken, tool, check, words):
    found = finding(tool, check)
    assert found.outcome == "fail"
    assert words in found.detail


@pytest.mark.slow
@pytest.mark.parametrize("tool", ["still", "nearest", "brighten", "zipped", "creeping"])
def test_sound_tools_in_plain_python_pass(broken, tool):
    found = {check.name: check.run() for check in checks_for(tool)}
    assert found.pop("reference").outcome == ("pass" if tool == "still" else "skip")
    assert set(found.values()) == {("pass", "")}


@pytest.mark.parametrize(
    ("old", "new", "check", "words"),
    [
        ("", "", "reference", None),
        ("", "", "streams", None),
        ("255 - plane", "plane", "reference", "the reference differs from the encoder"),
        ("255 - plane", "plane", "streams", "the decoder differs from the reference"),
        ("[:-10]", "", "streams", "accepts a stream that is meant to be invalid"),
        ('"Grey is inverted."', 'str(__import__("uuid").uuid4())', "streams", "the second time"),
    ],
)
def test_a_plugins_own_reference_and_streams(own_registry, tmp_path, old, new, check, words):
    file = tmp_path / "plugin.py"
    file.write_text(BROKEN.with_name("inverting_plugin.py").read_text().replace(old, new))
    pelkit.register(file)
    found = finding("invert", check)
    assert found.outcome == ("fail" if words else "pass"), found.detail
    assert (words or "") in found.detail


def test_a_tool_may_say_that_it_is_not_deterministic(broken):
    assert finding("unrepeatable", "determinism").outcome == "skip"


def test_watching_leaves_the_class_as_it_was(broken):
    before = dict(vars(plugins.tools()["scribbling"]))
    finding("scribbling", "unchanged-inputs")
    assert dict(vars(plugins.tools()["scribbling"])) == before


@pytest.mark.parametrize("name", ["loop-filters", "loop_filters", "pelkit_plugins.loop_filters"])
def test_a_plugin_stands_for_all_its_tools(name):
    assert {check.subject for check in checks_for(name)} == {"deblock", "wiener-loop"}


def test_an_unknown_name_gets_the_nearest():
    with pytest.raises(pelkit.ConfigError, match="did you mean huffman"):
        checks_for("hufman")


def test_the_command_fails_on_a_broken_tool(own_registry):
    arguments = ["plugins", "check", "misshapen", "--plugin", str(BROKEN), "--json"]
    result = CliRunner().invoke(make_app(), arguments)
    assert result.exit_code == 1
    assert json.loads(result.stdout)["checks"][0]["outcome"] == "fail"


def test_the_pytest_cases_fail_on_a_broken_tool(own_registry):
    test = plugin_tests("misshapen", plugin=BROKEN)
    with pytest.raises(pytest.fail.Exception, match="must give vectors of shape"):
        test(test.pytestmark[0].args[1][0])


test_built_in_tools = pytest.mark.slow(plugin_tests(*BUILT_IN))
