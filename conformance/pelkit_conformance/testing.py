"""The plugin checks as pytest cases, for a plugin's own repository.

from pelkit_conformance.testing import plugin_tests

test_plugin = plugin_tests("my-tool")
"""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import pytest

import pelkit
from pelkit_conformance.checks import Check, checks_for

__all__ = ["plugin_tests"]


def plugin_tests(
    *names: str,
    plugin: str | PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Callable[[Check], None]:
    """A test function with a case for each check of these tools or plugins.

    `plugin` is a file to register first; without `names`, all of its tools are checked. `settings`
    are edits to the mixes that the tools are tried in, such as `{"my-tool.radius": 3}`.
    """
    if plugin is not None:
        pelkit.register(plugin)
        names = names or (str(plugin),)
    if not names:
        raise pelkit.ConfigError("plugin_tests needs the name of a tool, or a plugin's file")
    checks = [check for name in names for check in checks_for(name, settings)]

    @pytest.mark.parametrize("check", checks, ids=lambda check: f"{check.subject}-{check.name}")
    def test_plugin(check: Check) -> None:
        finding = check.run()
        if finding.outcome == "skip":
            pytest.skip(finding.detail)
        if finding.outcome == "fail":
            pytest.fail(finding.detail, pytrace=False)

    return test_plugin
