"""Each mistake that a plugin can make names the plugin, the rule and the frame."""

import io

import pytest

import pelkit
import pelkit.plugins
from pelkit.lab import measure

ESTIMATOR = """
class Bad(Estimator):
    name = "bad"
    def estimate(self, pair, motion):
        {}
"""
FLOW = """
class Bad(FlowEstimator):
    name = "bad"
    def flow(self, current, reference):
        {}
"""
SEGMENTOR = """
class Bad(Segmentor):
    name = "bad"
    def segment(self, job, prediction):
        {}
"""
INTERPOLATOR = """
class Bad(Interpolator):
    name = "bad"
    def sample(self, plane, x, y):
        {}
"""
PREDICTOR = """
class Bad(Predictor):
    name = "bad"
    def elements(self):
        return (Element("lift", Kind.INTEGERS, -3, 3, cell=16),)
    def describe(self, job, mask):
        job.context.state["secret"] = 9
        return {}
    def predict(self, context, elements):
        last = context.references[0].picture
        return {}
"""
CODER = """
import pickle
class Bad(EntropyCoder):
    name = "bad"
    def encode(self, layout, elements):
        return {}
    def decode(self, layout, payload):
        values = pickle.loads(payload)
        return {}
"""
LIFT, PICKLED = "dict(lift=mask)", "pickle.dumps(dict(elements))"
DRIFTING = PREDICTOR.format(
    LIFT, 'Picture([last.y + context.state.get("secret", 0), *last.planes[1:]])'
)

MISTAKES = [
    (ESTIMATOR.format("pass"), "must give a Motion, got NoneType"),
    (ESTIMATOR.format("return 1 / 0"), "failed at idea.py:7: ZeroDivisionError"),
    (ESTIMATOR.format("raise SystemExit(0)"), "failed at idea.py:7: SystemExit"),
    (ESTIMATOR.format("self.last = motion"), "may use pair.memo"),
    (ESTIMATOR.format("pair.current.y[0, 0] = 1"), "read-only"),
    (ESTIMATOR.format("return Motion(np.zeros((2, 4, 6)), 16)"), r"shape \(4, 6, 2\)"),
    (ESTIMATOR.format("return Motion([[0, 0]], 16)"), "NumPy array of numbers, got list"),
    (ESTIMATOR.format("return Motion(np.zeros((4, 6, 2)), 0)"), "block size"),
    (ESTIMATOR.format("return Motion(np.full((4, 6, 2), 1e6), 16)"), "within ±16384"),
    (ESTIMATOR.format("return Motion(np.full((4, 6, 2), np.nan), 16)"), "finite vectors"),
    (ESTIMATOR.format("return Motion(camera=(1, 0, 0))"), "as a ZoomPan, got tuple"),
    (ESTIMATOR.format("return Motion(camera=ZoomPan(0))"), "zoom between 0 and 16"),
    (ESTIMATOR.format("return Motion(gain=None)"), "finite gain"),
    (FLOW.format("return np.zeros((32, 48, 2))"), r"flow of shape \(64, 96, 2\)"),
    (FLOW.format("pass"), "got NoneType"),
    (SEGMENTOR.format("return job.source.y > 9"), r"mask of shape \(4, 6\)"),
    (INTERPOLATOR.format("return plane[y, x]"), "failed at idea.py:7: IndexError"),
    (INTERPOLATOR.format("return (x + y) / 2"), "must give uint8"),
    (INTERPOLATOR.format("return plane[:1, :1]"), r"got uint8 \(1, 1\)"),
    (PREDICTOR.format("dict(lifts=mask)", "last"), "the element lift; it gave lifts"),
    (PREDICTOR.format("dict(lift=9 * mask)", "last"), "within -3 to 3, got 9"),
    (PREDICTOR.format("dict(lift=mask / 2)", "last"), "as integers, got float"),
    (PREDICTOR.format("dict(lift=mask.T)", "last"), r"the shape \(4, 6\)"),
    (PREDICTOR.format(LIFT, "last.y"), "420 Picture from predict.., got ndarray"),
    (PREDICTOR.format(LIFT, "Picture([last.y / 2])"), "uint8"),
    (DRIFTING, "decodes otherwise than it encoded"),
    (CODER.format("'text'", "values"), "must give bytes"),
    (CODER.format(PICKLED, "list(values)"), "dict of elements, got list"),
    (CODER.format(PICKLED, "{k: v.astype(int) for k, v in values.items()}"), "as int16"),
    (CODER.format(PICKLED, "{k: v + 9999 for k, v in values.items()}"), "within"),
    (CODER.format(PICKLED, "{k: v * 0 for k, v in values.items()}"), "decodes otherwise"),
]


def settings_for_bad():
    return {pelkit.plugins.tools()["bad"].hook.replace("-", "_"): "bad"}


@pytest.mark.parametrize(("code", "rule"), MISTAKES, ids=[rule for _, rule in MISTAKES])
def test_a_mistake_is_named(plugin_file, video, code, rule):
    plugin_file(code)
    with pytest.raises(pelkit.PluginError, match=rf"^[a-z-]+ (user/)?bad .*{rule}.*\(frame [01]\)"):
        measure(video, "predictive-search", quick=True, hashes=False, **settings_for_bad())


def test_a_wrong_argument_to_another_tool_names_the_caller(plugin_file, video):
    plugin_file(ESTIMATOR.format("pair.interpolator.sample_blocks(pair.current.y, None, 16, 16)"))
    with pytest.raises(pelkit.PluginError, match=r"; called by estimator bad at idea\.py:7"):
        measure(video, "predictive-search", quick=True, estimator="bad")


@pytest.mark.parametrize("hashes", [True, None])
def test_a_plain_decode_catches_drift_by_the_hashes(plugin_file, video, hashes):
    plugin_file(DRIFTING)
    stream = io.BytesIO()
    pelkit.encode(video, stream, "predictive-search", predictor="bad", hashes=hashes)
    with pytest.raises(pelkit.StreamError, match="user/bad decodes otherwise") as caught:
        list(pelkit.open(io.BytesIO(stream.getvalue())))
    assert caught.value.frame == 1


def test_no_preset_drops_the_hashes_of_a_strangers_tool():
    assert all(pelkit.configure(name).hashes is not False for name in pelkit.plugins.presets())


def test_a_file_that_fails_or_holds_no_tool(plugin_file):
    with pytest.raises(pelkit.PluginError, match=r"idea\.py failed at line 3: NameError"):
        plugin_file("oops")
    with pytest.warns(pelkit.Notice, match="has no tool"):
        plugin_file("class Nameless(Estimator): pass")
