"""Children that stay as they were in the world, whatever is done to their parent."""

import numpy as np
import pytest
from performances import FRAMES, MODES, STYLES, assert_sparse, over, performer, places

from everyday import AXIS, turn, update
from support import assert_frame, assert_pose, cube, fcurves, ops, refused, select, world, worlds

WHOLE = FRAMES[FRAMES % 1 == 0]


def track_hips(hips, **arguments):
    select(hips.parent)
    ops.align_frames(
        target_object="Thing", target_bone=hips.name, animate=True, motion="TRACK",
        position_axes=(True, True, False), rotation_axes=(False,) * 3, **over(1, 49), **arguments,
    )  # fmt: skip


@pytest.mark.parametrize("style", STYLES)
def test_travel_moves_to_the_root(style, reported):
    hips = performer("bone", "QUATERNION", style)
    old = worlds(hips, WHOLE)
    track_hips(hips, keep_children=True)
    assert_sparse(hips, worlds(hips, WHOLE), old, fits=2)
    ranged = WHOLE <= 49
    assert np.abs(places(hips.parent, WHOLE) - old[:, :3, 3])[ranged, :2].max() < 1e-3
    assert not [warning for warning in reported() if "Between frames" not in warning]
    ops.remove_motion(index=0)
    assert_frame(worlds(hips, WHOLE), old)
    assert len(hips.trunnion_recipes) == 0


def test_doubled_travel_is_warned_of_and_mended_by_an_update(reported):
    hips = performer("bone")
    old = worlds(hips, FRAMES)
    track_hips(hips)
    assert any("Keep Children" in warning for warning in reported())
    update(hips.parent, keep_children=True)
    assert_sparse(hips, worlds(hips, FRAMES), old, fits=2)
    assert not reported()


@pytest.mark.parametrize("mode", MODES)
def test_a_child_is_kept_and_let_go_again(mode):
    child = performer(mode=mode, carried=True)
    parent = child.parent
    old = worlds(child, FRAMES)
    local = np.linalg.inv(worlds(parent, FRAMES)) @ old
    select(parent)
    turn(1, 10, 30, keep_children=True, blend_out=10)
    assert_sparse(child, worlds(child, FRAMES), old, fits=2)
    update(parent, angle=-0.5)
    assert_sparse(child, worlds(child, FRAMES), old, fits=2)
    update(parent, keep_children=False)
    assert_pose(worlds(child, FRAMES), worlds(parent, FRAMES) @ local)
    assert len(child.trunnion_recipes) == 0


@pytest.mark.parametrize("blend_out", [0, 5])
def test_a_child_is_kept_while_its_parent_makes_its_way_to_the_keys_around(blend_out):
    child = performer(carried=True)
    old = worlds(child, WHOLE)
    select(child.parent)
    ops.align_frames(
        target_points=[(1, 0, 0), (1, 1, 0), (0, 0, 0)], animate=True, motion="TRACK",
        keep_children=True, blend_out=blend_out, **over(10, 30),
    )  # fmt: skip
    assert_sparse(child, worlds(child, WHOLE), old, fits=2)


def test_at_once_and_with_a_whole_animation():
    parent = cube("Parent")
    child = cube("Child", parent=parent, location=(1, 2, 0))
    old, line = world(child), {"axis_start": AXIS[0], "axis_end": AXIS[1], "keep_children": True}
    select(parent)
    ops.rotate_about_axis(**line)
    assert_pose(world(child), old)
    child = performer(carried=True)
    old = worlds(child, FRAMES)
    select(child.parent)
    ops.rotate_about_axis(**line, whole_animation=True)
    assert_sparse(child, worlds(child, FRAMES), old, fits=2)


def test_a_child_that_cannot_be_keyed_refuses_it_all():
    child = performer(carried=True)
    fcurves(child)[0].lock = True
    select(child.parent)
    with refused("locked"):
        turn(1, keep_children=True)
