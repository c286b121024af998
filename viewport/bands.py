"""The active item's motions as named bands in the Timeline and the Dope Sheet."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

import blf
import bpy
import gpu
from bpy.types import Context, SpaceDopeSheetEditor

from ..core.arrays import floats
from ..recipes.stored.recipe import active_recipe, recipes_of
from ..recipes.watching.auto_update import is_marked
from .overlay import fill, write
from .preferences import colours
from .trail import shown_item

# In interface pixels. The lowest band clears the scroll bar.
_FLOOR, _HEIGHT, _GAP, _TEXT_SIZE, _INSET, _LEAST_WIDTH = 15, 13, 2, 10, 4, 3
_RULER = 24
# Keys show through a band, and the chosen one is the stronger.
_ALPHA, _CHOSEN_ALPHA = 0.3, 0.6


@dataclass(frozen=True)
class Band:
    name: str
    span: tuple[float, float]
    # Bands that overlap lie above each other.
    lane: int
    is_out_of_date: bool
    is_chosen: bool


def bands_of(context: Context) -> list[Band]:
    if not ((item := shown_item(context)) and context.scene):
        return []
    bands: list[Band] = []
    for recipe in (each for each in recipes_of(item) if each.is_readable and each.is_heard):
        record = recipe.record if recipe.job.is_whole else None
        first, last = record.time_map.scene_span(record.key_span) if record else recipe.span
        taken = {each.lane for each in bands if each.span[0] < last and first < each.span[1]}
        lane = min(set(range(len(taken) + 1)) - taken)
        is_stale, is_chosen = is_marked(recipe, context.scene), recipe == active_recipe(item)
        bands.append(Band(recipe.stored.name, (first, last), lane, is_stale, is_chosen))
    return bands


def paint_bands(
    bands: list[Band], pixel_of: Callable[[float], float], height: float, scale: float
) -> None:
    palette, labels = colours(), []
    # The Timeline opens so low that a band has room only beside its scroll bar.
    highest = max(height / scale - _RULER - _HEIGHT, 0)
    floor = min(_FLOOR, highest)
    top_lane = (highest - floor) // (_HEIGHT + _GAP)
    blf.size(0, _TEXT_SIZE * scale)
    gpu.state.blend_set("ALPHA")
    for band in bands:
        left, right = map(pixel_of, band.span)
        left, right = left + scale, max(right - scale, left + _LEAST_WIDTH * scale)
        low = (floor + min(band.lane, top_lane) * (_HEIGHT + _GAP)) * scale
        high, colour = low + _HEIGHT * scale, palette["STALE" if band.is_out_of_date else "PATH"]
        corners = floats([[(left, low), (right, low), (right, high), (left, high)]])
        fill(corners, (*colour[:3], _CHOSEN_ALPHA if band.is_chosen else _ALPHA))
        start = max(left, 0) + _INSET * scale
        text = f"{band.name} (out of date)" if band.is_out_of_date else band.name
        while text and blf.dimensions(0, text)[0] > right - start:
            text = text[:-1]
        labels.append((floats([start, low + (_HEIGHT - _TEXT_SIZE) * scale]), text))
    gpu.state.blend_set("NONE")
    write(labels, _TEXT_SIZE * scale)


def _draw() -> None:
    context = bpy.context
    region, sidebar = context.region, getattr(context.scene, "trunnion")  # noqa: B009
    if region and region.view2d and sidebar.show_motion and (bands := bands_of(context)):
        view, scale = region.view2d, context.preferences.system.ui_scale  # type: ignore[union-attr]
        paint_bands(
            bands, lambda frame: view.view_to_region(frame, 0, clip=False)[0], region.height, scale
        )


def add_bands(removal: ExitStack) -> None:
    handle = SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    removal.callback(SpaceDopeSheetEditor.draw_handler_remove, handle, "WINDOW")
