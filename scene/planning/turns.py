"""Giving each item the turn that its axis and its mix call for."""

from collections.abc import Mapping

from ...core.motions.carried_hinge import CarriedHinge
from ...core.motions.hinge import Hinge
from ...core.motions.motion import MatricesAt, Motion, unmoving
from ..items import Item, ancestors, outermost
from ..sampling.setup import Setup


def plan_turns(
    setup: Setup,
    hinges: Mapping[Item, Hinge],
    *,
    adds: bool,
    bearer: Item | None = None,
    is_fixed: bool = False,
) -> dict[Item, Motion]:
    """`bearer` is what the axis is fixed to. One that `is_fixed` stays in the world instead."""
    is_apart = bearer and not setup.dependencies.closure([bearer]) & hinges.keys()
    if not setup.keying or (setup.keying.is_whole and not is_apart):
        return dict(hinges)
    carrier: MatricesAt | None = unmoving if is_fixed and adds else None
    # What is turned itself cannot also carry the turn along.
    if bearer and (adds or is_apart):
        carrier = setup.sampler.matrices_of(bearer)
    if carrier:
        now = carrier(setup.first_frame)[0] if setup.keying.is_whole else None
        return {
            item: CarriedHinge(hinge, carrier, adds, stand=now) for item, hinge in hinges.items()
        }
    if not adds:
        return dict(hinges)
    tops, motions = outermost(list(hinges)), dict[Item, Motion]()
    leaders = setup.sampler.matrices_of_all(tops)
    for item, hinge in hinges.items():
        top = next((each for each in tops if each in ancestors(item)), None)
        shares_axis = top is not None and hinges[top] is hinge
        motions[item] = CarriedHinge(
            hinge, leaders[top] if top and shares_axis else None, True, shares_axis
        )
    return motions
