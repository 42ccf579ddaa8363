"""How a kernel takes the GIL back: it watches a flag for a moment before it goes to sleep on it.

Waking a thread takes about as long as a small kernel runs, and a picture has dozens of those. The
flag says that some thread is between two kernels. It is only a hint: the GIL does the locking.
"""

# Numba's compiler has no types.
# mypy: disable-error-code="misc, no-untyped-def, no-untyped-call"

import ctypes
import functools

from llvmlite import binding, ir
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.core.pythonapi import PythonAPI

_I32 = ir.IntType(32)
_SYMBOL = "pelkit_in_python"
# At about a cycle each: a tenth of a millisecond, which most stretches of Python stay under.
_LOOKS = 1 << 19

_in_python = ctypes.c_int32(0)
binding.add_symbol(_SYMBOL, ctypes.addressof(_in_python))


class _WatchfulAPI(PythonAPI):
    def save_thread(self):
        thread_state = super().save_thread()
        self._set_flag(0)
        return thread_state

    def restore_thread(self, thread_state) -> None:
        builder = self.builder
        with cgutils.for_range(builder, _I32(_LOOKS)) as loop:
            flag = builder.load_atomic(self._flag(), "monotonic", 4)
            with builder.if_then(builder.icmp_signed("==", flag, _I32(0))):
                loop.do_break()
        super().restore_thread(thread_state)
        self._set_flag(1)

    def _set_flag(self, value: int) -> None:
        self.builder.store_atomic(_I32(value), self._flag(), "monotonic", 4)

    def _flag(self):
        return self.module.globals.get(_SYMBOL) or ir.GlobalVariable(self.module, _I32, _SYMBOL)


class WatchfulCompiler(Compiler):
    """Numba's own pipeline, with that wait in each kernel's wrapper."""

    def define_pipelines(self):
        context = self.state.targetctx = self.state.targetctx.subtarget()
        context.get_python_api = functools.partial(_WatchfulAPI, context)
        return super().define_pipelines()
