"""The presets `balanced` and `best`."""

from pelkit import Preset

BALANCED = Preset(
    "balanced",
    "Quadtree blocks chosen by rate and distortion, at a speed for daily use",
    {
        "predictor": "quadtree",
        "interpolator": "lanczos",
        "residual_coder": "transform-tree",
        "mode_decision": "rate-distortion",
        "loop_filter": ["deblock", "wiener-loop"],
        "entropy_coder": "arithmetic",
        "gof": 64,
        "c_pictures": 15,
        "c_residual": True,
        "hashes": None,
        "quadtree": {"candidates": 3},
        "deblock": {"layers": 3},
        "wiener-loop": {"layers": 3, "bounded": False},
    },
)

BEST = Preset(
    "best",
    "The tools of balanced, with a search several times as long",
    {
        "preset": "balanced",
        "quadtree": {"candidates": 5},
        "wiener-loop": {"bounded": True},
        "rate-distortion": {
            "references": 4,
            "bi_rounds": 2,
            "merge_trials": 3,
            "intra_trials": 4,
            "split_transforms": True,
            "haste": 0.0,
        },
    },
)
