"""The selected items' motions as named bands in the Timeline and the Dope Sheet."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import blf
import bpy
import gpu
from bpy.types import Context, SpaceDopeSheetEditor

from ..core.arrays import Array, floats
from ..recipes.stored.recipe import Recipe, active_recipe, recipes_of
from ..recipes.watching.auto_update import RecipeName, is_marked, name_of
from ..scene.items import selected_items
from ..scene.words import words
from .overlay import fill, write
from .preferences import colours
from .trail import shown_item

# In interface pixels. The lowest band clears the scroll bar.
_FLOOR, _HEIGHT, _GAP, _TEXT_SIZE, _INSET, _LEAST_WIDTH = 15, 14, 2, 11, 8, 3
_RULER, _SCROLL_BAR, _CAPITAL, _REACH, _THINNEST = 24, 12, 8, 4, 4
# Keys show through a band, and a selected one is the stronger.
_ALPHA, _CHOSEN_ALPHA, _BLEND_SHARE = 0.3, 0.6, 0.5
# Under a name, or the keys would hide it.
_PLATE = (0.0, 0.0, 0.0, 0.75)
# More could not be told apart, and would slow every redraw.
_MOST_ITEMS = 24

Part = Literal["BODY", "START", "END", "BLEND_IN", "BLEND_OUT", "HOLD", "PASS"]
# Those that were selected along with the active motion.
selected_bands: set[RecipeName] = set()


@dataclass(frozen=True)
class Band:
    recipe: Recipe
    # The selected ones that were keyed with it, and share its band.
    mates: list[Recipe]
    name: str
    span: tuple[float, float]
    # Bands that overlap lie above each other.
    lane: int
    is_out_of_date: bool
    is_chosen: bool

    @property
    def label(self) -> str:
        if self.is_out_of_date:
            return words("{} (out of date)", self.name)
        return words("{} (jumps)", self.name) if self.recipe.jump_frames else self.name

    @property
    def is_fixed(self) -> bool:
        """A companion goes with its leader, and a whole animation has no range."""
        return bool(self.recipe.job.is_whole or self.recipe.record.role)

    @property
    def blended_span(self) -> tuple[float, float]:
        return self.span[0] - self.recipe.job.blend_in, self.span[1] + self.recipe.job.blend_out

    @property
    def marks(self) -> list[Any]:
        return [] if self.recipe.timing_curve else list(getattr(self.recipe.job, "marks", ()))

    @property
    def holds(self) -> list[tuple[int, int]]:
        return [(a.frame, b.frame) for a, b in pairwise(self.marks) if place_of(a) == place_of(b)]


def place_of(mark: Any) -> tuple[str, float]:
    return mark.at, mark.point if mark.at == "POINT" else mark.distance


def bands_of(context: Context) -> list[Band]:
    if not context.scene:
        return []
    first = shown_item(context)
    items = list(dict.fromkeys(filter(None, [first, *selected_items(context)])))[:_MOST_ITEMS]
    recipes = [r for item in items for r in recipes_of(item) if r.is_readable and r.is_heard]
    active = active_recipe(first)
    bands: list[Band] = []
    together: dict[object, list[Recipe]] = defaultdict(list)
    for recipe in recipes:
        together[recipe.batch, recipe.job.span, recipe.record.role].append(recipe)
    has_several = len({mates[0].item for mates in together.values()}) > 1
    for recipe, *mates in together.values():
        job, item, record = recipe.job, recipe.item, recipe.record
        start, end = record.time_map.scene_span(record.key_span) if job.is_whole else job.span
        taken = {each.lane for each in bands if each.span[0] < end and start < each.span[1]}
        name = f"{item.bone or item.obj.name} · {recipe.caption}" if has_several else recipe.caption
        if record.placement and record.placement.tie and not job.serves_ride:
            name = words("{}, tied", name)
        is_chosen = name_of(recipe) in selected_bands if selected_bands else recipe == active
        lane = min(set(range(len(taken) + 1)) - taken)
        bands.append(
            Band(
                recipe, mates, name, (start, end), lane, is_marked(recipe, context.scene), is_chosen
            )
        )
    return bands


@dataclass(frozen=True)
class Layout:
    """Where bands lie in a region."""

    bands: list[Band]
    pixel_of: Callable[[float], float]
    height: float
    scale: float

    def rows_of(self, band: Band) -> tuple[float, float]:
        """The Timeline opens so low that a band has room only beside its scroll bar."""
        room, count = self.height / self.scale - _RULER, 1 + max(each.lane for each in self.bands)
        count = min(count, max(int(room // _THINNEST), 1))
        floor = min(_FLOOR, max(room - count * (_HEIGHT + _GAP), 0))
        pitch = min(max((room - floor) / count, _THINNEST), _HEIGHT + _GAP)
        low = floor + min(band.lane, count - 1) * pitch
        return low * self.scale, (low + min(_HEIGHT, pitch - 1 + _GAP * (count == 1))) * self.scale

    def labels(self, width_of: Callable[[str], float]) -> list[tuple[Array, str]]:
        """Each name has room as far as the next. Bands too thin for a line each share one."""
        inset, size, found = _INSET * self.scale, _TEXT_SIZE * self.scale, []
        rows = [self.rows_of(band) for band in self.bands]
        is_crowded = any(high - low < size for low, high in rows)
        places = [
            (min(rows)[0] if is_crowded else low, max(self.pixel_of(band.span[0]), 0), band)
            for (low, _), band in zip(rows, self.bands, strict=True)
            if self.pixel_of(band.span[1]) > 0
        ]
        # A single line of names may stand higher than its band, to be clear of the scroll bar.
        is_one_line = len({low for low, _, _ in places}) == 1
        clear = min(_SCROLL_BAR, self.height / self.scale - _RULER - _CAPITAL) * is_one_line
        # Of those that start together, the chosen one is named.
        places.sort(key=lambda each: (*each[:2], each[2].is_chosen))
        for index, (low, left, band) in enumerate(places):
            later = (x for y, x, _ in places[index + 1 :] if y == low)
            room, text = next(later, math.inf) - left - inset, band.label
            while len(text) > 1 and width_of(text) > room:
                text = text[:-2] + "…"
            if len(text) > 1:
                found.append(
                    (floats([left + inset, max(low + 3 * self.scale, clear * self.scale)]), text)
                )
        return found

    def part_at(self, x: float, y: float) -> tuple[Band, Part] | None:
        """An end stretches the band. Its very foot draws out a blend that is not there yet."""
        reach, found = _REACH * self.scale, list[tuple[float, Band, Part]]()
        for band in (each for each in self.bands if not each.is_fixed):
            low, high = self.rows_of(band)
            (left, right), (first, last) = (
                map(self.pixel_of, s) for s in (band.span, band.blended_span)
            )
            if not (low <= y <= high and first - reach <= x <= last + reach):
                continue
            is_low = y < low + (high - low) / 4
            ends: list[tuple[float, Part]] = [
                (left, "BLEND_IN" if is_low and first == left else "START"),
                (right, "BLEND_OUT" if is_low and last == right else "END"),
                (first, "BLEND_IN"),
                (last, "BLEND_OUT"),
            ]
            gap, part = min(((abs(x - at), part) for at, part in ends), key=lambda each: each[0])
            is_held = any(self.pixel_of(a) <= x <= self.pixel_of(b) for a, b in band.holds)
            part = part if gap <= reach else "HOLD" if is_held else "BODY"
            found.append((not left <= x <= right, band, part))
        return min(found, key=lambda each: each[0])[1:] if found else None


def layout_in(context: Any) -> Layout:
    """Of no bands, if they are not shown."""
    region, is_on = context.region, context.scene.trunnion.show_motion
    bands = bands_of(context) if region and region.type == "WINDOW" and is_on else []
    return Layout(
        bands,
        lambda frame: region.view2d.view_to_region(frame, 0, clip=False)[0],
        region.height if region else 0,
        context.preferences.system.ui_scale or 1.0,
    )


def _box(left: float, right: float, low: float, high: float, colour: tuple[float, ...]) -> None:
    fill(floats([[(left, low), (right, low), (right, high), (left, high)]]), colour)


def paint_bands(layout: Layout) -> None:
    palette, scale, pixel_of = colours(), layout.scale, layout.pixel_of
    blf.size(0, _TEXT_SIZE * scale)
    gpu.state.blend_set("ALPHA")
    for band in layout.bands:
        (left, right), (first, last) = (map(pixel_of, s) for s in (band.span, band.blended_span))
        left, right = left + scale, max(right - scale, left + _LEAST_WIDTH * scale)
        (low, high), alpha = layout.rows_of(band), _CHOSEN_ALPHA if band.is_chosen else _ALPHA
        colour = palette["STALE" if band.is_out_of_date else "PATH"][:3]
        _box(left, right, low, high, (*colour, alpha))
        ramps = [
            [(tip, low), (end, low), (end, high), (tip, low)]
            for tip, end in ((first, left), (last, right))
        ]
        fill(floats(ramps), (*colour, alpha * _BLEND_SHARE))
        for hold in band.holds:
            _box(pixel_of(hold[0]), pixel_of(hold[1]), low, high, (*palette["KEY"][:3], alpha))
        ticks = [(mark.frame, "KEY", 1) for mark in band.marks]
        ticks += [(frame - 0.5, "STALE", 2) for frame in band.recipe.jump_frames]
        for frame, kind, width in ticks:
            _box(
                pixel_of(frame) - width * scale,
                pixel_of(frame) + width * scale,
                low,
                high,
                palette[kind],
            )
    labels = layout.labels(lambda text: blf.dimensions(0, text)[0])
    for (x, y), text in labels:
        right = x + blf.dimensions(0, text)[0]
        _box(x - 2 * scale, right + 2 * scale, y - 2 * scale, y + (_TEXT_SIZE - 1) * scale, _PLATE)
    gpu.state.blend_set("NONE")
    write(labels, _TEXT_SIZE * scale, outlined=False)


def _draw() -> None:
    if (layout := layout_in(bpy.context)).bands:
        paint_bands(layout)


def add_bands(removal: ExitStack) -> None:
    handle = SpaceDopeSheetEditor.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL")
    removal.callback(SpaceDopeSheetEditor.draw_handler_remove, handle, "WINDOW")
