"""What cannot be played in a scene of its own: simulations, and drivers that read the real one."""

from collections.abc import Iterable, Iterator

from bpy.types import ID, Modifier, Object, Scene

from ..items import Item
from .dependencies import Dependencies, blocks_of_object, drivers_of, enabled_constraints


def _reads_scene(blocks: Iterable[ID | None]) -> bool:
    """Whether any driver on the blocks does, or on anything that those drivers read."""
    seen = set(filter(None, blocks))
    waiting = list(seen)
    while waiting:
        for driver in filter(None, (curve.driver for curve in drivers_of(waiting.pop()))):
            # Python in an expression can reach anything.
            if driver.type == "SCRIPTED" and not driver.is_simple_expression:
                return True
            for variable in driver.variables:
                targets = {target.id for target in variable.targets if target.id}
                if variable.type == "CONTEXT_PROP" or any(isinstance(t, Scene) for t in targets):
                    return True
                waiting += targets - seen
                seen |= targets
    return False


def needs_real_scene(items: Iterable[Item], dependencies: Dependencies) -> bool:
    closure = dependencies.closure(items)
    # Child Of stores its inverse when first evaluated, and only the real scene keeps it.
    constraints = (part for item in closure for part in enabled_constraints(item))
    if any(getattr(part, "set_inverse_pending", False) for part in constraints):
        return True
    objects = {item.obj for item in closure}
    if any(obj.rigid_body and obj.rigid_body.type == "ACTIVE" for obj in objects):
        return True
    return _reads_scene(block for obj in objects for block in blocks_of_object(obj))


def _modifier_start(modifier: Modifier, scene: Scene) -> Iterator[int]:
    if modifier.type in ("CLOTH", "SOFT_BODY"):
        cache = getattr(modifier, "point_cache")  # noqa: B009
        if not cache.is_baked:
            yield cache.frame_start
    elif any(
        bake.node and bake.node.type == "SIMULATION_OUTPUT"
        for bake in getattr(modifier, "bakes", ())
    ):
        yield scene.frame_start


def simulation_starts(
    items: list[Item], dependencies: Dependencies, scene: Scene, *, shaped: bool
) -> list[int]:
    """The first frames of the unbaked simulations that move the items, or if `shaped` bend them."""
    objects = {item.obj for item in dependencies.closure(items)}
    bent: set[Object | None] = {
        obj.parent for obj in objects if obj.parent_type.startswith("VERTEX")
    }
    if shaped:
        bent |= {item.obj for item in items}
    modifiers = (each for obj in bent if obj for each in obj.modifiers if each.show_viewport)
    starts = [start for modifier in modifiers for start in _modifier_start(modifier, scene)]
    world = scene.rigidbody_world
    has_bodies = any(obj.rigid_body and obj.rigid_body.type == "ACTIVE" for obj in objects)
    if has_bodies and world and world.enabled and not world.point_cache.is_baked:
        starts.append(world.point_cache.frame_start)
    return starts
