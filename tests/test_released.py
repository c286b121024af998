"""What each release saved still opens whole, and what it offered to scripts is still there."""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from interface import described_core, described_operators
from support import assert_pose, hinge, load, ops, select, world, worlds
from trunnion import core
from trunnion.recipes.stored.recipe import all_recipes

RELEASE = Path(__file__).parent / "released" / "0.1.0"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
FRAMES = range(1, 62, 6)
KINDS = {
    "shot": {
        "Door": ["swing", "rotate"],
        "arm": ["swing"],
        "hand": ["pin"],
        "Prop": ["align", "align"],
        "Car": ["follow"],
        "Wheel": ["wheels"],
        "Lid": ["arc"],
        "Die": ["tumble"],
    },
    "overrides": {
        "Door": ["swing", "rotate", "align"],
        "arm": ["swing"],
        "hand": ["pin", "rotate"],
    },
}


def opened(name, folder):
    shutil.copytree(RELEASE, folder, dirs_exist_ok=True)
    load(folder / f"{name}.blend")
    return holders()


def holders():
    objects = list(bpy.context.scene.objects)
    bones = [bone for obj in objects if obj.pose for bone in obj.pose.bones]
    return {holder.name: holder for holder in objects + bones}


def kinds_of(found):
    kinds = {name: [r.kind for r in holder.trunnion_recipes] for name, holder in found.items()}
    return {name: listed for name, listed in kinds.items() if listed}


def assert_plays_as_released(name, found, distance, degrees):
    for holder, numbers in json.loads((RELEASE / "played.json").read_text())[name].items():
        expected = np.tile(np.eye(4), (len(FRAMES), 1, 1))
        expected[:, :3] = np.reshape(numbers, (-1, 3, 4))
        assert_pose(worlds(found[holder], FRAMES), expected, distance, degrees)


@pytest.mark.parametrize("saved_again", [False, True])
@pytest.mark.parametrize("name", KINDS)
def test_every_recipe_opens_and_updates(name, saved_again, tmp_path):
    found = opened(name, tmp_path)
    if saved_again:
        bpy.ops.wm.save_mainfile()
        load(tmp_path / f"{name}.blend")
        found = holders()
    assert kinds_of(found) == KINDS[name]
    assert_plays_as_released(name, found, 1e-4, 0.01)
    for holder, kinds in KINDS[name].items():
        select(found[holder])
        for index in range(len(kinds)):
            assert ops.update_motion(index=index) == {"FINISHED"}
    assert kinds_of(found) == KINDS[name]
    # Two sparse fits of one motion may each stray by the tolerance.
    assert_plays_as_released(name, found, 2e-3, 0.2)


@pytest.mark.parametrize("name", KINDS)
def test_no_recipe_looks_out_of_date(name, tmp_path):
    opened(name, tmp_path)
    recipes = list(all_recipes(bpy.context.scene.objects))
    assert len(recipes) == sum(map(len, KINDS[name].values()))
    assert not any(recipe.stored.is_out_of_date for recipe in recipes)


@pytest.mark.parametrize("name", KINDS)
def test_saved_hinges(name, tmp_path):
    found = opened(name, tmp_path)
    (edge,) = found["Door"].trunnion_hinges
    assert (edge.name, edge.limited, edge.highest) == ("Edge", True, 2)
    assert found["arm"].trunnion_hinges.keys() == ["Shoulder"]
    assert found["hand"].trunnion_hinges.keys() == (["Wrist"] if name == "overrides" else [])
    for holder, ends in (("Door", [(1, 1, 0), (1, 1, 1)]), ("arm", [(0, 0, 0), (1, 0, 0)])):
        select(found[holder])
        shut = world(found[holder], 1)
        ops.swing_hinge(angle=0.7)
        assert_pose(world(found[holder]), hinge(*np.array(ends), 0.7) @ shut)


def test_the_sidebar(tmp_path):
    found, sidebar = opened("shot", tmp_path), bpy.context.scene.trunnion
    assert (sidebar.rotate.angle, sidebar.rotate.easing) == (0.5, "BOUNCE")
    assert (sidebar.align.target_object, sidebar.align.target_bone) == (found["Rig"], "hand")
    assert (sidebar.follow.curve, sidebar.follow.orientation) == (found["Road"], "KEEP")
    assert (sidebar.measure.target, sidebar.show_hinge) == (found["Lid"], False)
    select(found["Die"])
    start = world(found["Die"], 1)
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(world(found["Die"]), hinge(np.zeros(3), (0, 0, 1), 0.5) @ start)


@pytest.mark.parametrize("operator", INTERFACE["operators"])
def test_operators_keep_their_arguments_and_defaults(operator):
    present = described_operators()[operator]
    for name, released in INTERFACE["operators"][operator].items():
        assert set(released["choices"]) <= set(present[name]["choices"])
        assert {**present[name], "choices": released["choices"]} == released


def test_core_keeps_its_names_and_parameters():
    present = described_core(core)
    for name, released in INTERFACE["core"].items():
        assert present[name][: len(released)] == released
        assert all("=" in added for added in present[name][len(released) :])
