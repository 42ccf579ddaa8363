"""End-point errors of every estimator on Middlebury pairs, beside OpenCV's DIS flow.

python benchmarks/flow_errors.py FOLDER

Each subfolder holds frame10.png, frame11.png and flow10.flo.
"""

import argparse
import dataclasses
import warnings
from pathlib import Path

import cv2
import numpy as np

import pelkit
from pelkit import motion
from pelkit._plugins.registry import registry
from pelkit.terminal import print_notice, print_table
from pelkit_spec.headers import Hook

CHAINS = ("full,refine", "phase-correlation,refine", "hierarchical,refine")
DIS_PRESETS = {"fast": cv2.DISOPTICAL_FLOW_PRESET_FAST, "medium": cv2.DISOPTICAL_FLOW_PRESET_MEDIUM}


def errors_of(folder: Path) -> dict[str, float]:
    truth = motion.read_flo(folder / "flow10.flo")
    first, second = pelkit.read_video([folder / "frame10.png", folder / "frame11.png"])
    errors = {"no motion": float(np.nanmean(np.linalg.norm(truth, axis=2)))}
    for chain in (*registry().tools_of(Hook.ESTIMATOR), *CHAINS):
        try:
            field = motion.estimate(first, second, chain)
        except pelkit.PelkitError as error:
            print_notice(f"{chain} is left out: {error}")
        else:
            errors[chain] = field.end_point_error(truth)
    for name, preset in DIS_PRESETS.items():
        flow = cv2.DISOpticalFlow.create(preset).calc(first.y, second.y, None)
        dense = dataclasses.replace(field, motion=pelkit.Motion(flow))
        errors[f"OpenCV DIS, {name}"] = dense.end_point_error(truth)
    return errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folders = sorted(flow.parent for flow in parser.parse_args().folder.glob("*/flow10.flo"))
    if not folders:
        parser.error("no subfolder holds a flow10.flo")
    warnings.simplefilter("ignore", pelkit.Notice)
    cv2.setNumThreads(1)
    columns = [errors_of(folder) for folder in folders]
    errors = {name: [column[name] for column in columns] for name in columns[0]}
    rows = [(name, *(f"{e:.2f}" for e in (*own, np.mean(own)))) for name, own in errors.items()]
    print_table(("estimator", *(folder.name for folder in folders), "mean"), rows)


if __name__ == "__main__":
    main()
