"""Giving a changed setting to all selected items. Blender's own Alt does not reach into actions."""

from collections.abc import Iterator

from bpy.types import Context

from ...scene.items import active_item, selected_items
from ..jobs.arguments import arguments_of, assign_arguments, changed_arguments
from ..stored.recipe import active_recipe, recipes_of

_RANGE = ("frame_start", "frame_end")


def share_changes(context: Context) -> Iterator[int]:
    """To each item's nearest motion of the same kind. Yields the `session_uid` of its action."""
    changed = active_recipe(active_item(context))
    if not (changed and changed.is_readable):
        return
    keyed, present = changed.keyed_arguments, arguments_of(changed.job)
    names = [name for name in changed_arguments(changed.job, keyed) if name != "stagger"]
    for item in set(selected_items(context)) - {changed.item}:
        alike = (
            r for r in recipes_of(item) if r.is_readable and r.stored.kind == changed.stored.kind
        )
        other = min(alike, key=lambda each: abs(each.span[0] - changed.span[0]), default=None)
        if other and not (other.record.role or other.stored.id_data.library):
            values = {name: present[name] for name in names}
            # A range moves by as much, so that staggered motions stay so.
            values |= {
                n: getattr(other.job, n) + values[n] - keyed[n] for n in _RANGE if n in values
            }
            assign_arguments(other.job, values)
            yield other.stored.id_data.session_uid
