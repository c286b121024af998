"""Builds and validates the extension with Blender's own builder: build_zip.py [FOLDER]."""

import json
import subprocess
import sys
from pathlib import Path

import bpy

ROOT = Path(__file__).resolve().parent.parent


def build_zip(folder: Path) -> Path:
    tools = Path(bpy.utils.system_resource("SCRIPTS")) / "addons_core" / "bl_pkg"
    builder = [sys.executable, str(tools / "cli" / "blender_ext.py")]
    tags = f"--valid-tags={_valid_tags(folder)}"
    archive = folder / "trunnion.zip"
    build = ["build", f"--source-dir={ROOT}", f"--output-filepath={archive}", tags]
    for arguments in (build, ["validate", tags, str(archive)]):
        subprocess.run(builder + arguments, check=True, timeout=120)
    return archive


def _valid_tags(folder: Path) -> Path:
    """The builder checks tags only against a list that it is given."""
    import _bpy_internal.extensions.tags as tags

    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "valid-tags.json"
    path.write_text(json.dumps({"add-on": sorted(tags.addons), "theme": sorted(tags.themes)}))
    return path


if __name__ == "__main__":
    print(build_zip(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
