"""An edit to anything that a kernel draws on reaches its result, although its file is unchanged."""

import importlib
import pkgutil
import sys
from typing import NamedTuple

import pytest

import pelkit_plugins
from pelkit._runtime.kernels.fingerprints import fingerprint
from pelkit._runtime.kernels.marks import Compiled, Role
from pelkit._runtime.kernels.snapshots import snapshot_of


class Edit(NamedTuple):
    """The `?` in `source` is `before` and then `after`, which takes the result from 1 to 2."""

    source: str
    expression: str = "helper()"
    before: str = "1"
    after: str = "2"
    parameter: str = "int"
    argument: str = "0"


def write(project, edit, value):
    project.write(
        edited=edit.source.replace("?", value),
        middle="import edited, middle",
        caller=f"""
            import edited, middle
            from edited import *
            @kernel
            def compute(x: {edit.parameter}) -> int:
                return {edit.expression}
            def run():
                return compute({edit.argument})
        """,
    )


CACHED = {
    "constant": Edit("STEP = ?", "STEP"),
    "array": Edit("TABLE = np.array([0, ?])", "TABLE[1]"),
    "array in a tuple": Edit("TABLES = (0.5, np.array([?]))", "TABLES[1][0]"),
    "width of a scalar": Edit("ONE = np.?(1)", "np.full(1, ONE).itemsize", "int8", "int16"),
    "scalar type": Edit("Word = np.?", "np.zeros(1, Word).itemsize", "int8", "int16"),
    "dtype": Edit("WORD = np.dtype('?')", "np.zeros(1, WORD).itemsize", "i1", "i2"),
    "numba type": Edit("Word = numba.?", "1 + (Word(256) >> 8)", "int8", "int16"),
    "library function": Edit("pick = ?", "pick(1, 2)", "min", "max"),
    "ufunc": Edit("pick = np.?", "pick(1, 2)", "minimum", "maximum"),
    "shadowed builtin": Edit("?", "min(1, 2)", "", "min = max"),
    "alias in a signature": Edit(
        "Word = np.?", "x.itemsize", "int8", "int16", "Input1D[Word]", "np.zeros(1, Word)"
    ),
    "alias in a helper's signature": Edit(
        "Number = ?\n@inline\ndef helper(x: float) -> Number: return x",
        "int(helper(0.5) * 2) + 1",
        "int",
        "float",
    ),
    "inline": Edit("STEP = ?\n@inline\ndef helper() -> int: return STEP"),
    "kernel": Edit("@kernel\ndef helper() -> int: return ?"),
    "njit": Edit("@numba.njit\ndef helper(): return ?"),
    "njit's global": Edit("STEP = ?\n@numba.njit\ndef helper(): return STEP"),
    "njit in njit": Edit("inner = numba.njit(lambda: ?)\nhelper = numba.njit(lambda: inner())"),
    "inline in njit": Edit(
        "@inline\ndef inner() -> int: return ?\nhelper = numba.njit(lambda: inner())"
    ),
    "njit's default": Edit("@numba.njit\ndef helper(step=?): return step"),
    "njit's order of parameters": Edit(
        "@numba.njit\ndef helper(?", "helper(a=1, b=2)", "a, b): return a", "b, a): return b"
    ),
    "njit's signature": Edit(
        "@numba.njit('?()')\ndef helper(): return 256", "1 + (helper() >> 8)", "int8", "int16"
    ),
    "njit's options": Edit(
        "@numba.njit(locals={'n': numba.?})\ndef helper(x):\n n = x + 256\n return 1 + (n >> 8)",
        "helper(x)",
        "int8",
        "int16",
    ),
    "njit's closure": Edit("def make(n): return numba.njit(lambda: n)\nhelper = make(?)"),
    "njit that ran before its global changed": Edit(
        "STEP = 0\nhelper = numba.njit(lambda: STEP)\nhelper()\nSTEP = ?"
    ),
    "register_jitable": Edit("STEP = ?\n@register_jitable\ndef helper(): return STEP"),
    "closure over a helper": Edit(
        """
        def make(step):
            @inline
            def inner() -> int: return step
            @routine
            def outer() -> int: return inner()
            return outer
        helper = make(?)
        """
    ),
    "nested function": Edit(
        """
        STEP = ?
        @kernel
        def helper() -> int:
            def inner(row: Input1D[np.float64]) -> int: return STEP
            return inner(np.zeros(1))
        """
    ),
    "enum": Edit("class Mode(enum.Enum): FAST = ?", "Mode.FAST.value"),
    "enum's member": Edit("class Mode(enum.IntEnum): FAST = ?\nMODE = Mode.FAST", "MODE + 0"),
    "named tuple": Edit(
        "class Pair(NamedTuple): ?\nPAIR = Pair(1, 2)", "PAIR.a", "a: int; b: int", "b: int; a: int"
    ),
    "module's constant": Edit("STEP = ?", "edited.STEP"),
    "module in a module": Edit("@inline\ndef helper() -> int: return ?", "middle.edited.helper()"),
}

UNCACHED = {
    "overload": Edit("def helper(): pass\n@overload(helper)\ndef _(): return lambda: ?"),
    "vectorize": Edit("@numba.vectorize(['int64(int64)'])\ndef helper(x): return ?", "helper(x)"),
    "cfunc": Edit("@numba.cfunc('int64()')\ndef helper(): return ?"),
    "intrinsic": Edit(
        "@intrinsic\ndef helper(typer):\n"
        " return numba.int64(), lambda context, *_: context.get_constant(numba.int64, ?)"
    ),
    "overload below njit": Edit(
        "def inner(): pass\n@overload(inner)\ndef _(): return lambda: ?\n"
        "helper = numba.njit(lambda: inner())"
    ),
    "recursive njit": Edit(
        "@numba.njit\ndef helper(n): return ? if n == 0 else helper(n - 1)", "helper(3)"
    ),
    "jitclass's attribute": Edit(
        "@numba.experimental.jitclass\nclass Box:\n step: int\n def __init__(self): self.step = ?",
        "Box().step",
    ),
    "named tuple without a name to import": Edit(
        "import collections\nPair = collections.namedtuple('Other', '?')",
        "Pair(1, 2).a",
        "a b",
        "b a",
    ),
    "module that is passed on": Edit(
        "PASSED_ON = ?\n@numba.njit\ndef helper(module): return module.PASSED_ON", "helper(edited)"
    ),
    "module's computed attribute": Edit(
        "def __getattr__(name):\n if name == 'COMPUTED': return ?\n raise AttributeError(name)",
        "edited.COMPUTED",
    ),
}

# Each of these stays registered with Numba for as long as its process lives.
EXTENSIONS = """
    @overload_method(numba.types.Array, "added")
    def _(array): return lambda array: ?
    @overload(math.comb)
    def _(n, k): return lambda n, k: ?
    type_callable(math.perm)(lambda context: lambda n: numba.int64)
    lower_builtin(math.perm, numba.int64)(lambda context, *_: context.get_constant(numba.int64, ?))
    @overload(operator.matmul)
    def _(a, b): return (lambda a, b: ?) if a == b == numba.int64 else None
"""
EXTENDED = """
    import edited
    @kernel
    def method(x: Input1D[np.float64]) -> int: return x.added()
    @kernel
    def function(x: int) -> int: return math.comb(x, x)
    @kernel
    def lowered(x: int) -> int: return math.perm(x)
    @kernel
    def unrelated(x: int) -> int: return x + 7
    @kernel
    def by_operator(x: int) -> int: return x @ x
    print(method(np.zeros(1)), function(0), lowered(0), unrelated(0), by_operator(0))
"""

# Within one process, Numba takes a named tuple for an earlier one with the same name and fields.
RECORDS = """
    class Pair(NamedTuple): {fields}
    class Outer(NamedTuple): pair: Pair
    class Row(NamedTuple): words: Output1D[np.{word}]
    ROW = Row(np.zeros(1, np.{word}))
"""
RECORD_ARGUMENTS = """
    from edited import ROW, Outer, Pair, Row
    @kernel
    def nested(outer: Outer) -> int: return borrow(outer).pair.a
    @kernel
    def field_type(row: Row) -> int: return row.words.itemsize
    @kernel
    def passed(pair: Pair) -> int: return pair.a
    @kernel
    def passes(read: Callable[[Pair], int], pair: Pair) -> int: return read(pair)
    print(nested(Outer(Pair(1, 2))), field_type(ROW), passes(passed, Pair(1, 2)))
"""


@pytest.mark.parametrize("edit", CACHED.values(), ids=CACHED)
def test_the_cache_serves_a_kernel_until_an_edit(project, edit):
    write(project, edit, edit.before)
    assert [project.run(), project.run()] == [(1, True), (1, False)]
    write(project, edit, edit.after)
    assert project.run() == (2, True)


@pytest.mark.parametrize("edit", UNCACHED.values(), ids=UNCACHED)
def test_what_has_no_fingerprint_is_not_cached(project, edit):
    write(project, edit, edit.before)
    assert project.run().value == 1
    assert project.entries() == []
    write(project, edit, edit.after)
    assert project.run().value == 2


def test_a_kernel_that_uses_an_extension_of_numba_is_not_cached(project):
    def run(value):
        project.write(edited=EXTENSIONS.replace("?", value), caller=EXTENDED)
        return project.start("caller.py").communicate()

    assert [run("1"), run("2")] == [("1 1 1 7 1\n", ""), ("2 2 2 7 2\n", "")]
    assert [path.name.partition("-")[0] for path in project.entries()] == ["unrelated"]


def test_an_edit_to_the_fields_of_an_argument_is_seen(project):
    def run(fields, word):
        project.write(edited=RECORDS.format(fields=fields, word=word), caller=RECORD_ARGUMENTS)
        return project.start("caller.py").communicate()

    assert run("a: int; b: int", "int8") == ("1 1 1\n", "")
    assert run("b: int; a: int", "int16") == ("2 2 2\n", "")
    assert len(project.entries()) == 8


def test_a_helpers_own_stale_cache_is_not_used(project):
    project.write(
        middle="""
            from edited import STEP
            @numba.njit("int64()", cache=True)
            def helper(): return STEP
        """,
        caller="from middle import helper\n@kernel\ndef run() -> int: return helper()",
        edited="STEP = 1",
    )
    assert project.run().value == 1
    project.write(edited="STEP = 2")
    assert project.run().value == 2


def test_a_global_that_changes_while_the_program_runs_does_not_poison_the_cache(project):
    project.write(
        caller="""
            TABLE = np.array([1])
            @inline
            def helper() -> int: return TABLE[0]
            @kernel
            def first() -> int: return helper()
            @kernel
            def run() -> int: return helper()
        """
    )
    project.import_afresh().first()
    caller = project.import_afresh()
    caller.first()
    caller.TABLE[0] = 2
    caller.run()
    assert project.run() == (1, False)


def test_a_global_beyond_the_first_128_names_is_seen(project):
    names = [f"C{index}" for index in range(140)]
    constants = "".join(f"{name} = {index}\n" for index, name in enumerate(names))
    project.write(caller=f"{constants}@kernel\ndef run() -> int: return {'+'.join(names)}")
    assert project.run().value == sum(range(140))


def test_every_built_in_kernel_can_be_cached():
    for found in pkgutil.walk_packages(pelkit_plugins.__path__, "pelkit_plugins."):
        importlib.import_module(found.name)
    ours = [m for name, m in sys.modules.items() if name.startswith(("pelkit.", "pelkit_plugins."))]
    marked = {item for module in ours for item in vars(module).values() if type(item) is Compiled}
    kernels = [function for function in marked if function.role is Role.KERNEL]
    assert len(kernels) > 50
    assert [k.__name__ for k in kernels if fingerprint(snapshot_of(k)) is None] == []
