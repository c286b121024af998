"""For `bpy` as a Python module only. The extension's zip leaves this file out."""

import atexit
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType

import bpy

from .registration import unregister


def _modules_in(package: ModuleType) -> Iterator[ModuleType]:
    for name, member in vars(package).items():
        if isinstance(member, ModuleType) and member.__name__ == f"{package.__name__}.{name}":
            yield member
            yield from _modules_in(member)


def _let_go_of_blender() -> None:
    """As a Python module, Blender hangs or crashes at exit unless all hold on `bpy` is let go.

    A class that is never freed holds its module's globals: a property group in Blender 4.2, and
    anything in `typing`'s caches.
    """
    unregister()
    for module in _modules_in(import_module(str(__package__))):
        vars(module).pop("bpy", None)


def let_go_at_exit() -> None:
    atexit.unregister(_let_go_of_blender)
    if not bpy.app.binary_path:
        atexit.register(_let_go_of_blender)
