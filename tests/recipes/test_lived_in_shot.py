"""A shot that is worked on for a while, in any order. TRUNNION_SHOTS says how many to try."""

import os
import tempfile
from pathlib import Path

import bpy
import numpy as np
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from everyday import add_strip, job, lift_keys, move_keys, play, reopen
from everyday import spans as spans_of
from support import (
    WINDING,
    action_data,
    add,
    armature,
    assert_frame,
    bezier,
    cube,
    fcurves,
    go,
    key,
    keys_in,
    new_file,
    ops,
    select,
    snapshot,
    worlds,
)

FRAMES = range(1, 81, 3)
BONES = {
    "left": ((1, 0, 0), (1, 1, 0), None),
    "right": ((-1, 0, 0), (-1, 1, 0.5), None),
    "thigh": ((1, 1, 0), (1, 2, -3), "left"),
    "shin": ((1, 2, -3), (1, 1, -5), "thigh"),
    "foot": ((1, 1, -5), (1, 2, -5), "shin"),
}
# What may be keyed along with an item.
KIN = {
    "Box": ["Child"],
    "Child": ["Box"],
    "left": ["thigh", "shin", "foot"],
    "foot": ["thigh", "shin", "left"],
}
NAMES = st.sampled_from(["Box", "Spinner", "Child", "left", "right", "foot"])
SPANS = st.builds(
    lambda a, n: (a, a + n), st.sampled_from([1, 10, 21, 30]), st.sampled_from([9, 20, 40])
)
EDGE = {"axis_start": (1, 1, 0), "axis_end": (1.5, 1, 1)}
GROUNDED = ("wheels", "pin", "tumble")
JOBS = {
    "rotate": lambda **span: ops.rotate_about_axis(**EDGE, angle=1, animate=True, **span),
    "spin": lambda **span: ops.rotate_about_axis(angle=7, animate=True, **span),
    "swing": lambda **span: ops.swing_hinge(angle=1, animate=True, easing="EASE_IN_OUT", **span),
    "align": lambda **span: ops.align_frames(target_object="Target", animate=True, **span),
    "track": lambda **span: ops.align_frames(
        target_object="Target", animate=True, motion="TRACK", **span
    ),
    "pin": lambda **span: ops.pin(**span),
    "follow": lambda **span: ops.interpolate_along_curve(curve="Curve", **span),
    "wheels": lambda **span: ops.roll_wheels(axle="X", radius=1, **span),
    "arc": lambda **span: ops.arc_between_keys(**span),
    "add a spin": lambda **span: JOBS["spin"](mix="ADD", **span),
    "add a ride": lambda **span: JOBS["follow"](mix="ADD", **span),
    "add a swing": lambda **span: JOBS["swing"](mix="ADD", blend_in=3, **span),
    "orbit": lambda **span: JOBS["rotate"](axis_object="Target", **span),
    "blend a pin": lambda **span: JOBS["pin"](blend_in=4, blend_out=6, **span),
    "blend a turn": lambda **span: JOBS["rotate"](blend_in=4, blend_out=6, **span),
    "block": lambda **span: JOBS["track"](keys="EXISTING", **span),
    "leave children": lambda **span: JOBS["align"](keep_children=True, **span),
    "reach": lambda **span: JOBS["pin"](reach=2, blend_out=5, **span),
    "turn all": lambda **span: ops.rotate_about_axis(**EDGE, angle=0.5, whole_animation=True),
    "put on mark": lambda **span: ops.align_frames(target_object="Target", whole_animation=True),
    "tumble": lambda **span: ops.tumble(steps=2, **span),
}


def item(name):
    return bpy.data.objects["Rig"].pose.bones[name] if name in BONES else bpy.data.objects[name]


def action_of(holder):
    return holder.id_data.animation_data and holder.id_data.animation_data.action


def keys_of(holder):
    """In the active action."""
    keys = keys_in(action_of(holder))
    prefix = holder.path_from_id("location").removesuffix("location")
    return {channel: each for channel, each in keys.items() if channel[0].startswith(prefix)}


def all_but(names):
    """The keys of the other items, and of the actions that these do not play."""
    holders = [item(name) for name in names]
    objects = {holder.id_data for holder in holders}
    others = [obj for obj in bpy.data.objects if obj not in objects]
    others += [item(name) for name in BONES if name not in names]
    active = {action_of(holder) for holder in holders}
    state = {f"item {other.name}": keys_of(other) for other in others}
    return state | {a.name: keys_in(a) for a in bpy.data.actions if a not in active}


def attempt(name, work):
    """Whether it was done. A refusal has changed nothing, and nothing else is ever touched."""
    select(item(name))
    touched = [name, *KIN.get(name, ())]
    before, others, layer = snapshot(), all_but(touched), action_of(item(name))
    try:
        work()
    except RuntimeError as error:
        refusal = str(error)
    else:
        after = all_but(touched)
        # An action that was pushed down to make room still has the other bone's keys.
        if layer and action_of(item(name)) != layer:
            others = {key: each for key, each in others.items() if key[5:] not in BONES}
        assert {key: after.get(key) for key in others} == others
        return True
    assert "Traceback" not in refusal, refusal
    assert snapshot() == before
    return False


class Shot(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        new_file()
        self.folder = tempfile.TemporaryDirectory()
        # The items that were given keys by hand, which may reshape the curves under a blend.
        self.reshaped = set()
        # The batches whose keys an edit has made wrong, and which their next Update must change.
        self.overtaken = set()
        bpy.context.scene.frame_end = 80
        bezier(WINDING)
        key(target := add("Target"), 1, location=(3, 2, 1), rotation_euler=(0.3, 0, 1))
        key(target, 60, location=(-1, 4, 0), rotation_euler=(0, 0.4, 0))
        box, rig = cube("Box"), armature(BONES)
        for frame, place in ((1, (0, 0, 0)), (15, (1, 2, 0)), (45, (4, 1, 1)), (75, (2, 0, 0))):
            key(box, frame, location=place, rotation_euler=(0, 0, frame / 50))
            key(rig.pose.bones["left"], frame, location=place)
        others = cube("Spinner", rotation_mode="QUATERNION"), cube("Child", parent=box)
        go(1)
        for holder in (box, *others, *rig.pose.bones):
            select(holder)
            ops.save_hinge(**EDGE)

    def teardown(self):
        self.folder.cleanup()

    @rule(name=NAMES, kind=st.sampled_from(sorted(JOBS)), span=SPANS)
    def key_a_motion(self, name, kind, span):
        attempt(name, lambda: JOBS[kind](frame_start=span[0], frame_end=span[1]))

    @rule(name=NAMES, kind=st.sampled_from(sorted(JOBS)), span=SPANS)
    def key_and_remove(self, name, kind, span):
        holder = item(name)
        action, keys, played = action_of(holder), keys_of(holder), worlds(holder, FRAMES)
        old = [recipe.batch for recipe in holder.trunnion_recipes]
        if not attempt(name, lambda: JOBS[kind](frame_start=span[0], frame_end=span[1])):
            return
        # A motion that wholly covers another has taken its place, and that is not brought back.
        batches = [recipe.batch for recipe in holder.trunnion_recipes]
        if batches and batches[:-1] == old:
            assert attempt(name, lambda: ops.remove_motion(index=len(old)))
            assert_frame(worlds(holder, FRAMES), played)
            if action_of(holder) == action:
                assert keys_of(holder) == keys

    @rule(name=NAMES, index=st.integers(0, 2))
    def update_with_no_change(self, name, index):
        holder = item(name)
        if index < len(holder.trunnion_recipes):
            # The first Update may have changes to catch up with, such as those of a parent.
            is_current = not any(recipe.is_out_of_date for recipe in holder.trunnion_recipes)
            jobs = [job(holder, each) for each in range(len(holder.trunnion_recipes))]
            if name in self.reshaped and any(each.blend_in or each.blend_out for each in jobs):
                is_current = False
            batches = [recipe.batch for recipe in holder.trunnion_recipes]
            is_current &= self.overtaken.isdisjoint(batches)
            spans = spans_of(holder)
            played = worlds(holder, FRAMES)
            is_done = attempt(name, lambda: ops.update_motion(index=index))
            if is_done:
                self.overtaken.discard(batches[index])
            if is_done and is_current and spans == spans_of(holder):
                assert_frame(worlds(holder, FRAMES), played, 4e-3, 0.4)

    @rule(name=NAMES, index=st.integers(0, 2), frames=st.sampled_from([-4, 7]))
    def change_and_update(self, name, index, frames):
        if index < len(item(name).trunnion_recipes):
            job(item(name), index).frame_end += frames
            attempt(name, lambda: ops.update_motion(index=index))

    @rule(
        name=NAMES,
        index=st.integers(0, 2),
        option=st.sampled_from([("keep_children", 1), ("reach", 2), ("blend_out", 5)]),
    )
    def switch_an_option_and_update(self, name, index, option):
        if index < len(item(name).trunnion_recipes):
            settings, (argument, on) = job(item(name), index), option
            if hasattr(settings, argument):
                setattr(settings, argument, 0 if getattr(settings, argument) else on)
                attempt(name, lambda: ops.update_motion(index=index))

    @rule(name=NAMES, index=st.integers(0, 2))
    def remove(self, name, index):
        if index < len(item(name).trunnion_recipes):
            attempt(name, lambda: ops.remove_motion(index=index))

    @rule(name=NAMES, scale=st.sampled_from([1, 2]), shift=st.sampled_from([-1, 0, 5]))
    def slide_and_scale_keys(self, name, scale, shift):
        if fcurves(item(name)):
            move_keys(item(name), scale, shift)
            # The Dope Sheet does not stretch handles, so scaled keys play another motion.
            for each in (BONES if name in BONES else [name]) if scale != 1 else ():
                self.overtaken.update(recipe.batch for recipe in item(each).trunnion_recipes)

    @rule(name=NAMES)
    def move_with_keys(self, name):
        if fcurves(item(name)):
            lift_keys(item(name), (1, 0, -0.5))
            # Elsewhere in a parent that turns, a wheel covers another distance, a pin no longer
            # holds still, and a tumble leaves its level plane.
            for each in filter(lambda each: item(each).parent, BONES if name in BONES else [name]):
                recipes = item(each).trunnion_recipes
                self.overtaken.update(r.batch for r in recipes if r.kind in GROUNDED)

    @rule(name=NAMES, place=st.integers(0, 30))
    def edit_a_key(self, name, place):
        if curves := fcurves(item(name)):
            curve = curves[place % len(curves)]
            curve.keyframe_points[place % len(curve.keyframe_points)].co_ui.y += 0.2
            curve.update()

    @rule(name=NAMES, frame=st.integers(1, 80))
    def insert_a_key(self, name, frame):
        go(frame)
        item(name).keyframe_insert("location")
        self.reshaped.add(name)
        item(name).id_data.update_tag(refresh={"OBJECT", "TIME"})

    @rule(name=NAMES, kind=st.sampled_from(["NOISE", "CYCLES"]))
    def add_modifiers(self, name, kind):
        for curve in fcurves(item(name)):
            if not curve.modifiers:
                curve.modifiers.new(kind)
                curve.id_data.update_tag()

    @rule(
        name=NAMES,
        setting=st.sampled_from(
            [("lock", True), ("lock", False), ("hide", True), ("extrapolation", "LINEAR")]
        ),
    )
    def set_up_a_curve(self, name, setting):
        for curve in fcurves(item(name))[:1]:
            setattr(curve, *setting)

    @rule(name=NAMES, how=st.sampled_from(["stash", "switch", "push down", "back"]))
    def change_clips(self, name, how):
        obj, action = item(name).id_data, action_of(item(name))
        if how == "back" and (kept := bpy.data.actions.get(obj.get("clip", ""))):
            play(obj, kept)
        elif action and fcurves(obj):
            action.use_fake_user, obj["clip"] = True, action.name
            if how != "switch":
                add_strip(obj, action, mute=how == "stash")
            if how != "stash":
                play(obj, None)

    @rule(name=st.sampled_from(["Box", "Spinner"]), linked=st.booleans())
    def duplicate(self, name, linked):
        select(item(name))
        bpy.ops.object.duplicate(linked=linked)

    @rule()
    def paste_a_pose(self):
        before = action_data()
        select(*map(item, BONES))
        bpy.ops.pose.copy()
        bpy.ops.pose.paste()
        assert action_data() == before
        assert all(len(item(name).trunnion_hinges) == 1 for name in BONES)

    @rule(name=NAMES)
    def key_and_undo(self, name):
        # After any undo, duplicates that have got an action of their own are marked as such.
        for step in (bpy.ops.ed.undo_push, bpy.ops.ed.undo_push, bpy.ops.ed.undo):
            step()
        select(item(name))
        before = action_data()
        bpy.ops.ed.undo_push()
        if attempt(name, lambda: ops.pin(frame_start=5, frame_end=25)):
            bpy.ops.ed.undo_push()
            bpy.ops.ed.undo()
        assert action_data() == before

    @rule()
    def save_and_reload(self):
        played = [worlds(item(name), FRAMES) for name in ("Box", "left")]
        recipes = {name: len(item(name).trunnion_recipes) for name in ("Box", "Spinner", *BONES)}
        reopen(Path(self.folder.name))
        assert recipes == {name: len(item(name).trunnion_recipes) for name in recipes}
        assert np.array_equal(played, [worlds(item(name), FRAMES) for name in ("Box", "left")])


TestShot = Shot.TestCase
TestShot.settings = settings(
    max_examples=int(os.environ.get("TRUNNION_SHOTS", "12")),
    stateful_step_count=25,
    # Shrinking a shot takes minutes, so only a long run does it.
    phases=tuple(Phase) if "TRUNNION_SHOTS" in os.environ else [Phase.generate],
)
