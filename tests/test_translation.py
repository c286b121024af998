"""Messages are whole templates, so that Blender can translate them.

The `bpy` module has no languages, so a translation itself is tried in a window.
"""

import ast
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ("core", "scene", "recipes", "viewport", "operators", "panels")
SPEAKING = ("warn", "inform", "message", "words")


def test_each_template_has_as_many_fields_as_it_is_given():
    count = 0
    for path in (path for layer in LAYERS for path in (ROOT / layer).rglob("*.py")):
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not (isinstance(call, ast.Call) and call.args):
                continue
            name, (first, *fields) = ast.unparse(call.func).rpartition(".")[2], call.args
            if name in SPEAKING or name.endswith("Error"):
                assert not isinstance(first, ast.JoinedStr), (path, call.lineno)
                if isinstance(first, ast.Constant) and ast.Starred not in map(type, fields):
                    assert first.value.count("{") == len(fields), (path, call.lineno)
                    count += 1
    assert count > 200
