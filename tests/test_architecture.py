import ast
import pickle
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import fitkit
from fitkit._result import Result
from fitkit.report._views.registry import view_of

PACKAGE = Path(fitkit.__file__).parent
LAYERS = ["theory", "data", "io", "models", "inference", "analysis", "report", "_app", "cli"]
PUBLIC_LAYERS = [layer for layer in LAYERS if not layer.startswith("_")]
MEMBERS = [
    path for layer in PUBLIC_LAYERS for path in (PACKAGE / layer).iterdir() if path.name != "templates"
]
#: The order inside report/, from the bottom. Its loose modules lie below these, but for the renderer on top.
REPORT = ["_figures", "_views", "_output", "_renderer"]
MODULES = sorted(PACKAGE.rglob("*.py"))
ABOVE_INFERENCE = [
    path for layer in LAYERS[LAYERS.index("analysis") :] for path in sorted((PACKAGE / layer).rglob("*.py"))
]
INTERFACE = ["fitkit", "inference", "_interface"]


def nodes(path, skip=lambda node: False):
    waiting = [ast.parse(path.read_text(encoding="utf-8"))]
    while waiting:
        if not skip(node := waiting.pop()):
            yield node
            waiting += ast.iter_child_nodes(node)


def imports(path, skip=lambda node: False):
    """Every module that a file names: in an import at any depth, or as a string for import_module."""
    for node in nodes(path, skip):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.Constant) and re.fullmatch(r"(fitkit|matplotlib)(\.\w+)+", str(node.value)):
            yield node.value.split(".")


def place(path):
    return path.relative_to(PACKAGE).with_suffix("").parts


def named(path):
    return path.relative_to(PACKAGE).as_posix()


def height(name):
    """Of a member of the package: its private modules lie below every layer, and its public names at the front ends."""
    if name in LAYERS:
        return LAYERS.index(name)
    if name.startswith("_") and name not in ("__init__", "__main__", "_public"):
        return -1
    return LAYERS.index("cli" if name == "__main__" else "_app")


def test_imports_point_down():
    for path in MODULES:
        layer = place(path)[0]
        for name in imports(path):
            if name[0] == "fitkit":
                target = name[1] if name[1:] else "__init__"
                assert height(target) <= height(layer), (path, name)
                assert (layer, target) != ("io", "theory"), (path, name)


def test_imports_point_down_inside_report():
    def rank(name):
        return REPORT.index(name) if name in REPORT else -1

    for path in PACKAGE.glob("report/**/*.py"):
        for name in imports(path):
            if name[:2] == ["fitkit", "report"] and name[2:]:
                assert rank(name[2]) <= rank(place(path)[1]), (path, name)


def only_names_a_class(node):
    """Imports for annotations, and that by which a class tells pickle what rebuilds it."""
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == "TYPE_CHECKING"
    return isinstance(node, ast.FunctionDef) and node.name == "__reduce__"


@pytest.mark.parametrize("layer", LAYERS)
def test_no_folders_or_modules_import_each_other(layer):
    """In every folder of a layer, each member counts as one: a sub-folder with all that is in it."""
    needs = defaultdict(set)
    for path in (PACKAGE / layer).rglob("*.py"):
        for name in imports(path, only_names_a_class):
            if name[:2] == ["fitkit", layer]:
                for depth, (own, other) in enumerate(zip(place(path), name[1:], strict=False), 1):
                    if own != other:
                        needs["/".join(place(path)[:depth])].add("/".join(name[1 : depth + 1]))
                        break
    assert needs
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_inference_is_imported_through_its_interface():
    past = [
        (named(path), ".".join(name))
        for path in ABOVE_INFERENCE
        for name in imports(path)
        if name[:2] == INTERFACE[:2] and name[:3] != INTERFACE
    ]
    assert past == []


def test_the_interface_offers_only_what_is_used():
    used = {tuple(name[3:]) for path in ABOVE_INFERENCE for name in imports(path) if name[:3] == INTERFACE}
    offered = set()
    for path in PACKAGE.glob("inference/_interface/*.py"):
        own = {node.name for node in nodes(path) if isinstance(node, ast.FunctionDef)}
        passed_on = {name[-1] for name in imports(path) if name[0] == "fitkit"}
        offered |= {(path.stem, name) for name in own or passed_on}
    assert offered == used


def package_of(path):
    """Each analysis is a package, and so is each other layer."""
    return place(path)[: 2 if place(path)[0] == "analysis" else 1]


def attributes_defined(path):
    for node in nodes(path):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            if ast.unparse(node.value) == "self":
                yield node.attr
        elif isinstance(node, ast.ClassDef):
            for member in node.body:
                if isinstance(member, ast.FunctionDef):
                    yield member.name
                elif isinstance(member, ast.AnnAssign):
                    yield ast.unparse(member.target)


def private_attributes_read(path):
    """Of other objects than the method's own."""
    for node in nodes(path):
        private = isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr)
        if private and ast.unparse(node.value) not in ("self", "cls", "super()"):
            yield node.attr


def test_private_attributes_stay_in_their_package():
    """The view and the figures of an analysis, which bear its name, count as part of it."""
    defined = defaultdict(set)
    for path in ABOVE_INFERENCE:
        defined[package_of(path)].update(attributes_defined(path))
    foreign = set()
    for path in ABOVE_INFERENCE:
        own = defined[package_of(path)]
        if package_of(path) == ("report",):
            own = own | defined["analysis", f"_{path.stem.replace('distributions', 'distribution')}"]
        foreign |= {(named(path), name) for name in private_attributes_read(path) if name not in own}
    assert foreign == set()
    pages = PACKAGE.rglob("templates/*.html")
    assert [path.name for path in pages if re.search(r"\._[a-z]", path.read_text(encoding="utf-8"))] == []


def test_only_the_figures_import_matplotlib():
    users = {place(p)[:2] for p in MODULES for name in imports(p) if name[0] in ("matplotlib", "corner")}
    assert users == {("report", "_figures")}


def test_only_the_workbench_needs_its_extra():
    users = {
        place(p)[0] for p in MODULES for name in imports(p) if name[0] in ("bokeh", "tornado", "pydantic")
    }
    assert users == {"_app"}


def test_only_the_command_line_touches_the_filters_of_warnings():
    """They belong to the whole process, and threads that save and restore them leave them changed."""
    changes = re.compile(r"catch_warnings|simplefilter|filterwarnings")
    assert {place(p)[0] for p in MODULES if changes.search(p.read_text(encoding="utf-8"))} == {"cli"}


def test_every_public_result_has_a_view_of_its_own():
    kinds = [getattr(fitkit, name) for name in fitkit.__all__]
    results = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, Result)]
    assert [view_of(kind).kind for kind in results] == results


def test_nothing_is_public_by_accident():
    assert all(path.name.startswith("_") for path in MEMBERS)
    assert {name for name in vars(fitkit) if name[0] != "_"} - set(LAYERS) <= set(fitkit.__all__)
    reference = (PACKAGE.parent / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in fitkit.__all__ if f"`{name}" not in reference] == []


def test_the_names_load_on_first_use_and_every_way_of_reaching_them_works():
    script = """
import pickle, sys
from concurrent.futures import ThreadPoolExecutor
import fitkit
assert fitkit.__version__ and "numpy" not in sys.modules
estimate = pickle.loads(sys.stdin.buffer.read())
names = ["fit", "load", "check", "Spectrum", "series", "plan"]
with ThreadPoolExecutor(len(names)) as pool:
    found = list(pool.map(lambda name: getattr(fitkit, name), names))
from fitkit import *
assert models.ColeCole and found == [globals()[name] for name in names] and type(estimate) is Estimate
assert set(fitkit.__all__) <= set(dir(fitkit)) and not hasattr(fitkit, "absent")
"""
    sent = pickle.dumps(fitkit.Estimate(1.0))
    subprocess.run([sys.executable, "-c", script], input=sent, cwd=PACKAGE.parent, check=True)
