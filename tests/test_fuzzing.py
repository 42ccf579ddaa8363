import os
import subprocess
import sys

import pytest

import fuzzing


def test_a_few_hundred_cases_end_well_and_reach_both_verdicts():
    outcomes = {fuzzing.run_case(number, ["global-motion", "balanced"]) for number in range(300)}
    assert len(outcomes) == 6


@pytest.mark.slow
def test_no_case_reads_out_of_bounds():
    command = [sys.executable, fuzzing.__file__, "--cases", "4000"]
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
