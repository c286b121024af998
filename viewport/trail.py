"""The way that the active item goes as Blender plays it, kept ready to be drawn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Context

from ..core.arrays import Array, Indices, floats, length
from ..core.errors import TrunnionError
from ..core.geometry.transforms import transform_points
from ..core.keys.channels import LOCATION, POSE, ROTATION
from ..core.keys.keyframes import frames_of
from ..recipes.stored.recipe import Recipe, active_recipe
from ..recipes.watching.auto_update import schedule_update, update_soon
from ..scene.animation.actions import is_animated
from ..scene.animation.key_frames import played_keys, whole_span
from ..scene.items import Item, ItemName, Span, active_item, props_beside_bone, selected_items
from ..scene.sampling.item_digests import ItemDigests
from ..scene.sampling.real_scene import simulation_starts
from ..scene.sampling.sampler import Sampler
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.outlines import outline_of

# More ticks than this could not be told apart, and would slow every redraw.
_MOST_TICKS = 600
# A short range is looked at between its frames too, so that its path is round.
_FEWEST_POINTS = 96
# If the origin covers less than this share of the way that a corner does, the corner is shown.
_ORIGIN_SHARE = 0.3
# Where no motion is chosen, so many frames show on either side of the playhead, and a few more.
_AROUND, _STRIDE = 24, 6


@dataclass(frozen=True)
class Trail:
    frames: Array
    # Where one point of the item is on each of those, and which of them are ticks and keys.
    points: Array
    ticks: Indices
    keys: Indices
    # The item's outline, and its world matrix at the end.
    outline: Array
    end: Array
    # Two points, as they stand at the end. None unless the motion turns about one line.
    axis: Array | None
    # Whether the points are those of a bone's tip, which only turning can move.
    is_tip: bool = False

    @property
    def ghost(self) -> Array:
        return transform_points(self.end, self.outline)


def shown_item(context: Context) -> Item | None:
    """Whose motions the interface shows: the active item's, or those of a prop that it holds."""
    item = active_item(context)
    if not item and context.mode == "POSE":
        return next(filter(active_recipe, selected_items(context)), None)
    if item and not active_recipe(item):
        selected = context.selected_objects or ()
        pair = list(map(Item, selected)) if len(selected) == 2 else []
        others = props_beside_bone(context) if item.bone else pair
        return next((each for each in others if active_recipe(each)), item)
    return item


def _travelling_point(poses: Array, outline: Array) -> Array:
    corners = np.vstack([np.zeros(3), outline.reshape(-1, 3)[:: 1 + len(outline) // 32]])
    ways = transform_points(poses[:, None], corners)
    distances = length(np.diff(ways, axis=0)).sum(axis=0)
    # A door's origin may be near its hinge. Of corners that go as far, the first is steady.
    furthest = (distances > 0.999 * distances.max()).argmax()
    return floats(ways[:, 0 if distances[0] >= _ORIGIN_SHARE * distances.max() else furthest])


def _only_turns(item: Item) -> bool:
    """As an FK bone does."""
    if not item.bone:
        return False
    moves, turns = (
        any(is_animated(item, c) for c in item.channels[p]) for p in (LOCATION, ROTATION)
    )
    return bool(
        item.holder.bone.use_connect or all(item.holder.lock_location) or (turns and not moves)
    )


def _span_of(recipe: Recipe) -> Span:
    record = recipe.record
    return (
        whole_span(list(record.time_map.scene_span(record.key_span)))
        if recipe.job.is_whole
        else recipe.span
    )


def trail_of(context: Context, item: Item, span: Span, recipe: Recipe | None) -> Trail | None:
    whole = np.unique(np.linspace(*span, min(span[1] - span[0] + 1, _MOST_TICKS)).round())
    with Transaction(context) as transaction:
        scene = transaction.scene
        if simulation_starts([item], transaction.dependencies, scene, shaped=False):
            return None  # It would have to be played from its start.
        keyed = np.unique(frames_of(played_keys(item, scene, span, item.channels[POSE])))
        keyed = keyed[:: 1 + len(keyed) // _MOST_TICKS]
        between = np.linspace(*span, (len(whole) - 1) * (_FEWEST_POINTS // len(whole)) + 2)
        frames = np.unique(np.concatenate([whole, keyed, between]))
        poses = Sampler(transaction, plays=True).worlds([item], frames)[0]
    outline = outline_of(item, context.evaluated_depsgraph_get())
    ticks, keys = np.searchsorted(frames, whole), np.searchsorted(frames, keyed)
    if not recipe:
        is_tip = _only_turns(item)
        points = transform_points(poses, floats([0, item.holder.bone.length if is_tip else 0, 0]))
        moves = np.ptp(points, axis=0).any()
        return (
            Trail(frames, points, ticks, keys, outline[:0], poses[-1], None, is_tip)
            if moves
            else None
        )
    is_own = not (recipe.record.role or recipe.job.is_whole)
    axis = recipe.job.look.axis(recipe.job, item, poses[0], poses[-1]) if is_own else None
    points = _travelling_point(poses, outline)
    return Trail(frames, points, ticks, keys, outline, poses[-1], axis, _only_turns(item))


class _Shown:
    """Nothing may be evaluated while Blender draws, so the trail is made when all is at rest."""

    def __init__(self) -> None:
        self._name: object = None
        self._state: object = None
        self._trail: Trail | None = None
        # While a key is dragged, the playhead is there, and the trail stays on its frames.
        self.held_span: Span | None = None

    def item(self, context: Context) -> Item | None:
        is_on = getattr(context.scene, "trunnion").show_motion  # noqa: B009
        item = shown_item(context) if is_on and context.mode in ("OBJECT", "POSE") else None
        return item if item and (item.bone or item.obj.select_get()) else None

    def recipe(self, context: Context) -> Recipe | None:
        recipe = active_recipe(self.item(context))
        return recipe if recipe and recipe.is_readable and recipe.is_heard else None

    def span(self, context: Any) -> Span:
        if recipe := self.recipe(context):
            return _span_of(recipe)
        middle = _STRIDE * round(context.scene.frame_current / _STRIDE)
        return self.held_span or (middle - _AROUND, middle + _AROUND)

    def _name_now(self, context: Context) -> tuple[object, ...] | None:
        item, recipe = self.item(context), self.recipe(context)
        return (ItemName.of(item), recipe.batch if recipe else self.span(context)) if item else None

    def trail(self, context: Context) -> Trail | None:
        if not (name := self._name_now(context)):
            return None
        is_playing = bool(context.screen and context.screen.is_animation_playing)
        is_scrubbed = self._is_of(name) and not self.recipe(context)
        if name != self._name and not is_playing:
            (schedule_update if is_scrubbed else update_soon)()
        return self._trail if name == self._name or is_scrubbed else None

    def _is_of(self, name: tuple[object, ...]) -> bool:
        """Whether it is that item's, if perhaps on other frames."""
        return isinstance(self._name, tuple) and self._name[0] == name[0]

    def refresh(self, context: Context) -> None:
        self._name, item, recipe = self._name_now(context), self.item(context), self.recipe(context)
        if not item:
            return
        # A draft is as good as changed.
        inputs = object() if recipe and recipe.is_draft else ItemDigests().of_all([item])
        state = self._name, recipe and recipe.stored.made_with, inputs
        if state != self._state:
            self._state = state
            try:
                self._trail = trail_of(context, item, self.span(context), recipe)
            except TrunnionError:
                self._trail = None


shown = _Shown()
