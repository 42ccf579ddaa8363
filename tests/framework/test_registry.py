import importlib.metadata
import io
import subprocess
import sys

import numpy as np
import pytest

import pelkit
from coding_support import decoded, encoded, gofs_of, small_scene
from pelkit._plugins.registry import Registry, registry


class Brighten(pelkit.Predictor):
    name = "brighten"
    strength: float = pelkit.option(0.5)

    def elements(self):
        return (pelkit.Element("lift", pelkit.Kind.INTEGERS, -99, 99),)

    def describe(self, job, mask):
        return {"lift": 9}

    def predict(self, context, elements):
        lift = round(self.strength * elements["lift"][0])
        planes = context.references[0].picture.planes
        return pelkit.Picture(np.minimum(plane, 255 - lift) + lift for plane in planes)


def test_a_strangers_predictor_travels_in_the_stream(own_registry):
    pelkit.register(Brighten)
    data, frames = encoded(
        small_scene().video(5), predictor="brighten", **{"brighten.strength": 0.3}
    )
    assert gofs_of(data)[0].sequence.tools[1].name == "user/brighten"
    assert decoded(data) == frames
    registry.cache_clear()
    with pytest.raises(pelkit.PluginError, match="needs the predictor user/brighten"):
        list(pelkit.open(io.BytesIO(data)))


def test_a_plugin_that_fails_to_import_is_reported_and_skipped(monkeypatch):
    entries = [
        importlib.metadata.EntryPoint(name, value, "pelkit")
        for name, value in [("a", "no_such_module"), ("b", "pelkit_plugins.huffman")]
    ]
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entries)
    loaded = Registry()
    with pytest.warns(pelkit.Notice, match="no_such_module is skipped"):
        loaded.load_installed()
    assert list(loaded.tools) == ["huffman"]


def test_two_plugins_with_one_name_are_both_named(own_registry):
    class Twin(Brighten):
        name = "huffman"

    with pytest.raises(pelkit.PluginError, match=r"pelkit_plugins\.huffman and .*test_registry"):
        pelkit.register(Twin)


def test_listing_plugins_and_reading_headers_import_neither_numba_nor_pillow(tmp_path):
    (tmp_path / "a.pel").write_bytes(encoded(small_scene().video(2))[0])
    script = (
        "import sys, pelkit, pelkit._cli.main as cli; cli.make_app(); pelkit.configure();"
        "print(pelkit.open('a.pel').frame_count, bool({'numba', 'PIL'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"2", b"False"]


def test_a_plugin_file_that_is_missing_is_told_from_one_that_is_no_python(tmp_path):
    with pytest.raises(pelkit.PluginError, match="does not exist"):
        pelkit.register(tmp_path / "absent.py")
    with pytest.raises(pelkit.PluginError, match="is not a Python file"):
        pelkit.register(tmp_path)
