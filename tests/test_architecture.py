"""Imports point down the floors of docs/architecture.md, and never in a circle."""

import ast
import graphlib
import sys
from pathlib import Path

import mucells

PACKAGE = Path(mucells.__file__).parent
FLOORS = [
    ["errors", "validation", "support", "scale"],
    ["formats"],
    ["jit"],
    ["kernel", "theory"],
    ["scenario", "arena", "rules", "fields", "plugins"],
    ["model", "cell", "engine", "mesa_bridge"],
    ["runs"],
    ["analysis", "plots", "tracks"],
    ["simulation", "studies"],
    ["cli", "viewer", "__main__"],
]
FLOOR_OF = {name: floor for floor, names in enumerate(FLOORS) for name in names}
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py" and "gallery" not in path.parts
}


def imports(node):
    """The modules that are imported anywhere, those for types included."""
    if isinstance(node, ast.Import):
        return {alias.name for alias in node.names}
    if isinstance(node, ast.ImportFrom):
        inner = (f"{node.module}.{alias.name}" for alias in node.names)
        return {name if name in MODULES else node.module for name in inner}
    return set().union(*map(imports, ast.iter_child_nodes(node)))


IMPORTS = {name: imports(ast.parse(path.read_text("utf-8"))) for name, path in MODULES.items()}
# As in every Mesa model, the agent knows its model.
IMPORTS["mucells.cell"].remove("mucells.model")


def test_an_import_for_types_counts():
    source = "if TYPE_CHECKING:\n    from mucells.runs.run import Run"
    assert imports(ast.parse(source)) == {"mucells.runs.run"}


def test_no_import_points_up():
    upward = [
        (name, other)
        for name, others in IMPORTS.items()
        for other in others & MODULES.keys()
        if FLOOR_OF[other.split(".")[1]] > FLOOR_OF[name.split(".")[1]]
    ]
    assert upward == []


def test_no_imports_form_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) >= len(MODULES)


def used_by(package):
    used = set().union(*(IMPORTS[name] for name in MODULES if name.startswith(package)))
    return {name for name in used if name.split(".")[0] not in sys.stdlib_module_names}


def test_the_kernel_never_meets_llvm():
    own = "mucells.kernel", "mucells.jit", "numpy"
    assert {name for name in used_by("mucells.kernel") if not name.startswith(own)} == {"numba"}


def test_the_compiler_tools_know_nothing_of_cells():
    own = "mucells.jit", "mucells.errors", "numpy", "numba", "llvmlite"
    assert [name for name in used_by("mucells.jit") if not name.startswith(own)] == []


def test_every_exported_name_exists():
    assert all(getattr(mucells, name) for name in mucells.__all__)


def test_forces_move_no_cell():
    assert [name for name in used_by("mucells.kernel.forces") if ".motion" in name] == []


def test_the_engine_knows_nothing_of_mesa():
    assert [name for name in used_by("mucells.engine") if "mesa" in name] == []
