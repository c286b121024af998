"""Text in the user's language. Each takes a template as `str.format` does, and its fields."""

from typing import Any

import bpy

from ..core.errors import TrunnionError

# The stubs give these calls no result.
_translations: Any = bpy.app.translations


def _filled(template: str, fields: tuple[object, ...]) -> str:
    shown = (told(each) if isinstance(each, TrunnionError) else each for each in fields)
    return template.format(*shown) if fields else template


def words(template: str, *fields: object) -> str:
    """For a label, a header or an overlay."""
    return _filled(_translations.pgettext_iface(template), fields)


def message(template: str, *fields: object) -> str:
    """For a report, or a part of one."""
    return _filled(_translations.pgettext_rpt(template), fields)


def told(error: TrunnionError) -> str:
    return message(error.template, *error.fields)
