"""Trunnion: rotate about any edge, align axes, and key motion along curves.

Blender is imported only on registering, so that `trunnion.core` works without it.
"""


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
