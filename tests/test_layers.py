"""Imports point down the layers, never up."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = [
    *(
        "core",
        "core.geometry",
        "core.meshes",
        "core.keys",
        "core.stack",
        "core.curves",
        "core.skeleton",
        "core.motions",
    ),
    *(
        "scene",
        "scene.animation",
        "scene.stored",
        "scene.sampling",
        "scene.shapes",
        "scene.solving",
    ),
    *(
        "scene.planning",
        "recipes",
        "recipes.jobs",
        "recipes.stored",
        "recipes.inputs",
        "recipes.formats",
        "recipes.building",
        "recipes.watching",
        "viewport",
        "operators",
        "panels",
    ),
]
SHIPPED = {"numpy", "bpy", "bpy_extras", "mathutils", "bmesh", "gpu", "gpu_extras", "blf"}


def layer_of(module):
    return max((layer for layer in LAYERS if f"{module}.".startswith(f"{layer}.")), key=len)


def test_every_package_is_a_layer():
    found = [*ROOT.glob("[!.]*/__init__.py"), *ROOT.glob("[!.]*/*/__init__.py")]
    assert {".".join(path.parent.relative_to(ROOT).parts) for path in found} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    outside = ({"numpy"} if layer.startswith("core") else SHIPPED) | sys.stdlib_module_names
    for path in ROOT.joinpath(*layer.split(".")).glob("*.py"):
        # The public names are gathered from all of core.
        highest = "core.motions" if path == ROOT / "core" / "__init__.py" else layer
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                module = resolve_name("." * node.level + (node.module or ""), f"trunnion.{layer}")
                imported = layer_of(module.removeprefix("trunnion."))
                assert LAYERS.index(imported) <= LAYERS.index(highest), (path, module)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                assert {name.split(".")[0] for name in names} <= outside, path
