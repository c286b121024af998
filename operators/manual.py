"""Opening the manual that is installed with the add-on."""

import webbrowser
from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Operator

from ..recipes.jobs.properties import text
from ..scene.errors import SceneError
from .base import Reporting
from .web_pages import write_web_pages

_PAGES = Path(__file__).parent.parent / "docs"
_ADDON = str(__package__).rpartition(".")[0]


def _writable_folder() -> Path:
    if _ADDON.startswith("bl_ext."):
        return Path(bpy.utils.extension_path_user(_ADDON, path="manual", create=True))
    return Path(bpy.app.tempdir) / "trunnion_manual"


def address_of(page: str) -> str:
    name, mark, heading = page.partition("#")
    if name not in {path.stem for path in _PAGES.glob("*.md")}:
        raise SceneError('The manual has no page "{}" here. Install the add-on from its zip', name)
    try:
        write_web_pages(_PAGES, folder := _writable_folder())
    except OSError as error:
        raise SceneError(
            "The manual could not be written ({}). Read it in {}", error, _PAGES
        ) from error
    return (folder / f"{name}.html").as_uri() + mark + heading


class TRUNNION_OT_open_manual(Reporting, Operator):
    """Read about this in the manual, in your browser"""

    bl_idname = "trunnion.open_manual"
    bl_label = "Trunnion Manual"
    bl_options: Any = set()

    page: text("Page", "Its name, and a heading after a #", default="getting-started")

    def run(self, context: Context) -> None:
        webbrowser.open(address_of(self.page))
