"""A pytest plugin. Without it, pytest imports the root `__init__.py` under the clone's name."""

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collect_directory(path, parent):
    return pytest.Dir.from_parent(parent, path=path)
