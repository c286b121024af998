"""Python environments under .dev/, made with uv on first use."""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / ".dev"
PYTHONS = {"4.2": "3.11", "4.5": "3.11", "5.2": "3.13"}
NEWEST = "5.2"


def _program(environment: Path, name: str) -> Path:
    return environment / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def _uv() -> str:
    if found := shutil.which("uv"):
        return found
    home = WORK / "uv"
    if not _program(home, "uv").exists():
        venv.create(home, with_pip=True, clear=True)
        subprocess.run([_program(home, "python"), "-m", "pip", "install", "-q", "uv"], check=True)
    return str(_program(home, "uv"))


def _interpreter(version: str) -> str:
    """One that is already here, even in an inactive pyenv; otherwise uv fetches the version."""
    if sys.version.startswith(f"{version}."):
        return sys.executable
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    return str(max(pyenv.glob(f"versions/{version}.*/bin/python"), default=version))


def _environment(group: str, python: str, *packages: str) -> Path:
    home = WORK / group
    stamp = home / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing {group}", flush=True)
        uv = _uv()
        create = [uv, "venv", "-q", "--allow-existing", "--python", _interpreter(python), str(home)]
        subprocess.run(create, check=True)
        install = [uv, "pip", "install", "-q", "--python", str(home), "--group", group, *packages]
        subprocess.run(install, check=True, cwd=ROOT)
        stamp.write_text(wanted)
    return _program(home, "python")


def blender_python(version: str) -> Path:
    """A Python that has this version of bpy, the test tools, and Trunnion as it is checked out."""
    return _environment(f"blender-{version.replace('.', '-')}", PYTHONS[version], "-e", ".")


def lint_python() -> Path:
    return _environment("lint", "3.11")
