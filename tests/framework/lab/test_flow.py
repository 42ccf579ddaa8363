import threading
import time

import numpy as np
import pytest

import pelkit
from pelkit import motion
from pelkit.lab import compare, measure


def test_rgb_flow_is_set_up_once_and_runs_alone(video):
    set_ups, shapes, inside = [], set(), threading.Lock()

    @pelkit.register
    class Network(pelkit.FlowEstimator):
        name = "network"
        rgb = True
        deterministic = False

        def set_up(self):
            set_ups.append(self)
            return np.array([1.5, -0.75])

        def flow(self, current, reference):
            assert inside.acquire(blocking=False)
            time.sleep(0.002)
            inside.release()
            shapes.update([current.shape, reference.shape])
            return np.ones((1, 2, *current.shape[:2])) * self.model[:, None, None]

    contenders = {
        "still": "fractional-pel estimator=none",
        "flow": "fractional-pel estimator=network",
    }
    with pytest.warns(pelkit.Notice, match="network is not deterministic"):
        result = compare(video, contenders, quick=True, threads=2)
    assert len(set_ups) == 1
    assert shapes == {(64, 96, 3)}
    assert result.bd_rate("flow") < -30


def test_flow_is_reduced_to_the_predictors_grid_and_precision(video):
    @pelkit.register
    class Rough(pelkit.FlowEstimator):
        name = "rough"
        outliers: bool = True

        def flow(self, current, reference):
            flow = np.full((*current.shape, 2), (1.54, -0.71) if self.outliers else (1.5, -0.75))
            flow[::4, ::4] += 40 * self.outliers
            return flow

    rough, exact = (
        measure(video, "fractional-pel", estimator="rough", options={"rough.outliers": each})
        for each in (True, False)
    )
    assert (rough.bytes, rough.psnr) == (exact.bytes, exact.psnr)
    flow = motion.estimate(*list(video)[:2], "rough").flow
    assert flow.shape == (64, 96, 2)
    assert flow[1, 1] == pytest.approx((1.54, -0.71))
