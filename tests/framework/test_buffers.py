import multiprocessing
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import pelkit
from coding_support import decoded, encoded, small_scene
from pelkit._runtime import buffers
from pelkit._runtime.pool import Pool
from pelkit.toolkit import new_array

SHAPE = (512, 512)
MIB = 1 << 20


@pytest.fixture(autouse=True)
def _empty_cache():
    buffers._cache.reset()


def buffer_of(array):
    """Watches an array's memory without keeping it in use."""
    return weakref.ref(array.base)


def bytes_alive(watched):
    return sum({id(each()): each().nbytes for each in watched if each() is not None}.values())


@pytest.mark.parametrize("shape", [0, 7, np.int64(MIB), (3, 0), (3, 5), [300, 301], (2, *SHAPE)])
@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float64, object])
@pytest.mark.parametrize("fill", [0, 9])
def test_an_array_is_as_numpy_would_make_it(shape, dtype, fill):
    new_array(shape, dtype, fill=5)
    array = new_array(shape, dtype, fill=fill)
    np.testing.assert_array_equal(array, np.full(shape, fill, dtype), strict=True)
    assert array.flags.c_contiguous and array.flags.writeable and array.flags.aligned


def test_an_array_as_the_fill_is_copied():
    source = np.random.default_rng(0).integers(0, 256, SHAPE).T
    assert np.array_equal(new_array(SHAPE, np.uint8, fill=source), source)


def test_memory_that_nobody_holds_serves_any_array_of_about_its_size():
    first = buffer_of(new_array(SHAPE, np.uint8))
    assert new_array((255, 511), np.int16).base is first()


@pytest.mark.parametrize(
    "hold",
    [
        lambda array: array,
        lambda array: array[5:9, ::2].T,
        lambda array: array.base[:100],
        lambda array: array.data,
        lambda array: array.flat,
        lambda array: np.frombuffer(array.data, np.uint8),
        lambda array: np.from_dlpack(array),
        lambda array: sliding_window_view(array, 2, axis=0),
        lambda array: pelkit.Picture([array]).y,
    ],
)
def test_whatever_is_held_is_left_alone(hold):
    held = hold(new_array(SHAPE, np.uint8, fill=1))
    new_array(SHAPE, np.uint8, fill=2)
    assert (np.asarray(held) == 1).all()


def test_no_more_than_the_limit_outlives_its_users(monkeypatch):
    monkeypatch.setattr(buffers, "_cache", buffers.BufferCache(4 * MIB))
    held = [new_array(count * MIB // 8, np.uint8, fill=count) for count in range(1, 25)]
    assert all((array == count).all() for count, array in enumerate(held, 1))
    watched = [buffer_of(array) for array in held]
    del held
    assert 0 < bytes_alive(watched) <= 4 * MIB
    assert new_array(5 * MIB, np.uint8).base is None


def test_a_caller_who_keeps_every_frame_does_not_lengthen_the_search():
    held = [new_array(SHAPE, np.uint8) for _ in range(200)]
    watched = [buffer_of(array) for array in held]
    del held
    assert sum(each() is not None for each in watched) == buffers._MAX_BUFFERS_OF_A_SIZE


def test_little_stays_once_a_job_ends():
    with Pool(1):
        watched = [buffer_of(array) for array in [new_array(16 * MIB, np.uint8) for _ in range(8)]]
        assert bytes_alive(watched) == 128 * MIB
    assert bytes_alive(watched) == 64 * MIB


def test_threads_never_share_a_buffer():
    def keeps_its_value(value):
        return all((new_array(SHAPE, np.uint8, fill=value) == value).all() for _ in range(300))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as threads:
            assert all(threads.map(keeps_its_value, range(4)))
    finally:
        sys.setswitchinterval(interval)


def test_a_call_from_within_the_cache_does_not_wait_for_itself():
    with buffers._cache._lock:
        buffers.release_spare_buffers()
        assert (new_array(SHAPE, np.uint8, fill=3) == 3).all()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_forked_under_the_lock_reuses_buffers_of_its_own():
    def in_child():
        first = buffer_of(new_array(SHAPE, np.uint8, fill=2))
        assert new_array(SHAPE, np.uint8).base is first()
        assert (held == 1).all()

    held = new_array(SHAPE, np.uint8, fill=1)
    child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
    with buffers._cache._lock:
        child.start()
    child.join(60)
    assert child.exitcode == 0
    assert (held == 1).all()


@pytest.mark.parametrize("preset", ["balanced", "global-motion", "pel-recursive"])
def test_what_a_buffer_held_before_never_shows(preset, monkeypatch):
    def take_soiled(size_bytes):
        buffer = take(size_bytes)
        if buffer is not None:
            buffer.fill(0xA5)
        return buffer

    video, take = small_scene(width=70, height=50, noise=3).video, buffers._cache.take
    data, expected = encoded(video(10), preset)
    monkeypatch.setattr(buffers, "_SMALLEST_BYTES", 1)
    monkeypatch.setattr(buffers._cache, "take", take_soiled)
    assert encoded(video(10), preset, threads=2)[0] == data
    assert decoded(data, threads=2) == expected


@pytest.mark.parametrize("preset", ["balanced", "global-motion", "pel-recursive"])
def test_frames_that_are_dropped_lend_their_memory_to_later_ones(preset, monkeypatch, tmp_path):
    path = tmp_path / "stream.pel"
    pelkit.encode(small_scene().video(40), path, preset, gof=4)
    monkeypatch.setattr(buffers, "_SMALLEST_BYTES", 64 * 48)
    with pelkit.open(path, threads=1) as stream:
        watched = [buffer_of(frame.y) for frame in stream]
    assert all(each() is not None for each in watched)
    assert len({id(each()) for each in watched}) < 20


def test_importing_allocates_nothing_large():
    program = (
        "import numpy, tracemalloc; tracemalloc.start(); import pelkit._runtime.pool; "
        "now, peak = tracemalloc.get_traced_memory(); print(peak - now)"
    )
    assert int(subprocess.check_output([sys.executable, "-c", program])) < 8 * MIB
