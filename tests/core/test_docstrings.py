"""What `core` exports is documented where `help` finds it."""

import inspect

import pytest

from trunnion import core

CALLABLES = [name for name in core.__all__ if callable(getattr(core, name))]
FUNCTIONS = [name for name in CALLABLES if inspect.isfunction(getattr(core, name))]


def parameters_of(exported):
    if not inspect.isclass(exported):
        return list(inspect.signature(exported).parameters)
    if issubclass(exported, Exception) or not inspect.isfunction(exported.__init__):
        # An error that takes only a message, as Python's own do.
        return []
    return list(inspect.signature(exported.__init__).parameters)[1:]


@pytest.mark.parametrize("name", CALLABLES)
def test_the_docstring_names_every_parameter(name):
    exported = getattr(core, name)
    assert exported.__doc__
    assert [each for each in parameters_of(exported) if f"`{each}`" not in exported.__doc__] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_says_what_is_returned_and_raised(name):
    docstring = getattr(core, name).__doc__
    assert "Returns " in docstring
    assert "Raises " in docstring
