"""Reads the code blocks of the docs, and runs them as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHELLS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}


def blocks_of(page):
    """Each block's language and code."""
    text = (ROOT / page).read_text("utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def run_blocks(blocks, folder):
    """All that the shell and Python blocks print. Each must succeed."""
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    for language, code in blocks:
        if language in SHELLS:
            done = subprocess.run(
                [*SHELLS[language], code],
                cwd=folder,
                capture_output=True,
                encoding="utf-8",
                env={**os.environ, "PATH": search_path},
            )
            assert done.returncode == 0, done.stdout + done.stderr
            printed += done.stdout
    return printed
