"""One open stream, indexed from threads and from other processes, and sliced as a list."""

import gzip
import io
import multiprocessing
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pelkit
from coding_support import encoded, small_scene

FRAMES = 37
SHARED = {}


@pytest.fixture(scope="module")
def clip():
    return encoded(small_scene(zoom=1.02, noise=4).video(FRAMES), gof=4)


@pytest.fixture(params=["path", "file", "memory", "compressed"])
def stream(request, clip, tmp_path):
    path = tmp_path / "a.pel"
    path.write_bytes(gzip.compress(clip[0]) if request.param == "compressed" else clip[0])
    with (gzip.open if request.param == "compressed" else open)(path, "rb") as file:
        source = {"path": path, "memory": io.BytesIO(clip[0])}.get(request.param, file)
        with pelkit.open(source) as opened:
            yield opened


def shuffled():
    return random.Random(0).sample([*range(-FRAMES, FRAMES)], 2 * FRAMES)


def read_shared(index):
    try:
        return SHARED["stream"][index]
    except pelkit.InputError as error:
        return str(error)


def test_threads_get_the_right_frames(stream, clip):
    with ThreadPoolExecutor(6) as threads:
        found = list(threads.map(stream.__getitem__, shuffled()))
    assert found == [clip[1][index] for index in shuffled()]
    assert stream.frame_count == FRAMES


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_forked_workers_get_the_right_frames_or_a_refusal(stream, clip, request, monkeypatch):
    assert stream[0] == clip[1][0]
    monkeypatch.setitem(SHARED, "stream", stream)
    with multiprocessing.get_context("fork").Pool(3) as workers:
        found = workers.map(read_shared, shuffled(), chunksize=1)
    if request.node.callspec.params["stream"] == "compressed":
        assert {"cannot be shared with a forked process" in message for message in found} == {True}
    else:
        assert found == [clip[1][index] for index in shuffled()]
    assert list(stream) == clip[1]


def test_two_plays_of_one_stream_do_not_disturb_each_other(stream, clip):
    pairs = list(zip(stream, stream.frames(speed=-1), strict=True))
    assert pairs == list(zip(clip[1], clip[1][::-1], strict=True))


def test_a_stream_with_a_path_goes_to_a_spawned_worker(clip, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.pel").write_bytes(clip[0])
    stream = pelkit.open("a.pel")
    monkeypatch.chdir("/")
    assert pickle.loads(pickle.dumps(stream))[9] == clip[1][9]
    with pytest.raises(pelkit.InputError, match="open a file by its path"):
        pickle.dumps(pelkit.open(io.BytesIO(clip[0])))


BOUNDS = st.none() | st.integers(-FRAMES - 5, FRAMES + 5)


@given(BOUNDS, BOUNDS, st.sampled_from([None, 1, 3, 9, -1, -5]))
def test_a_slice_is_that_of_the_list_of_frames(clip, start, stop, step):
    assert pelkit.open(io.BytesIO(clip[0]))[start:stop:step] == clip[1][start:stop:step]


def test_an_index_is_that_of_a_list(clip):
    stream = pelkit.open(io.BytesIO(clip[0]))
    assert stream[np.int64(5)] == clip[1][5]
    for index in (FRAMES, -FRAMES - 1):
        with pytest.raises(IndexError, match=f"no frame {index}: its frames are 0 to 36"):
            stream[index]
    with pytest.raises(TypeError):
        stream[1.0]
    with pytest.raises(ValueError, match="step cannot be zero"):
        stream[::0]


def test_a_slice_does_not_pass_over_damage(clip):
    with pytest.raises(pelkit.StreamError, match="cut off"):
        pelkit.open(io.BytesIO(clip[0][:-300]))[30:]


class Pipe(io.BytesIO):
    def seekable(self):
        return False


def test_a_pipe_is_played_as_it_comes_and_not_held(clip):
    pipe = Pipe(clip[0] * 6)
    stream = pelkit.open(pipe, threads=1)
    for index, frame in enumerate(stream):
        assert frame == clip[1][index % FRAMES]
        assert pipe.tell() < len(clip[0]) * (index // FRAMES + 2)
        assert len(stream._file.source._held) < len(clip[0])
    assert index == 6 * FRAMES - 1
    with pytest.raises(pelkit.InputError, match="only once"):
        stream[0]
