"""The rules of docs/architecture.md, read from the source."""

import ast
import graphlib
from pathlib import Path

import rank2kernel as rk

PACKAGE = Path(rk.__file__).parent
FOLDERS = [
    "runtime", "roots", "kernel", "series", "notation", "values", "working", "plot", "ring",
    "batch", "coupling", "jit", "gauge", "precompile", "moved", "", "cli", "__main__",
]  # fmt: skip
CIRCLE = {"values.algebra", "values.irrep", "values.decomposition"}
HEAVY = {"numba", "llvmlite", "scipy", "matplotlib", "pyarrow", "distributed", "tqdm", "psutil"}
LOADED_LATE = {
    f"runtime.compiling.{name}"
    for name in ("backend", "boxing", "float_intrinsics", "intrinsics", "store", "waiting")
}

TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
    .removesuffix("__init__")
    .rstrip("."): ast.parse(path.read_text(encoding="utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def folder(module):
    return module.partition(".")[0]


def imports(nodes):
    """The full name of everything that is imported."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(module):
    """(module, name), also from annotations and from inside functions."""
    for full in imports(ast.walk(TREES[module])):
        package, _, name = full.partition(".")
        if package == "rank2kernel":
            yield (name, "") if name in TREES else name.rpartition(".")[::2]


def test_imports_point_down():
    upward = [
        (module, used)
        for module in TREES
        for used, _ in own_imports(module)
        if FOLDERS.index(folder(used)) > FOLDERS.index(folder(module))
    ]
    assert upward == []


def test_the_only_circle_is_among_the_three_values():
    graph = {module: {used for used, _ in own_imports(module)} for module in TREES}
    assert all(graph[module] & CIRCLE for module in CIRCLE)
    merged = {}
    for module, used in graph.items():
        inside = module in CIRCLE
        merged.setdefault("circle" if inside else module, set()).update(
            used - CIRCLE, ["circle"] if used & CIRCLE and not inside else []
        )
    assert "circle" in graphlib.TopologicalSorter(merged).static_order()  # or CycleError


def private(name):
    return name.startswith("_") and not name.endswith("_")


def defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(getattr(node, "ctx", None), ast.Store):
            yield getattr(node, "attr", None) or getattr(node, "id", "")


def test_no_folder_uses_the_private_names_of_another():
    owners = {}
    for module, tree in TREES.items():
        for name in filter(private, defined(tree)):
            owners.setdefault(name, set()).add(folder(module))
    assert owners["_geometry"] == {"values"}
    for module, tree in TREES.items():
        used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        assert [name for name in used & set(owners) if folder(module) not in owners[name]] == [], (
            module
        )
        assert [name for _, name in own_imports(module) if private(name)] == [], module


def test_heavy_packages_load_late_and_by_one_mechanism():
    for module, tree in TREES.items():
        functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        inner = {folder(name) for each in functions for name in imports(ast.walk(each))}
        assert not inner & {*HEAVY, "rank2kernel"}, module
        at_top = set(imports(tree.body))
        if module not in LOADED_LATE:
            assert not HEAVY & set(map(folder, at_top)), module
            assert not LOADED_LATE & {used for used, _ in own_imports(module)}, module


def test_the_tests_mirror_the_package():
    def folders(root):
        return {str(path.parent.relative_to(root)) for path in root.glob("*/**/*.py")}

    assert folders(Path(__file__).parent) == folders(PACKAGE)
