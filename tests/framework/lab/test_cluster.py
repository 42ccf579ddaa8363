import io
import json
import multiprocessing
import os
import socket
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import pelkit
from pelkit.lab import cluster_executor, compare
from pelkit.scenes import Scene

# The first worker to reach a later GOF dies on the spot, if the test has laid the trap.
FATAL = """
import os, pathlib, signal

class Fatal(Estimator):
    name = "fatal"
    def estimate(self, pair, motion):
        if pair.first_frame >= 4 and os.getpid() != {pid}:
            try:
                pathlib.Path({trap!r}).unlink()
            except FileNotFoundError:
                return motion
            os.kill(os.getpid(), signal.SIGKILL)
        return motion
"""


@pytest.fixture
def scheduler():
    """The address of a cluster of two worker processes, on loopback."""
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs=quiet, **local
    ) as cluster:
        yield cluster.scheduler_address


def untimed(text):
    contenders = json.loads(text)["contenders"]
    points = [point for each in contenders for point in each["clips"]["long"]["points"]]
    return [{key: value for key, value in p.items() if "seconds" not in key} for p in points]


@pytest.mark.slow
def test_a_killed_worker_changes_no_result_and_no_byte(run, plugin_file, scheduler, tmp_path):
    trap = tmp_path / "trap"
    plugin_file(FATAL.format(pid=os.getpid(), trap=str(trap))).unlink()
    pelkit.write_video(Scene(96, 64, zoom=1.01, noise=1).video(24), "long.y4m")
    settings = ["gof=4", "estimator=zoom-pan,fatal,hierarchical"]

    encoding = ["encode", "long.y4m", "--preset", "global-motion", "--bitrate", "150k"]
    encoding += [word for setting in settings for word in ("--set", setting)]
    run(*encoding, "-o", "here.pel")
    trap.touch()
    run(*encoding, "-o", "there.pel", "--scheduler", scheduler)
    assert not trap.exists()
    assert Path("there.pel").read_bytes() == Path("here.pel").read_bytes()

    comparing = ["compare", "long.y4m", "--no-cache", "--json", "--with", "mpeg1"]
    comparing += ["--with", " ".join(["global-motion", *settings])]
    here = run(*comparing).stdout
    trap.touch()
    there = run(*comparing, "--scheduler", scheduler).stdout
    assert not trap.exists()
    assert untimed(there) == untimed(here)


@pytest.mark.slow
def test_a_class_from_a_notebook_reaches_other_processes(video):
    @pelkit.register
    class Pan(pelkit.Estimator):
        name = "pan"

        def estimate(self, pair, motion):
            return pelkit.Motion(camera=pelkit.ZoomPan(1, 1.5, -0.75))

    here, there = io.BytesIO(), io.BytesIO()
    settings = {"preset": "predictive-search", "estimator": "pan", "gof": 2}
    size = pelkit.encode(video, here, **settings).bytes
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pelkit.encode(video, there, executor=pool, **settings)
        contenders = {"pan": pelkit.configure(**settings)}
        result = compare(video, contenders, quantizers=[8], quick=True, executor=pool)
    assert there.getvalue() == here.getvalue()
    assert result.points["pan"]["clip"][0].bytes == size


def test_an_absent_scheduler_is_a_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("pelkit._runtime.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(pelkit.ConfigError, match="cannot reach"), cluster_executor(address):
            pass


@pytest.mark.parametrize("address", ["nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_malformed_address_is_refused(address):
    pytest.importorskip("distributed")
    with pytest.raises(pelkit.ConfigError, match="cannot reach"), cluster_executor(address):
        pass
