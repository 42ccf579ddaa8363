import io
import os
import stat
import threading
from pathlib import Path

import pytest

from pelkit._model.errors import InputError
from pelkit._runtime.files import OutputError, open_input, open_output
from pelkit_spec.errors import StreamError


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "café clip.pel"
    path.write_bytes(b"old")
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_file_is_replaced_only_at_the_end_and_keeps_its_permissions(old):
    old.chmod(0o640)
    with open_output(old) as file:
        file.write(b"new")
        file.flush()
        assert old.read_bytes() == b"old"
    assert contents(old.parent) == {old.name: b"new"}
    assert stat.S_IMODE(old.stat().st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions_and_may_have_the_longest_name(old):
    new = old.with_name("é" * 127)
    with open_output(new):
        pass
    assert new.stat().st_mode == old.stat().st_mode


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(5, "x"), StreamError("x", "1")])
def test_a_failure_leaves_the_old_file_and_nothing_else(old, failure):
    with pytest.raises(type(failure)), open_output(old) as file:
        file.write(b"new")
        raise failure
    assert contents(old.parent) == {old.name: b"old"}


@pytest.mark.parametrize(
    ("failure", "written", "is_kept"),
    [
        (StreamError("x", "1"), b"new", True),
        (StreamError("x", "1"), b"", False),
        (KeyError(), b"new", False),
    ],
)
def test_only_a_damaged_stream_leaves_a_partial_file(old, failure, written, is_kept):
    with pytest.raises(type(failure)), open_output(old, keep_partial=True) as file:
        file.write(written)
        raise failure
    partial = {f"{old.name}.partial": written} if is_kept else {}
    assert contents(old.parent) == {old.name: b"old", **partial}


def test_a_partial_file_never_replaces_the_input(tmp_path):
    source = tmp_path / "a.partial"
    source.write_bytes(b"input")
    output = open_output(tmp_path / "a", inputs=[source], keep_partial=True)
    with pytest.raises(StreamError), output as file:
        file.write(b"new")
        raise StreamError("x", "1")
    assert contents(tmp_path) == {"a.partial": b"input"}


def test_a_symlink_stays_a_link(old):
    link = old.with_name("link")
    link.symlink_to(old.name)
    with open_output(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert old.read_bytes() == b"new"


def test_the_input_is_refused_by_any_name(old, monkeypatch):
    old.with_name("soft").symlink_to(old)
    old.with_name("hard").hardlink_to(old)
    with old.open("rb") as opened:
        monkeypatch.setattr("sys.stdin", opened)
        for source in (old, old.with_name("soft"), str(old.with_name("hard")), opened, "-"):
            with (
                pytest.raises(OutputError, match="also the input"),
                open_output(old, inputs=[source]),
            ):
                pass
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("name", "cause"), [("no/a.pel", "no folder"), (".", "Is a directory"), ("new/", "a folder")]
)
def test_an_impossible_output_is_explained(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause), open_output(f"{tmp_path}/{name}"):
        pass


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("size", [1, 1 << 20])
def test_a_full_disk_is_named(size):
    with pytest.raises(OutputError, match="/dev/full: No space"), open_output("/dev/full") as file:
        file.write(bytes(size))


def test_a_fifo_is_written_in_place(tmp_path):
    fifo = tmp_path / "fifo"
    os.mkfifo(fifo)
    received = []
    reader = threading.Thread(target=lambda: received.append(fifo.read_bytes()), daemon=True)
    reader.start()
    with open_output(fifo, inputs=[fifo]) as file:
        file.write(b"new")
    reader.join()
    assert received == [b"new"]
    assert fifo.is_fifo()


def test_the_name_of_an_open_descriptor_is_written_in_place(old):
    with old.open("ab") as opened, open_output(f"/dev/fd/{opened.fileno()}") as file:
        file.write(b"new")
    assert contents(old.parent) == {old.name: b"oldnew"}


def test_a_closed_pipe_passes_through():
    reading, writing = os.pipe()
    os.close(reading)
    with (
        os.fdopen(writing, "wb", 0) as pipe,
        pytest.raises(BrokenPipeError),
        open_output(pipe) as file,
    ):
        file.write(b"new")


def test_a_borrowed_file_stays_open():
    buffer = io.BytesIO()
    with open_output(buffer) as file, open_input(buffer):
        file.write(b"new")
    assert buffer.getvalue() == b"new"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("missing.y4m", r"missing\.y4m: No such file"),
        (".", "Is a directory"),
        ("scheme://name", "only local files"),
        (io.StringIO(), "binary mode"),
        (3, "expected a path"),
    ],
)
def test_an_impossible_input_is_explained(source, cause):
    with pytest.raises(InputError, match=cause), open_input(source):
        pass
