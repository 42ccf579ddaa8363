import threading
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pelkit._runtime.pool import Pool

# Only so that a fault fails the test instead of hanging it.
PATIENCE = 60


@given(st.lists(st.sets(st.integers(0, 50), max_size=3), min_size=1), st.integers(1, 4))
def test_every_task_runs_once_and_after_those_it_waits_for(graph, threads):
    ran, tasks = [], []
    waits = [
        {each % index for each in after} if index else set() for index, after in enumerate(graph)
    ]
    with Pool(threads) as pool:
        for index, after in enumerate(waits):
            tasks.append(pool.submit(partial(ran.append, index), [tasks[each] for each in after]))
        for task in reversed(tasks):
            pool.wait(task)
    assert sorted(ran) == list(range(len(graph)))
    assert all(ran.index(each) < ran.index(index) for index in ran for each in waits[index])
    assert threads > 1 or ran == sorted(ran)


def test_the_owner_and_a_worker_run_side_by_side():
    meeting = threading.Barrier(2, timeout=PATIENCE)
    with Pool(2) as pool:
        tasks = [pool.submit(meeting.wait) for _ in range(2)]
        assert sorted(map(pool.wait, tasks)) == [0, 1]


def test_a_task_shares_its_map_with_an_idle_thread():
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def meet(number):
        meeting.wait()
        return -number

    with Pool(2) as pool:
        assert pool.wait(pool.submit(lambda: pool.map(meet, range(4)))) == [0, -1, -2, -3]


@pytest.mark.parametrize("threads", [1, 3])
def test_an_error_reaches_those_that_need_the_result_and_no_others(threads):
    with Pool(threads) as pool:
        failing = pool.submit(lambda: {}["key"])
        following, other = pool.submit(failing.result, [failing]), pool.submit(lambda: 7)
        assert pool.wait(other) == 7
        with pytest.raises(KeyError):
            pool.wait(following)


def test_ctrl_c_does_not_wait_for_its_turn():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), Pool(1) as pool:
        pool.submit(interrupt)
        pool.wait(pool.submit(lambda: 7))


def test_closing_stops_a_long_task_and_its_thread():
    started, threads = threading.Event(), []

    def endless():
        threads.append(threading.current_thread())
        started.set()
        while True:
            pool.stop_if_closed()

    with Pool(2) as pool:
        pool.submit(endless)
        assert started.wait(PATIENCE)
    assert not threads[0].is_alive()
