"""The extension zip and the wheel, each tried in a process of its own."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

INSTALL_AND_USE = """
import math, sys, bpy
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
module = "bl_ext.user_default.trunnion"
bpy.ops.preferences.addon_disable(module=module)
assert not hasattr(bpy.types.Scene, "trunnion")
bpy.ops.preferences.addon_enable(module=module)
assert "trunnion" not in sys.modules
print(sys.modules[module + ".operators.manual"].address_of("rotate#measure"))
bpy.ops.trunnion.rotate_about_axis(
    axis_start=(1, 0, 0), axis_end=(1, 0, 1), angle=math.pi, animate=True, frame_end=9
)
bpy.ops.preferences.addon_disable(module=module)
bpy.context.scene.frame_set(9)
print("plays to", round(bpy.data.objects["Cube"].matrix_world.translation.x, 4))
"""

USE_THE_WHEEL = """
import sys
sys.path.insert(0, sys.argv[1])
import trunnion.core
assert trunnion.__file__.startswith(sys.argv[1])
assert not {"bpy", "mathutils"} & set(sys.modules)
trunnion.register()
import bpy
bpy.ops.trunnion.rotate_about_axis(animate=True, frame_end=9)
bpy.ops.wm.save_as_mainfile(filepath=sys.argv[1] + "/shot.blend")
bpy.ops.wm.open_mainfile(filepath=sys.argv[1] + "/shot.blend")
print(bpy.ops.trunnion.update_motion())
"""


def source_files():
    layers = ("core", "scene", "recipes", "viewport", "operators", "panels")
    return {path.relative_to(ROOT) for layer in layers for path in (ROOT / layer).rglob("*.py")}


def python(*arguments, cwd, **variables):
    result = subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=cwd, env={**os.environ, **variables}, capture_output=True, text=True, timeout=120,
    )  # fmt: skip
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    python(ROOT / "tools" / "build_zip.py", folder, cwd=folder)
    return folder / "trunnion.zip"


def test_the_zip_holds_only_the_add_on(archive):
    names = [Path(name) for name in zipfile.ZipFile(archive).namelist() if name[-1] != "/"]
    pages = {path.relative_to(ROOT) for path in (ROOT / "docs").rglob("*.*")}
    pages -= {Path("docs/contributing.md"), Path("docs/images/door.gif")}
    assert {name for name in names if len(name.parts) > 1} == source_files() | pages
    assert not [name for name in names if b"atexit" in zipfile.ZipFile(archive).read(str(name))]
    assert not [name for name in names if any(part[0] == "." for part in name.parts)]
    assert Path("LICENSE") in names


def test_the_zip_installs_and_its_keys_play_without_it(archive, tmp_path):
    output = python(
        "-c", INSTALL_AND_USE, archive, cwd=tmp_path, BLENDER_USER_RESOURCES=str(tmp_path)
    )
    assert "plays to 2.0" in output
    assert "Traceback" not in output
    assert 'id="measure"' in next(tmp_path.rglob("rotate.html")).read_text(encoding="utf-8")
    assert "rotate.html#measure" in output


def test_the_wheel(tmp_path):
    ignored = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, tmp_path / "my-clone.1", ignore=ignored)
    python("-P", "-c", "import setuptools.build_meta as b; b.build_wheel('..')", cwd=source)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    assert all((tmp_path / "site" / "trunnion" / name).exists() for name in source_files())
    for ending in "", "trunnion.unregister()":
        assert "FINISHED" in python("-c", USE_THE_WHEEL + ending, tmp_path / "site", cwd=tmp_path)


def test_both_packages_have_one_version():
    manifest = tomllib.loads((ROOT / "blender_manifest.toml").read_text())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert manifest["version"] == project["version"]
