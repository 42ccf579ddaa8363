import importlib
import logging
import os
import subprocess
import sys
import textwrap
from typing import NamedTuple

import numba
import pytest

IMPORTS = """
import enum, math, operator
from collections.abc import Callable
from typing import NamedTuple
import numba, numpy as np
from numba.extending import intrinsic, lower_builtin, overload, overload_method, register_jitable
from numba.extending import type_callable
from pelkit.toolkit import Input1D, Output1D, borrow, inline, kernel, routine
"""


class Outcome(NamedTuple):
    value: object
    compiled: bool


class Project:
    """A folder with a plugin author's modules, and a cache of its own."""

    def __init__(self, folder, caplog):
        self.folder, self.cache, self._caplog = folder, folder / "cache", caplog
        self._modules = set()

    def write(self, **sources):
        for name, source in sources.items():
            (self.folder / f"{name}.py").write_text(IMPORTS + textwrap.dedent(source))
        self._modules.update(sources)

    def import_afresh(self):
        self.forget()
        importlib.invalidate_caches()
        return importlib.import_module("caller")

    def run(self):
        """Call `caller.run`, with new modules and so new kernels, as a new process would."""
        self._caplog.clear()
        value = self.import_afresh().run()
        return Outcome(value, any(line.startswith("compiling") for line in self._caplog.messages))

    def start(self, *arguments, **environment):
        return subprocess.Popen(
            [sys.executable, "-B", *arguments],
            cwd=self.folder,
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def entries(self):
        return sorted(self.cache.glob("pelkit/*"))

    def forget(self):
        for name in self._modules:
            sys.modules.pop(name, None)


@pytest.fixture
def project(tmp_path, caplog):
    made = Project(tmp_path, caplog)
    caplog.set_level(logging.DEBUG, "pelkit")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        patch.setattr(sys, "dont_write_bytecode", True)
        patch.setenv("NUMBA_CACHE_DIR", str(made.cache))
        patch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
        numba.config.reload_config()
        yield made
    made.forget()
    numba.config.reload_config()
