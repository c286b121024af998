"""The plain keys that a drag writes, and the exact ones that follow."""

import bpy
import pytest

from everyday import assert_near, job, rest, selected, spans, turn, update
from support import WINDING, assert_pose, bezier, cube, keyed_frames, ops, select, worlds
from trunnion.recipes.building.updating import draft
from trunnion.recipes.stored.recipe import recipes_of
from trunnion.scene.items import item_of

FRAMES = range(1, 61)


def drafted(holder, **changes):
    for name, value in changes.items():
        setattr(job(holder), name, value)
    draft(bpy.context, recipes_of(item_of(holder))[0])


@pytest.mark.parametrize("kind", ["object", "bone"])
def test_a_draft_agrees_with_the_final_keys_and_with_keying_anew(kind):
    holder = selected(kind)
    turn(2), turn(-1, 21, 41)
    final = worlds(holder, FRAMES)
    for angle in (1, 1.5, 2):
        drafted(holder, angle=angle)
    assert keyed_frames(holder)[:21] == list(range(1, 22))
    assert all(recipe.is_out_of_date for recipe in holder.trunnion_recipes)
    assert_near(worlds(holder, FRAMES), final)
    rest()
    assert len(keyed_frames(holder)) < 20
    assert not any(each.is_out_of_date or each.has_tweak for each in holder.trunnion_recipes)
    assert_near(worlds(holder, FRAMES), final)


def test_wheels_follow_on_release():
    bezier(WINDING)
    select(car := cube("Car"))
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=40)
    select(wheel := cube("Wheel", parent=car))
    ops.roll_wheels(axle="X", radius=1, frame_start=1, frame_end=40)
    select(car)
    drafted(car, frame_end=60)
    sketched = worlds(car, FRAMES)
    assert spans(wheel) == [(1, 40)]
    update(car)
    assert spans(wheel) == [(1, 60)]
    assert_pose(worlds(car, FRAMES), sketched, 1e-3, 0.1)


def test_a_drag_that_ends_on_a_refusal_leaves_exact_keys():
    holder = selected("object")
    turn(2)
    drafted(holder, frame_end=15)
    job(holder).frame_end = -3
    rest()
    assert "reversed" in holder.trunnion_recipes[0].problem
    assert keyed_frames(holder)[-1] == 15
    assert len(keyed_frames(holder)) < 10
