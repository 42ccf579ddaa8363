import json
import re
from importlib import resources

import numpy as np

from pelkit_spec.tools import arithmetic as tables
from pelkit_spec.tools.arithmetic_models import PRIORS_FILE, Model
from pelkit_spec.tools.loop_filters import EDGE_WEIGHTS

SPEC = resources.files("pelkit_spec")
ANNEX_D = (SPEC / "chapters" / "annex-d-arithmetic.md").read_text(encoding="utf-8")


def test_the_annex_numbers_every_table_of_contexts_as_the_definition_does():
    rows = re.findall(r"^\| (\w+) \| `([A-Z_]+)` \| (\d+) \| ([\d, ]+) \|$", ANNEX_D, re.MULTILINE)
    assert {name for _, name, _, _ in rows} == {name for name in vars(tables) if "_BY_" in name}
    ends = dict.fromkeys(("values", "runs", "blocks"), 3)
    for group, name, first, shape in rows:
        assert int(first) == getattr(tables, name) == ends[group]
        ends[group] += np.prod(json.loads(f"[{shape}]"))
    assert [*ends.values()] == [tables.VALUE_CONTEXTS, tables.RUN_CONTEXTS, tables.BLOCK_CONTEXTS]


def test_the_annex_lists_the_knots_and_the_buckets():
    for numbers in (tables.KNOTS[:21], tables.BUCKETS[1, :23], tables.LAST_BUCKETS):
        assert " ".join(map(str, numbers)) in ANNEX_D


def test_annex_j_lists_the_deblocking_weights():
    annex = (SPEC / "chapters" / "annex-j-loop-filters.md").read_text(encoding="utf-8")
    for row in EDGE_WEIGHTS.reshape(-1, 8):
        assert " | ".join(map(str, row)).replace("-", "−") in annex


def test_probabilities_follow_the_logistic_function_and_leave_room_for_both_bins():
    logits = (np.arange(-tables.LOGIT_LIMIT, tables.LOGIT_LIMIT) + 0.5) / 32
    np.testing.assert_allclose(
        tables.PROBABILITIES / tables.ONE, 1 / (1 + np.exp(-logits)), atol=0.004
    )
    assert tables.PROBABILITIES.min() > 0


def test_the_priors_fit_their_models():
    priors = json.loads((SPEC / "tables" / PRIORS_FILE).read_text())
    assert {"luma/0", "chroma/0", "mask/0", "vectors/0"} <= priors.keys()
    for name, rows in priors.items():
        contexts, *_, spreads = np.array(rows).T
        assert (np.diff(contexts) > 0).all()
        assert 0 <= contexts[0] <= contexts[-1] < Model(name.partition("/")[0], 0).context_count
        assert 0 < spreads.min() <= spreads.max() < 256
