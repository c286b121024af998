"""Runs the scripts of tests/window in a real Blender window: window.py [NAME ...].

It uses the Blender that TRUNNION_BLENDER names, under xvfb-run and with scrot. Without one it
installs Debian 13's Blender into a chroot in the user's cache, which needs root.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from build_zip import ROOT, build_zip

OUTPUT = ROOT / "build" / "window"
CHROOT = Path.home() / ".cache" / "trunnion" / "window-root"
PACKAGES = (
    "blender xvfb xauth libgl1-mesa-dri libglx-mesa0 libegl-mesa0 "
    "python3-numpy python3-requests scrot"
)


def _chroot() -> Path:
    if not (CHROOT / "usr/bin/scrot").exists():
        if not shutil.which("debootstrap"):
            subprocess.run(["apt-get", "install", "-y", "debootstrap"], check=True)
        CHROOT.mkdir(parents=True, exist_ok=True)
        subprocess.run(["debootstrap", "--variant=minbase", "trixie", CHROOT], check=True)
        install = f"apt-get update && apt-get install -y --no-install-recommends {PACKAGES}"
        subprocess.run(["chroot", CHROOT, "sh", "-c", install], check=True)
    return CHROOT


def drive(names: list[str]) -> bool:
    """Whether all passed. Screenshots and saved files are left in OUTPUT."""
    blender = os.environ.get("TRUNNION_BLENDER")
    root = Path("/") if blender else _chroot()
    with tempfile.TemporaryDirectory(dir=root / "tmp") as temporary:
        work = Path(temporary)
        inside = Path("/") / work.relative_to(root)
        build_zip(work)
        shutil.copytree(ROOT / "tests" / "window", work, dirs_exist_ok=True)
        shutil.copy(ROOT / "tools" / "staging.py", work)
        if scenes := os.environ.get("TRUNNION_SCENES"):
            shutil.copytree(scenes, work / "scenes")
        (work / "output").mkdir()
        command = [
            *(() if blender else ("chroot", root)),
            *("env", "-i", f"HOME={inside}", "LANG=C.UTF-8"),
            *(f"BLENDER_USER_RESOURCES={inside}/profile", "PATH=/usr/bin:/bin"),
            *("xvfb-run", "-a", "-s", "-screen 0 1400x1000x24", blender or "blender"),
            *("--factory-startup", "--enable-event-simulate", "--offline-mode"),
            *("--python", inside / "robot.py", "--", *names),
        ]
        result = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=1800
        )
        shutil.copytree(work / "output", OUTPUT, dirs_exist_ok=True)
    print(result.stdout)
    return ", 0 failed" in result.stdout and "Traceback" not in result.stdout


if __name__ == "__main__":
    sys.exit(not drive(sys.argv[1:]))
