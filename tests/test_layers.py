"""Imports point down the layers, never up."""

import ast
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LAYERS = ["core", "scene", "viewport", "operators", "panels"]
SHIPPED = {"numpy", "bpy", "bpy_extras", "mathutils", "bmesh", "gpu", "gpu_extras", "blf"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    outside = {"numpy"} if layer == "core" else SHIPPED
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                below = LAYERS[: LAYERS.index(layer)]
                assert node.level == 1 or node.module.split(".")[0] in below, path
            elif isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if hasattr(node, "module") else [a.name for a in node.names]
                assert {
                    name.split(".")[0] for name in names
                } <= outside | sys.stdlib_module_names, path
