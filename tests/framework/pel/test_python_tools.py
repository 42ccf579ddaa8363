"""Tools in plain Python run in the pel loop, and their mistakes are named."""

import numpy as np
import pytest

import pelkit
from coding_support import decoded, encoded, gofs_of, small_scene
from docs_support import blocks_of
from pelkit import pel
from pelkit.toolkit import kernel

pytestmark = pytest.mark.usefixtures("own_registry")
VIDEO = small_scene(width=40, height=24, noise=1).video(3)


def payloads(data):
    return [picture.payload for gof in gofs_of(data) for picture in gof.pictures]


class PlainEstimator(pel.PelEstimator):
    """Eq. 18 of Netravali and Robbins, written apart from the plugin."""

    name = "plain-estimator"

    def gives(self):
        return (pel.PEL_DISPLACEMENT,)

    def update(self, scan, x, y):
        dx, dy = scan.estimates[y, x, :2]
        error = scan.current[y, x] - pel.displaced(scan, x, y, dx, dy)
        column, row, plane = x + (dx + 64) // 128, y + (dy + 64) // 128, scan.reference.plane
        for part, (right, down) in (pel.DX, (1, 0)), (pel.DY, (0, 1)):
            ahead, behind = (pel.pel_at(plane, column + s * right, row + s * down) for s in (1, -1))
            step = np.clip(128 * error * (ahead - behind) / 2 / 1024, -8, 8)
            scan.estimates[y, x, part] += int(step + np.sign(step) / 2)


class PlainPredictor(pel.PelPredictor):
    name = "plain-predictor"

    def predict_pel(self, scan, x, y):
        dx, dy = scan.estimates[y - 1, x, :2] if y else (0, 0)
        return pel.displaced(scan, x, y, dx, dy)


class PlainInterpolator(pelkit.Interpolator):
    name = "plain-interpolator"

    def sample(self, plane, x, y):
        def at(row, column):
            return np.int64(plane.take(row[0], 0, mode="clip").take(column[0], 1, mode="clip"))

        upper, lower = (
            at(row, x >> 7) * (128 - x % 128) + at(row, (x >> 7) + 1) * (x % 128)
            for row in (y >> 7, (y >> 7) + 1)
        )
        return np.uint8((upper * (128 - y % 128) + lower * (y % 128) + 8192) >> 14)


@pytest.mark.parametrize(
    "tools",
    [[PlainEstimator], [PlainPredictor], [PlainEstimator, PlainPredictor], [PlainInterpolator]],
)
def test_plain_tools_give_the_pictures_of_their_compiled_twins(tools):
    chosen = {str(tool.hook): pelkit.register(tool).name for tool in tools}
    data, shown = encoded(VIDEO, "pel-recursive", **chosen)
    assert payloads(data) == payloads(encoded(VIDEO, "pel-recursive")[0])
    assert decoded(data) == shown


def test_a_trial_pass_leaves_no_trace_in_a_tools_state():
    class Counting(pel.PelPredictor):
        name = "counting"

        def start(self, context, elements, plane):
            return [0]

        def predict_pel(self, scan, x, y):
            scan.state[0] += 1
            return scan.previous[y, x] + scan.state[0] % 3

    data, shown = encoded(VIDEO, "pel-recursive", predictor=pelkit.register(Counting).name)
    assert decoded(data) == shown


def test_a_segmentor_may_revise_any_label_into_any_other():
    class Rotating(pel.PelSegmentor):
        name = "rotating"

        def wants_trial(self):
            return True

        def mark(self, scan, original, y):
            scan.labels[y, ::3] = pel.BACKGROUND
            return 3

        def revise(self, scan, original, y):
            scan.labels[y] = (scan.labels[y] + y) % 3
            return 255

    data, shown = encoded(VIDEO, "pel-recursive", segmentor=pelkit.register(Rotating).name)
    assert decoded(data) == shown


def test_a_quantizer_of_ones_own_can_be_lossless():
    class Exact(pel.PelQuantizer):
        name = "exact"

        def table(self, job):
            return pel.QuantizerTable([1] * 17, range(255))

    name = pelkit.register(Exact).name
    data, _ = encoded(VIDEO, "pel-recursive", residual_coder=name, segmentor=None)
    assert decoded(data) == list(VIDEO)


@kernel
def _misdeclared(scan: pel.Scan, x: int) -> int:
    return x


def _overflow(self, scan, x, y):
    scan.estimates[y, x, pel.GAIN] = 1 << 20


@pytest.mark.parametrize(
    ("base", "members", "complaint"),
    [
        (pel.PelPredictor, {"predict_pel": lambda *_: 0.5}, "faulty must give an integer"),
        (pel.PelPredictor, {"predict_pel": lambda *_: 1 // 0}, "faulty failed.*ZeroDivision"),
        (pel.PelPredictor, {"predict_pel": staticmethod(_misdeclared)}, "faulty.*annotated"),
        (PlainPredictor, {"start": lambda *_: [0.5]}, "faulty must give a sequence of integers"),
        (PlainEstimator, {"update": _overflow}, "faulty must keep its estimates within 16 bits"),
        (pel.PelQuantizer, {"table": lambda *_: pel.QuantizerTable([0] * 17, [1])}, "faulty must"),
        (pel.PelQuantizer, {"table": lambda *_: None}, "faulty must give a QuantizerTable"),
    ],
)
def test_a_mistake_names_its_tool(base, members, complaint):
    tool = pelkit.register(type("Faulty", (base,), {"name": "faulty", **members}))
    chosen = {tool.hook.replace("-", "_"): "faulty"}
    with pytest.raises(pelkit.PluginError, match=complaint):
        encoded(VIDEO, "pel-recursive", **chosen)


def test_the_manuals_examples_run_and_agree(tmp_path):
    blocks = blocks_of("docs/hooks/pel-loop.md")
    source = tmp_path / "examples.py"
    source.write_text("\n".join(code for language, code in blocks if language == "python"))
    pelkit.register(source)
    plain, shown = encoded(VIDEO, "pel-recursive", predictor="mean-estimate")
    compiled, _ = encoded(VIDEO, "pel-recursive", predictor="fast-mean-estimate")
    assert payloads(plain) == payloads(compiled)
    assert decoded(plain) == decoded(compiled) == shown
