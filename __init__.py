"""Trunnion: rotate about any edge, align axes, and key motion along curves.

Blender is imported only on registering, so that `trunnion.core` works without it.
"""

from importlib.util import find_spec


def register() -> None:
    from . import registration

    registration.register()
    if find_spec(".python_module", __name__):  # Installed by pip, not from the zip.
        from .python_module import let_go_at_exit

        let_go_at_exit()


def unregister() -> None:
    from . import registration

    registration.unregister()
