"""What each release saved still opens whole, and what it offered to scripts is still there."""

import json
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from everyday import rest
from interface import described_core, described_operators
from support import (
    EASINGS,
    assert_pose,
    curves_in,
    hinge,
    keys_in,
    load,
    ops,
    refused,
    select,
    world,
    worlds,
)
from trunnion import core
from trunnion.recipes.stored.recipe import all_recipes

FOLDER = Path(__file__).parent / "released"
RELEASES = ("0.1.0", "0.2.0")
INTERFACES = {each: json.loads((FOLDER / each / "interface.json").read_text()) for each in RELEASES}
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
    "passes": {
        "Stack": ["follow", "rotate", "rotate"],
        "Blended": ["pin", "align"],
        "Blocked": ["align"],
        **{name: ["rotate"] for name in ("Layered", "In Cycle", "Kept", "Parent", "Posed Since")},
        **{name: ["pin"] for name in ("One Repeat", "thigh", "shin", "foot")},
        **{name: ["follow"] for name in ("Polished", "Lifted", "Slid", "Approached")},
    },
    "walk": {
        "Rig": ["walk"],
        **{f"{bone}.{leg}": ["walk"] for bone in ("thigh", "shin", "end") for leg in "ab"},
    },
}
SHOTS = [(release, name) for release in RELEASES for name in ("shot", "overrides")]
FILES = [*SHOTS, ("0.2.0", "passes"), ("0.2.0", "walk")]
every_file = pytest.mark.parametrize(("release", "name"), FILES)


def opened(release, name, folder):
    shutil.copytree(FOLDER / release, folder, dirs_exist_ok=True)
    load(folder / f"{name}.blend")
    return holders()


def holders():
    objects = list(bpy.context.scene.objects)
    bones = [bone for obj in objects if obj.pose for bone in obj.pose.bones]
    return {holder.name: holder for holder in objects + bones}


def kinds_of(found):
    kinds = {name: [r.kind for r in holder.trunnion_recipes] for name, holder in found.items()}
    return {name: listed for name, listed in kinds.items() if listed}


def played(release, name):
    numbers = json.loads((FOLDER / release / "played.json").read_text())[name]
    matrices = {holder: np.tile(np.eye(4), (len(FRAMES), 1, 1)) for holder in numbers}
    for holder, each in matrices.items():
        each[:, :3] = np.reshape(numbers[holder], (-1, 3, 4))
    return matrices


def assert_plays(found, expected, distance, degrees):
    assert found.keys() == expected.keys()
    for name, holder in found.items():
        print(name)  # The last one shown is the one that failed.
        # Five decimals were saved, which are only three of a rig that is in centimetres.
        rounding = np.degrees(1e-5 / np.linalg.norm(expected[name][0, :3, 0]))
        assert_pose(worlds(holder, FRAMES), expected[name], distance, max(degrees, rounding))


@every_file
def test_opening_changes_no_key(release, name, tmp_path):
    """Appended actions are as the file has them: no handler runs until they are read."""
    shutil.copytree(FOLDER / release, tmp_path, dirs_exist_ok=True)
    with bpy.data.libraries.load(str(tmp_path / f"{name}.blend")) as (listed, loaded):
        loaded.actions = list(listed.actions)
    saved = {action.name: keys_in(action) for action in loaded.actions}
    assert any(saved.values())
    opened(release, name, tmp_path)
    for _ in range(2):
        local = (action for action in bpy.data.actions if not action.library)
        assert {action.name: keys_in(action) for action in local if curves_in(action)} == saved
        for action in bpy.data.actions:
            action.update_tag()
        rest()


@pytest.mark.parametrize("saved_again", [False, True])
@every_file
def test_every_recipe_opens_and_updates(release, name, saved_again, tmp_path):
    found = opened(release, name, tmp_path)
    if saved_again:
        bpy.ops.wm.save_mainfile()
        load(tmp_path / f"{name}.blend")
        found = holders()
    assert kinds_of(found) == KINDS[name]
    assert_plays(found, played(release, name), 1e-4, 0.01)
    for holder, kinds in KINDS[name].items():
        select(found[holder])
        for index in range(len(kinds)):
            assert ops.update_motion(index=index) == {"FINISHED"}
    assert kinds_of(found) == KINDS[name]
    # Two sparse fits of one motion may each stray by the tolerance.
    assert_plays(found, played(release, name), 2e-3, 0.2)


@pytest.mark.parametrize("name", ["passes", "walk"])
def test_removing_every_motion_leaves_what_the_release_left(name, tmp_path):
    found = opened("0.2.0", name, tmp_path)
    for holder in found.values():
        select(holder)
        for _ in range(len(holder.trunnion_recipes)):
            ops.remove_motion(index=len(holder.trunnion_recipes) - 1, overwrite=True)
    assert kinds_of(found) == {}
    expected = played("0.2.0", f"{name} removed")
    if name == "passes":
        # On these two, 0.2.0 left a key of the motion's behind. Only the animator's are to stay.
        share = (np.array(FRAMES)[:, None] - 1) / 60
        expected["Approached"][:, :3, 3] = (0, -4, 0)
        expected["Posed Since"][:] = hinge(np.zeros(3), (0, 0, 1), 2)
        expected["Posed Since"][:, :3, 3] = (-5, 0, 0) + EASINGS["EASE_IN_OUT"](share) * (12, 7, 7)
    assert_plays(found, expected, 1e-4, 0.01)


def test_a_hand_edit_becomes_a_tweak(tmp_path):
    """Polished is a ride on frames 13 to 37 with one key moved. Slid is the same, 12 later."""
    found = opened("0.2.0", "passes", tmp_path)
    polished, frames = found["Polished"], np.arange(13, 38)
    before, plain = worlds(polished, frames), worlds(found["Slid"], frames + 12)
    assert np.abs(before - plain).max() > 0.25
    select(polished)
    with refused("by hand"):
        ops.remove_motion(index=0)
    found["Road"].location.z += 2
    before[:, 2, 3] += 2
    plain[:, 2, 3] += 2
    ops.update_motion(index=0)
    assert polished.trunnion_recipes[0].has_tweak
    assert_pose(worlds(polished, frames), before, 2e-3, 0.2)
    ops.clear_tweak(index=0)
    assert_pose(worlds(polished, frames), plain, 2e-3, 0.2)


@every_file
def test_no_recipe_looks_out_of_date(release, name, tmp_path):
    opened(release, name, tmp_path)
    recipes = list(all_recipes(bpy.context.scene.objects))
    assert len(recipes) == sum(map(len, KINDS[name].values()))
    assert [recipe.label for recipe in recipes if recipe.stored.is_out_of_date] == []


@pytest.mark.parametrize(("release", "name"), SHOTS)
def test_saved_hinges(release, name, tmp_path):
    found = opened(release, name, tmp_path)
    (edge,) = found["Door"].trunnion_hinges
    assert (edge.name, edge.limited, edge.highest) == ("Edge", True, 2)
    assert found["arm"].trunnion_hinges.keys() == ["Shoulder"]
    assert found["hand"].trunnion_hinges.keys() == (["Wrist"] if name == "overrides" else [])
    for holder, ends in (("Door", [(1, 1, 0), (1, 1, 1)]), ("arm", [(0, 0, 0), (1, 0, 0)])):
        select(found[holder])
        shut = world(found[holder], 1)
        ops.swing_hinge(angle=0.7)
        assert_pose(world(found[holder]), hinge(*np.array(ends), 0.7) @ shut)


@pytest.mark.parametrize("release", RELEASES)
def test_the_sidebar(release, tmp_path):
    found, sidebar = opened(release, "shot", tmp_path), bpy.context.scene.trunnion
    assert (sidebar.rotate.angle, sidebar.rotate.easing) == (0.5, "BOUNCE")
    assert (sidebar.align.target_object, sidebar.align.target_bone) == (found["Rig"], "hand")
    assert (sidebar.follow.curve, sidebar.follow.orientation) == (found["Road"], "KEEP")
    assert (sidebar.measure.target, sidebar.show_hinge) == (found["Lid"], False)
    select(found["Die"])
    start = world(found["Die"], 1)
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(world(found["Die"]), hinge(np.zeros(3), (0, 0, 1), 0.5) @ start)


@pytest.mark.parametrize(
    ("release", "operator"),
    [(release, name) for release in RELEASES for name in INTERFACES[release]["operators"]],
)
def test_operators_keep_their_arguments_and_defaults(release, operator):
    present = described_operators()[operator]
    for name, released in INTERFACES[release]["operators"][operator].items():
        assert set(released["choices"]) <= set(present[name]["choices"])
        assert {**present[name], "choices": released["choices"]} == released


@pytest.mark.parametrize("release", RELEASES)
def test_core_keeps_its_names_and_parameters(release):
    present = described_core(core)
    for name, released in INTERFACES[release]["core"].items():
        assert present[name][: len(released)] == released
        assert all("=" in added for added in present[name][len(released) :])
