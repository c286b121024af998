"""Format 1 also arrives by appending and overriding, and with its actions out of sight."""

import shutil
from pathlib import Path

import bpy
import pytest

from everyday import again, assert_near, assert_turns, bring, play, reopen, rest, update
from support import load, ops, refused, select, worlds

RELEASE = Path(__file__).parents[1] / "released" / "0.1.0"


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copytree(RELEASE, tmp_path / "old"))


def kinds(holder):
    return [recipe.kind for recipe in holder.trunnion_recipes]


@pytest.mark.parametrize("way", ["append", "append twice", "override", "make local"])
def test_old_objects_brought_into_a_new_file(old, way, tmp_path):
    rest()
    for _ in range(1 + (way == "append twice")):
        objects = bring(old / "shot.blend", "Door", "Rig", link=not way.startswith("append"))
    if way == "override":
        objects = [obj.override_create(remap_local_usages=True) for obj in objects]
    elif way == "make local":
        select(*objects)
        bpy.ops.object.make_local(type="ALL")
        objects = [bpy.data.objects[name, None] for name in ("Door", "Rig")]
    names = sorted(obj.name for obj in objects)
    rest()
    for _ in range(2):
        door, rig = (bpy.data.objects[name, None] for name in names)
        arm = rig.pose.bones["arm"]
        assert (kinds(door), kinds(arm)) == (["swing", "rotate"], ["swing"])
        assert (door.trunnion_hinges.keys(), arm.trunnion_hinges.keys()) == (["Edge"], ["Shoulder"])
        for holder in (door, arm):
            before = worlds(holder, range(1, 62, 6))
            update(holder)
            assert_near(worlds(holder, range(1, 62, 6)), before)
        reopen(tmp_path)


def test_a_removed_motion_of_an_override_stays_removed(old):
    load(old / "overrides.blend")
    select(again("object", "Door"))
    for _ in range(3):
        ops.remove_motion(index=0)
    reopen(old)
    assert kinds(again("object", "Door")) == []


def test_the_old_sidebar_lets_go_of_its_objects(old):
    load(old / "shot.blend")
    assert bpy.context.scene.trunnion.measure.target.users == 1


@pytest.mark.parametrize("name", ["Stashed", "Pushed", "Switched", "Slid"])
def test_a_recipe_goes_to_the_action_that_has_its_keys(old, name):
    """Each was turned about `AXIS` over frames 1 to 21, in the action of its own name."""
    load(old / "clips.blend")
    obj = bpy.data.objects[name]
    if name != "Slid":
        assert kinds(obj) == []
    for track in obj.animation_data.nla_tracks:
        track.mute = True
    play(obj, bpy.data.actions[name])
    assert kinds(obj) == ["rotate"]
    if name == "Slid":
        select(obj)
        with refused("by hand"):
            ops.update_motion()
    else:
        assert not obj.trunnion_recipes[0].is_out_of_date
        update(obj, angle=2)
        assert_turns(obj, 2)
