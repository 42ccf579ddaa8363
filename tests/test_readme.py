import re
import shutil

import pytest

from docs_support import ROOT, blocks_of, run_blocks

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md"), *ROOT.glob("bitstream_spec/**/*.md")]


def test_every_link_leads_to_a_file():
    broken = [
        f"{page.name}: {target}"
        for page in PAGES
        for target in re.findall(r"\]\(([\w./-]+\.\w+)[)#]", page.read_text("utf-8"))
        if not (page.parent / target).exists()
    ]
    assert PAGES
    assert broken == []


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_readmes_commands_and_code_run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    blocks = blocks_of("README.md")
    assert blocks[0][1].startswith("make demo")
    printed = run_blocks([("sh", "pelkit demo"), *blocks[1:]], tmp_path)
    assert "Profiles passed in full: global-motion" in printed
    assert (tmp_path / "demo.html").exists()
