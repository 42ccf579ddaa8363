"""Turns marked functions into Numba's, with a cache that knows what each depends on."""

import functools
import hashlib
import inspect
import logging
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock

from pelkit._runtime.kernels import handover, intrinsics
from pelkit._runtime.kernels.decorators import Compiled, Role
from pelkit._runtime.kernels.signatures import signature_of

_Marked = Compiled[..., Any]

_HELPER = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_OPTIONS: dict[Role, dict[str, Any]] = {
    Role.KERNEL: {"nogil": True, "pipeline_class": handover.WatchfulCompiler},
    Role.ROUTINE: _HELPER,
    Role.INLINE: {**_HELPER, "forceinline": True},
}


def entry_point(function: _Marked) -> Callable[..., Any]:
    """The kernel as Python calls it, compiled or loaded from the cache."""
    dispatcher: Callable[..., Any] = _dispatcher(function)
    arguments = signature_of(function.py_func).args
    if not any(isinstance(argument, numba.types.FunctionType) for argument in arguments):
        return dispatcher

    def call_with_kernels(*args: Any) -> Any:
        return dispatcher(*(_as_argument(a) if isinstance(a, Compiled) else a for a in args))

    return call_with_kernels


@functools.cache
def _as_argument(function: _Marked) -> Any:
    """Numba looks up a kernel's addresses each time it is handed over, which takes 0.1 ms."""
    dispatcher = _dispatcher(function)
    dispatcher.get_compile_result = functools.cache(dispatcher.get_compile_result)
    for compiled in dispatcher.overloads.values():
        library = compiled.library
        library.get_pointer_to_function = functools.cache(library.get_pointer_to_function)
    return dispatcher


def _dispatcher(function: _Marked) -> Any:
    if function.role is Role.PRIMITIVE:
        return getattr(intrinsics, function.py_func.__name__)
    state = vars(function)
    if "dispatcher" not in state:
        with global_compiler_lock:
            if "dispatcher" not in state:
                state["dispatcher"] = _build(function)
    return state["dispatcher"]


def _build(function: _Marked) -> Any:
    source: Any = function.py_func
    # Numba's `int` keeps the width of a uint8, so that differences of samples would wrap.
    scope = {**source.__globals__, "int": numba.int64}
    clone = types.FunctionType(source.__code__, scope, source.__name__, None, source.__closure__)
    clone.__qualname__ = f"{source.__qualname__}_{_digest(function)}"
    dispatcher = numba.njit(error_model="numpy", **_OPTIONS[function.role])(clone)
    if function.role is Role.KERNEL:
        try:
            dispatcher.enable_caching()
        except RuntimeError:
            logging.getLogger("pelkit").debug("no writable cache for %s", source.__qualname__)
    with event.install_listener("numba:compile", _Linker(dispatcher, source, scope)):
        dispatcher.compile(signature_of(source))
    dispatcher.disable_compile()
    return dispatcher


class _Linker(event.Listener):  # type: ignore[misc]
    """Compiles a function's callees, only once Numba finds that the cache does not hold it."""

    def __init__(self, dispatcher: Any, source: Any, scope: dict[str, Any]) -> None:
        self._dispatcher, self._source, self._scope = dispatcher, source, scope

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is not self._dispatcher:
            return
        _announce_compiling()
        names = _names(self._source.__code__)
        for name in names:
            value = self._scope.get(name)
            if isinstance(value, Compiled):
                self._scope[name] = _dispatcher(value)
            elif members := _marked_members(value, names):
                linked = self._scope[name] = types.ModuleType(name)
                vars(linked).update(vars(value))
                vars(linked).update({key: _dispatcher(member) for key, member in members.items()})

    def on_end(self, ended: Any) -> None:
        """Numba requires it; there is nothing to undo."""


@functools.cache
def _announce_compiling() -> None:
    logging.getLogger("pelkit").info("Compiling kernels for this machine; they are cached.")


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return sorted(set(code.co_names).union(*inner))


def _marked_members(value: object, names: list[str]) -> dict[str, _Marked]:
    members = vars(value) if isinstance(value, types.ModuleType) else {}
    return {name: members[name] for name in names if isinstance(members.get(name), Compiled)}


@functools.cache
def _digest(function: _Marked) -> str:
    """Changes with the function's code, its callees' code, and the constants frozen into them."""
    digest = hashlib.sha256(_machinery_digest())
    if function.role is not Role.PRIMITIVE:
        source: Any = function.py_func
        digest.update(f"{function.role} {signature_of(source)}".encode())
        names = _names(source.__code__)
        values = [source.__code__, *(source.__globals__.get(name) for name in names)]
        values += [cell.cell_contents for cell in source.__closure__ or ()]
        for part in _fingerprint(tuple(values), names):
            digest.update(part)
    return digest.hexdigest()[:12]


def _fingerprint(value: object, names: list[str]) -> Iterator[bytes]:
    if isinstance(value, Compiled):
        yield _digest(value).encode()
    elif isinstance(value, types.CodeType):
        yield value.co_code
        yield from _fingerprint((value.co_names, value.co_consts), names)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _fingerprint(item, names)
    elif isinstance(value, types.ModuleType):
        members = (vars(value).get(name) for name in names)
        yield from _fingerprint(tuple(m for m in members if not inspect.ismodule(m)), names)
    elif isinstance(value, int | float | str | bytes | np.generic):
        yield repr(value).encode() + b","
    elif isinstance(value, type):
        yield from _fingerprint(getattr(value, "_fields", ()), names)


@functools.cache
def _machinery_digest() -> bytes:
    files = (__file__, handover.__file__, intrinsics.__file__)
    sources = b"".join(Path(file).read_bytes() for file in files)
    return hashlib.sha256(sources + str(numba.config.BOUNDSCHECK).encode()).digest()
