"""What cannot be played in a scene of its own: simulations, and drivers that read the real one."""

from collections.abc import Iterable, Iterator
from itertools import chain

from bpy.types import FCurve, Modifier, Object, Scene

from ..animation.switches import acting_constraints, curves_on
from ..items import Item
from .dependencies import Dependencies, blocks_of_object, driver_variables, drivers_of, is_simulated


def _reads_scene(curve: FCurve) -> bool:
    """Whether a driver does, or one on anything that it reads."""
    variables = list(driver_variables(curve))
    read = (curves_on(t.id, t.data_path) for v, t in variables if v.type == "SINGLE_PROP" and t.id)
    drivers = filter(None, (each.driver for each in chain([curve], *read)))
    # Python in an expression can reach anything.
    return any(d.type == "SCRIPTED" and not d.is_simple_expression for d in drivers) or any(
        variable.type == "CONTEXT_PROP" or isinstance(target.id, Scene)
        for variable, target in variables
    )


def needs_real_scene(items: Iterable[Item], dependencies: Dependencies) -> bool:
    closure = dependencies.all_read(items)
    # Child Of stores its inverse when first evaluated, and only the real scene keeps it.
    constraints = (part for item in closure for part in acting_constraints(item))
    if any(getattr(part, "set_inverse_pending", False) for part in constraints):
        return True
    objects = {item.obj for item in closure}
    if any(map(is_simulated, objects)):
        return True
    shapes = (block for obj in objects if not obj.pose for block in blocks_of_object(obj)[1:])
    drivers = (curve for item in closure for curve in dependencies.drivers(item))
    return any(map(_reads_scene, (*drivers, *(c for block in shapes for c in drivers_of(block)))))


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
    has_bodies = any(map(is_simulated, objects))
    if has_bodies and world and world.enabled and not world.point_cache.is_baked:
        starts.append(world.point_cache.frame_start)
    return starts
