"""A built-in plugin has no door that a stranger lacks."""

import ast
import importlib
import inspect

import pytest

from release.surface import ROOT

OURS = ("pelkit", "pelkit_spec", "pelkit_conformance")
SOURCES = [
    *sorted((ROOT / "plugins").rglob("*.py")),
    *sorted((ROOT / "framework/pelkit/_lab/templates").glob("*.py")),
    *sorted((ROOT / "examples").rglob("*.py")),
]


def member(module, name):
    """What `from module import name` gives, which may be a module that is not loaded yet."""
    try:
        return getattr(module, name)
    except AttributeError:
        return importlib.import_module(f"{module.__name__}.{name}")


def names_used(code):
    """Each (module, name) of ours that the code imports, or reads from a module it imported."""
    tree, modules, used = ast.parse(code), {}, []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in (each for each in node.names if each.name.split(".")[0] in OURS):
                bound = alias.name if alias.asname else alias.name.split(".")[0]
                modules[alias.asname or bound] = importlib.import_module(bound)
        elif isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] in OURS:
            module = importlib.import_module(node.module)
            for alias in node.names:
                if inspect.ismodule(found := member(module, alias.name)):
                    modules[alias.asname or alias.name] = found
                else:
                    used.append((module, alias.name))

    def module_of(node):
        if isinstance(node, ast.Attribute) and (outer := module_of(node.value)):
            found = member(outer, node.attr)
            return found if inspect.ismodule(found) else None
        return modules.get(node.id) if isinstance(node, ast.Name) else None

    for node in (node for node in ast.walk(tree) if isinstance(node, ast.Attribute)):
        if (module := module_of(node.value)) and not module_of(node):
            used.append((module, node.attr))
    return used


def private_names(code):
    return sorted(
        f"{module.__name__}.{name}"
        for module, name in set(names_used(code))
        if "._" in module.__name__ or name not in getattr(module, "__all__", ())
    )


def test_plugins_templates_and_examples_use_only_public_names():
    assert len(SOURCES) > 100
    found = {file: private_names(file.read_text("utf-8")) for file in SOURCES}
    assert {file: names for file, names in found.items() if names} == {}


@pytest.mark.parametrize(
    "code",
    [
        "from pelkit_spec.rules import check_sequence",
        "from pelkit_spec import limits\nlimits.MAX_TOOLS",
        "import pelkit_spec.limits\npelkit_spec.limits.MAX_TOOLS",
        "import pelkit as kit\nkit._model.picture.Picture",
        "def later():\n    from pelkit._model.picture import Picture",
    ],
)
def test_a_private_name_is_noticed(code):
    assert len(private_names(code)) == 1
