"""Runs the scripts of tests/window in a real Blender window: window.py [SUITE ...] [NAME ...].

It uses the Blender that TRUNNION_BLENDER names, under xvfb-run and with scrot. Without one it
installs Debian's into a chroot in the user's cache, which needs root. The suite "sid" has Blender
5.2, and "trixie" has 4.3. If neither is named, both are run.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from build_zip import ROOT, build_zip

OUTPUT = ROOT / "build" / "window"
CACHE = Path.home() / ".cache" / "trunnion"
# The newest comes last, so that its screenshots are the ones that stay.
SUITES = {"trixie": "", "sid": "python3-cattr"}
PACKAGES = (
    "blender xvfb xauth libgl1-mesa-dri libglx-mesa0 libegl-mesa0 "
    "python3-numpy python3-requests scrot"
)


def _validity_option() -> str:
    """The chroot checks the age of package lists if this machine does."""
    name = "Acquire::Check-Valid-Until"
    dump = ["apt-config", "dump", "--format", "%v", name]
    value = subprocess.run(dump, capture_output=True, text=True, check=True).stdout
    return f"-o {name}={value}" if value else ""


def _chroot(suite: str) -> Path:
    root = CACHE / f"window-{suite}"
    if not (root / "usr/bin/scrot").exists():
        if not shutil.which("debootstrap"):
            subprocess.run(["apt-get", "install", "-y", "debootstrap"], check=True)
        root.mkdir(parents=True, exist_ok=True)
        subprocess.run(["debootstrap", "--variant=minbase", suite, root], check=True)
        install = (
            f"apt-get {_validity_option()} update && "
            f"apt-get install -y --no-install-recommends {PACKAGES} {SUITES[suite]}"
        )
        subprocess.run(["chroot", root, "sh", "-c", install], check=True)
    return root


def drive(names: list[str], suite: str = "sid") -> bool:
    """Whether all passed. Screenshots and saved files are left in OUTPUT."""
    blender = os.environ.get("TRUNNION_BLENDER")
    root = Path("/") if blender else _chroot(suite)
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
    suites = [each for each in SUITES if each in sys.argv] or list(SUITES)
    names = [word for word in sys.argv[1:] if word not in SUITES]
    results = [
        drive(names, each) for each in suites[-1 if "TRUNNION_BLENDER" in os.environ else 0 :]
    ]
    sys.exit(not all(results))
