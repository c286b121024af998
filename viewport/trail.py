"""The active item's chosen motion as Blender plays it, kept ready to be drawn."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Context

from ..core.arrays import Array, Indices, floats, length
from ..core.errors import TrunnionError
from ..core.geometry.transforms import transform_points
from ..core.keys.channels import POSE
from ..core.keys.keyframes import frames_of
from ..recipes.stored.recipe import Recipe, active_recipe
from ..recipes.watching.auto_update import RecipeName, name_of, update_soon
from ..scene.animation.key_frames import played_keys, whole_span
from ..scene.items import Item, active_item, props_beside_bone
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

    @property
    def ghost(self) -> Array:
        return transform_points(self.end, self.outline)


def shown_item(context: Context) -> Item | None:
    """Whose motions the interface shows: the active item's, or those of a prop that it holds."""
    item = active_item(context)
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


def trail_of(context: Context, recipe: Recipe) -> Trail | None:
    item, record = recipe.item, recipe.record
    span = (
        whole_span(list(record.time_map.scene_span(record.key_span)))
        if recipe.job.is_whole
        else recipe.span
    )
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
    is_own = not (record.role or recipe.job.is_whole)
    axis = recipe.job.look.axis(recipe.job, item, poses[0], poses[-1]) if is_own else None
    return Trail(frames, _travelling_point(poses, outline), ticks, keys, outline, poses[-1], axis)


class _Shown:
    """Nothing may be evaluated while Blender draws, so the trail is made when all is at rest."""

    def __init__(self) -> None:
        self._name: RecipeName | None = None
        self._state: object = None
        self._trail: Trail | None = None

    def recipe(self, context: Context) -> Recipe | None:
        is_on = getattr(context.scene, "trunnion").show_motion  # noqa: B009
        item = shown_item(context) if is_on and context.mode in ("OBJECT", "POSE") else None
        recipe = active_recipe(item) if item and (item.bone or item.obj.select_get()) else None
        return recipe if recipe and recipe.is_readable and recipe.is_heard else None

    def trail(self, context: Context) -> Trail | None:
        if not (recipe := self.recipe(context)):
            return None
        if name_of(recipe) == self._name:
            return self._trail
        update_soon()
        return None

    def refresh(self, context: Context) -> None:
        if not (recipe := self.recipe(context)):
            self._name = None
            return
        name = name_of(recipe)
        # A draft is as good as changed.
        inputs = object() if recipe.is_draft else ItemDigests().of_all([recipe.item])
        state = name, recipe.stored.made_with, inputs
        self._name = name
        if state != self._state:
            self._state = state
            try:
                self._trail = trail_of(context, recipe)
            except TrunnionError:
                self._trail = None


shown = _Shown()
