import sys
import textwrap

import pytest
from typer.testing import CliRunner

import pelkit
from pelkit._cli.main import make_app
from pelkit._plugins.registry import registry
from pelkit.scenes import Scene


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch):
    """A cache and a working folder of the test's own, and a registry that forgets its plugins."""
    monkeypatch.setenv("PELKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    known = registry()
    for table in ("tools", "presets", "origins", "files", "loaded"):
        monkeypatch.setattr(known, table, dict(getattr(known, table)))
    # Other work may edit the source while the tests run, which would turn the cache off.
    monkeypatch.setattr(known, "started", float("inf"))
    before = known._manager.get_plugins()
    yield
    for plugin in known._manager.get_plugins() - before:
        known._manager.unregister(plugin)


@pytest.fixture(scope="session")
def video():
    scene = Scene(96, 64, pan=(1.5, -0.75), noise=1).video(5)
    return pelkit.Video(scene.format, list(scene))


@pytest.fixture
def clip(video, tmp_path):
    pelkit.write_video(video, tmp_path / "pan.y4m")
    return tmp_path / "pan.y4m"


@pytest.fixture
def plugin_file(tmp_path):
    """Writes a plugin below the usual imports, and registers it."""

    def write(code, name="idea.py"):
        imports = "import numpy as np\nfrom pelkit import *\n"
        (tmp_path / name).write_text(imports + textwrap.dedent(code))
        return pelkit.register(tmp_path / name)

    return write


@pytest.fixture
def run():
    """Runs the command line in this process. A `PelkitError` reaches the test."""
    return lambda *words: CliRunner().invoke(make_app(), [*map(str, words)], catch_exceptions=False)
