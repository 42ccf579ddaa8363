"""Ranks clauses by how well their features tell the failing streams from the passing ones.

The score is the Ochiai coefficient (Abreu, Zoeteweij and van Gemund, "On the Accuracy of
Spectrum-based Fault Localization", 2007), with each failure counted by how closely it ties a
feature to the wrong samples.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from pelkit_conformance.reference import clause_of
from pelkit_conformance.runner._clauses import title_of
from pelkit_conformance.runner._results import Result, Suspect, Verdict
from pelkit_conformance.streams import Entry

_LISTED = 5
# A feature that is in the stream, but not at the wrong samples, may still have led to them.
_ELSEWHERE = 0.25
_INVALID = "invalid streams"


def rank_suspects(cases: Sequence[tuple[Entry, Result]]) -> tuple[Suspect, ...]:
    failures = [_evidence(entry, result) for entry, result in cases if result.failed]
    passes = (entry for entry, result in cases if result.verdict == Verdict.PASS)
    # One rule that a decoder does check says nothing for the other rules of its clause.
    passing = Counter(f for entry in passes if entry.expect == "decode" for f in entry.features)
    weights: defaultdict[str, list[float]] = defaultdict(list)
    for evidence in failures:
        for feature, weight in evidence.items():
            weights[feature].append(weight)

    def suspect(feature: str) -> Suspect:
        found, clause = weights[feature], clause_of(feature)
        score = sum(found) / math.sqrt(len(failures) * (len(found) + passing[feature]))
        words = feature.removeprefix(clause).strip()
        return Suspect(clause, title_of(clause), words, score, len(found), passing[feature])

    best: dict[str, Suspect] = {}
    for found in sorted(map(suspect, sorted(weights)), key=lambda found: -found.score):
        best.setdefault(found.clause, found)
    return tuple(best.values())[:_LISTED]


def _evidence(entry: Entry, result: Result) -> dict[str, float]:
    """The features that may have caused one failure, each with a weight of at most 1."""
    if entry.expect != "decode":
        return {f"{entry.breaks} {_INVALID}" if entry.breaks else "3.3 custom tools": 1.0}
    evidence = dict.fromkeys(entry.features, 1.0)
    if result.mismatch is not None:
        shares = result.mismatch.effects
        evidence = {feature: max(shares.get(feature, 0), _ELSEWHERE) for feature in evidence}
    if result.stage is not None:
        evidence[f"{result.stage.clause} the stage {result.stage.stage}"] = 1.0
    return evidence
