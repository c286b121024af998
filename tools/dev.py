"""Development commands. Each installs what it needs under .dev/."""

import argparse
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import compress, product
from pathlib import Path

from environments import NEWEST, PYTHONS, ROOT, WORK, blender_python, lint_python

# Blender as a module can hang at exit, so no child is waited for without end.
TIMEOUT = 45 * 60
SOURCE = ("core", "scene", "recipes", "viewport", "operators", "panels")


def run(*command: object, cwd: Path = ROOT) -> int:
    return subprocess.run(list(map(str, command)), cwd=cwd, timeout=TIMEOUT).returncode


def lint(options: argparse.Namespace) -> int:
    python = lint_python()
    # mypy takes a package's name from its folder, and a clone's may be anything.
    copy = WORK / "typing" / "trunnion"
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for module in ROOT.glob("*.py"):
        shutil.copy(module, copy)
    for folder in SOURCE:
        shutil.copytree(ROOT / folder, copy / folder)
    mypy = ("-m", "mypy", "--config-file", ROOT / "pyproject.toml", "trunnion")
    return (
        run(python, "-m", "ruff", "check", ".")
        | run(python, "-m", "ruff", "format", "--check", "--quiet", ".")
        | run(python, *mypy, cwd=copy.parent)
    )


def test(options: argparse.Namespace) -> int:
    status, versions = lint(options), PYTHONS if options.all else options.blender or [NEWEST]
    pythons = {version: blender_python(version) for version in versions}

    # A crash in Blender ends its process, so each file has its own, and starts from a clean heap.
    files = [[str(path.relative_to(ROOT))] for path in sorted(ROOT.glob("tests/**/test_*.py"))]
    runs = list(product(pythons, [options.rest] if options.rest else files))

    def on_blender(version: str, arguments: list[str]) -> int:
        command = [str(pythons[version]), "-m", "pytest", "-q", "-p", "no:cacheprovider"]
        result = subprocess.run(
            command + arguments, cwd=ROOT, timeout=TIMEOUT, capture_output=True, text=True
        )
        if result.returncode or options.rest:
            report = f"exit status {result.returncode}\n{result.stderr}{result.stdout}"
        else:
            report = result.stdout.splitlines()[-1]
        print(f"Blender {version}, {' '.join(arguments)}: {report}\n", end="", flush=True)
        return result.returncode

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        statuses = list(pool.map(lambda each: on_blender(*each), runs))
    for version, arguments in compress(runs, statuses):
        print(f"Failed on Blender {version}: {' '.join(arguments)}")
    return int(any([status, *statuses]))


def script(options: argparse.Namespace) -> int:
    version = options.blender[0] if options.blender else NEWEST
    return run(blender_python(version), ROOT / options.script, *options.rest)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True, metavar="command")
    for name, action, path, summary in (
        ("test", test, "", "run ruff, mypy and the tests; other arguments go to pytest"),
        ("lint", lint, "", "run ruff and mypy"),
        ("demo", script, "tools/demo.py", "do the three jobs and render them, into build/demo/"),
        ("window", script, "tools/window.py", "drive a real window, into build/window/"),
        ("bench", script, "benchmarks/run.py", "print speed and memory beside the peers"),
        ("sliding", script, "benchmarks/sliding.py", "print how far the feet of real walks slide"),
        ("pictures", script, "tools/pictures.py", "make the manual's pictures again"),
        ("zip", script, "tools/build_zip.py", "build the extension, into dist/"),
    ):
        command = commands.add_parser(name, help=summary)
        command.add_argument(
            "--blender", action="append", choices=PYTHONS, help=f"in place of {NEWEST}"
        )
        if name == "test":
            command.add_argument("--all", action="store_true", help="on every supported Blender")
        command.set_defaults(action=action, script=path)
    options, rest = parser.parse_known_args()
    options.rest = rest
    return int(options.action(options))


if __name__ == "__main__":
    sys.exit(main())
