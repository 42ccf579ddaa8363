import re
import subprocess
import sys
from pathlib import Path

import pelkit.toolkit

DOCS = Path(__file__).resolve().parents[3] / "docs"


def test_the_option_reference_is_current():
    # In a process of its own, which knows none of the tests' plugins.
    command = [sys.executable, "-X", "utf8", "-m", "pelkit", "plugins", "options"]
    printed = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    advice = "run: pelkit plugins options > docs/options.md"
    assert printed == (DOCS / "options.md").read_text("utf-8"), advice


def test_the_toolkit_page_has_every_name():
    page = (DOCS / "hooks" / "toolkit.md").read_text("utf-8")
    assert set(pelkit.toolkit.__all__) - set(re.findall(r"`(\w+)", page)) == set()


def test_importing_the_lab_loads_no_heavy_library():
    code = "import sys, pelkit.lab; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"matplotlib", b"numba", b"av", b"distributed", b"scipy"} & set(loaded.split())
