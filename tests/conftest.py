import importlib
import os
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

_PROFILE = tempfile.TemporaryDirectory()
os.environ["BLENDER_USER_RESOURCES"] = _PROFILE.name
# Only now, so that Blender takes that profile. `bmesh` and `mathutils` exist once it is loaded.
importlib.import_module("bpy")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


_STATUS = pytest.StashKey[int]()


def pytest_sessionfinish(session, exitstatus):
    session.config.stash[_STATUS] = int(exitstatus)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Leaves without Python's shutdown, in which bpy hangs if anything at all still holds it.

    That Trunnion itself lets a script exit is tested in test_packaging.py.
    """
    if _STATUS in config.stash:
        _PROFILE.cleanup()
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(config.stash[_STATUS])


@pytest.fixture(scope="session")
def addon():
    import trunnion

    trunnion.register()
    yield
    trunnion.unregister()


@pytest.fixture(autouse=True)
def fresh_file(request):
    """Every test outside tests/core starts in an empty file, with the add-on registered."""
    if Path(__file__).parent / "core" not in request.path.parents:
        request.getfixturevalue("addon")
        from support import new_file

        new_file()


@pytest.fixture
def scenes():
    if not os.environ.get("TRUNNION_SCENES"):
        pytest.skip("TRUNNION_SCENES does not name the folder of real scenes")
    return Path(os.environ["TRUNNION_SCENES"])


@pytest.fixture
def reported(capfd):
    """Returns the warnings that operators have reported since it was last called."""

    def read():
        lines = capfd.readouterr().out.splitlines()
        return [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning: ")]

    return read
