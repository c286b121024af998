"""The active action is edited in place, unless it is linked or another object plays it."""

import bpy
import pytest

from everyday import add_strip, again, as_library, assert_turns, play, selected, spans, turn, update
from support import action_data, cube, curve_settings, fcurves, ops, select

pytestmark = pytest.mark.parametrize("kind", ["quaternion", "bone"])


@pytest.mark.parametrize("where", ["own stash", "another's stash", "fake user"])
def test_edited_in_place(kind, where, capfd):
    item = selected(kind)
    turn(1)
    action = item.id_data.animation_data.action
    action.use_fake_user = True
    if where != "fake user":
        add_strip(item.id_data if where == "own stash" else cube(), action, mute=True)
    update(item, angle=2)
    turn(1, 30, 40)
    assert list(bpy.data.actions) == [action]
    assert "copy" not in capfd.readouterr().out
    assert_turns(item, 2)


@pytest.mark.parametrize("where", ["action", "strip", "library"])
@pytest.mark.parametrize("step", ["key", "update", "remove"])
def test_copied_and_said_so(kind, where, step, capfd, tmp_path):
    obj = selected(kind).id_data
    turn(1)
    if where == "library":
        obj = as_library(tmp_path, "Thing")[0].override_create(remap_local_usages=True)
    action = obj.animation_data.action
    if where != "library":
        (play if where == "action" else add_strip)(cube(), action)
    before = action_data()[action.name_full]
    select(item := again(kind))
    if step == "key":
        turn(1, 30, 40)
    else:
        getattr(ops, f"{step}_motion")(index=0)
    infos = [line for line in capfd.readouterr().out.splitlines() if line.startswith("Info: ")]
    assert sum("got a copy" in line for line in infos) == 1
    assert action_data()[action.name_full] == before
    assert len(spans(item)) == {"key": 2, "update": 1, "remove": 0}[step]


def test_the_settings_of_curves_and_keys_survive(kind):
    item = selected(kind)
    turn(1)
    for curve in fcurves(item):
        curve.extrapolation, curve.hide, curve.color_mode = "LINEAR", True, "CUSTOM"
        curve.color, curve.group.name = (0.25, 0.5, 1), "Mine"
        curve.keyframe_points[0].type = "EXTREME"
    before = [curve_settings(curve) for curve in fcurves(item)]
    update(item, angle=1.5)
    ops.pin(frame_start=8, frame_end=12)
    ops.remove_motion(index=1)
    assert [curve_settings(curve) for curve in fcurves(item)] == before
    assert {(c.color[:], c.keyframe_points[0].type) for c in fcurves(item)} == {
        ((0.25, 0.5, 1), "EXTREME")
    }
