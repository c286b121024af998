"""A shot that is worked on for a while, in any order, and the five laws that it must keep."""

import random
import re
from collections import Counter

import bpy
import numpy as np

from everyday import add_strip, in_dope_sheet, job, lift_keys, loop, play, reopen, rest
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
    world,
)
from trunnion.recipes.stored.recipe import recipes_of
from trunnion.scene.items import Item

FRAMES = range(1, 101, 3)
BONES = {
    "left": ((1, 0, 0), (1, 1, 0), None),
    "right": ((-1, 0, 0), (-1, 1, 0.5), None),
    "thigh": ((1, 1, 0), (1, 2, -3), "left"),
    "shin": ((1, 2, -3), (1, 1, -5), "thigh"),
    "foot": ((1, 1, -5), (1, 2, -5), "shin"),
}
NAMES = ("Box", "Spinner", "Child", "Ball", "left", "right", "foot")
EVERY = (*NAMES, "thigh", "shin")
# What may be keyed along with an item.
KIN = {
    "Box": ["Child"],
    "Child": ["Box"],
    **{name: ["left", "thigh", "shin", "foot"] for name in ("left", "foot", "thigh", "shin")},
}
EDGE = {"axis_start": (1, 1, 0), "axis_end": (1.5, 1, 1)}
TURN = {**EDGE, "angle": 1, "animate": True}
SPIN = {"axis_start": (0, 0, 0), "axis_end": (0, 0, 1), "angle": 7, "animate": True}
SWING = {"angle": 1, "animate": True, "easing": "EASE_IN_OUT"}
ALIGN = {"target_object": "Target", "animate": True}
TRACK = {**ALIGN, "motion": "TRACK"}
JOBS = {
    "rotate": ("rotate_about_axis", TURN),
    "spin": ("rotate_about_axis", SPIN),
    "swing": ("swing_hinge", SWING),
    "align": ("align_frames", ALIGN),
    "track": ("align_frames", TRACK),
    "pin": ("pin", {}),
    "follow": ("interpolate_along_curve", {"curve": "Curve"}),
    "wheels": ("roll_wheels", {"axle": "X", "radius": 1}),
    "arc": ("arc_between_keys", {}),
    "add a spin": ("rotate_about_axis", {**SPIN, "mix": "ADD"}),
    "add a ride": ("interpolate_along_curve", {"curve": "Curve", "mix": "ADD"}),
    "add a swing": ("swing_hinge", {**SWING, "mix": "ADD", "blend_in": 3}),
    "orbit": ("rotate_about_axis", {**TURN, "axis_object": "Target"}),
    "blend a pin": ("pin", {"blend_in": 4, "blend_out": 6}),
    "blend a turn": ("rotate_about_axis", {**TURN, "blend_in": 4, "blend_out": 6}),
    "block": ("align_frames", {**TRACK, "keys": "EXISTING"}),
    "leave children": ("align_frames", {**ALIGN, "keep_children": True}),
    "reach": ("pin", {"reach": 2, "blend_out": 5}),
    "turn all": ("rotate_about_axis", {**EDGE, "angle": 0.5, "whole_animation": True}),
    "put on mark": ("align_frames", {"target_object": "Target", "whole_animation": True}),
    "tumble": ("tumble", {"steps": 2}),
}
OPERATORS = {
    "rotate": "rotate_about_axis",
    "swing": "swing_hinge",
    "align": "align_frames",
    "follow": "interpolate_along_curve",
    "wheels": "roll_wheels",
    "arc": "arc_between_keys",
}


def item(name):
    return bpy.data.objects["Rig"].pose.bones[name] if name in BONES else bpy.data.objects[name]


def action_of(holder):
    return holder.id_data.animation_data and holder.id_data.animation_data.action


def curves_of(holder):
    prefix = holder.path_from_id("location").removesuffix("location")
    return [curve for curve in fcurves(holder) if curve.data_path.startswith(prefix)]


def keys_of(holder):
    """In the active action."""
    keys, paths = keys_in(action_of(holder)), {curve.data_path for curve in curves_of(holder)}
    return {channel: each for channel, each in keys.items() if channel[0] in paths}


def all_but(names):
    """The keys of the other items, and of the actions that these do not play."""
    holders = [item(name) for name in names]
    others = [obj for obj in bpy.data.objects if obj not in {each.id_data for each in holders}]
    others += [item(name) for name in BONES if name not in names]
    active = {action_of(holder) for holder in holders}
    state = {f"item {other.name}": keys_of(other) for other in others}
    return state | {a.name: keys_in(a) for a in bpy.data.actions if a not in active}


def playing():
    poses = []
    for frame in FRAMES:
        go(frame)
        poses.append([world(item(name)) for name in EVERY])
    return np.array(poses)


def assert_plays(expected, fits=4):
    """Each fit of sparse keys may stray by 1 mm and 0.1°, and a child has its parents' too."""
    for name, got, wanted in zip(
        EVERY, playing().swapaxes(0, 1), expected.swapaxes(0, 1), strict=True
    ):
        try:
            assert_frame(
                got.copy(), wanted.copy(), fits * 1e-3 * (4 if name in BONES else 1), fits * 0.1
            )
        except AssertionError:
            gaps = np.abs(got - wanted).max(axis=(1, 2))
            raise AssertionError(
                f"{name} is off by {gaps.max():.3g} on frame {FRAMES[gaps.argmax()]}"
            ) from None


def motions():
    """Each listed one that is no companion, as its item's name and its index."""
    return [
        (name, index)
        for name in NAMES
        for index, recipe in enumerate(item(name).trunnion_recipes)
        if not recipe.name.startswith(("Reach for", "Kept During"))
    ]


def any_marked():
    return any(each.is_out_of_date for name in EVERY for each in item(name).trunnion_recipes)


def set_stage():
    new_file()
    bpy.context.scene.frame_end = 100
    bezier(WINDING)
    key(target := add("Target"), 1, location=(3, 2, 1), rotation_euler=(0.3, 0, 1))
    key(target, 60, location=(-1, 4, 0), rotation_euler=(0, 0.4, 0))
    box, ball, rig = cube("Box"), cube("Ball"), armature(BONES)
    for frame, place in ((1, (0, 0, 0)), (15, (1, 2, 0)), (45, (4, 1, 1)), (75, (2, 0, 0))):
        key(box, frame, location=place, rotation_euler=(0, 0, frame / 50))
        key(rig.pose.bones["left"], frame, location=place)
    for frame, height in ((-3, 0), (24, 2), (47, 0)):
        key(ball, frame, location=(height / 2, 0, height))
    loop(ball)
    cube("Spinner", rotation_mode="QUATERNION"), cube("Child", parent=box)
    go(1)
    for name in NAMES:
        select(item(name))
        ops.save_hinge(**EDGE)


class Shot:
    """`done` counts what was really done, so that a shot of refusals cannot pass for a test."""

    def __init__(self, seed, folder, done: Counter):
        set_stage()
        self.random, self.folder, self.done, self.steps = random.Random(seed), folder, done, []
        self.own_keys = {name: keys_of(item(name)) for name in EVERY}
        # For each item that has them: the keys set by hand where no motion plays.
        self.posed = {}
        # By batch: the scene's first frame that gives the same decision on what plays before it.
        self.first_frames = {}
        self.has_changed_clips = False

    def say(self, *words):
        self.steps.append(" ".join(map(str, words)))

    def is_expected(self, refusal):
        animations = [obj.animation_data for obj in bpy.data.objects if obj.animation_data]
        has_locks = any(curve.lock for name in EVERY for curve in curves_of(item(name)))
        causes = {
            "is locked": has_locks,
            "would hide its NLA strips": any(each.nla_tracks for each in animations),
        }
        return any(holds and re.search(text, refusal) for text, holds in causes.items())

    def attempt(self, name, work):
        """Whether it was done. A refusal has changed nothing, and nothing else is ever touched."""
        select(item(name))
        touched = [name, *KIN.get(name, ())]
        before, others, layer = snapshot(), all_but(touched), action_of(item(name))
        tweaked = self.tweaked()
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
            self.assert_hand_work_is_there(tweaked)
            return True
        assert self.is_expected(refusal), refusal
        assert snapshot() == before
        self.done["refusals"] += 1
        return False

    def tweaked(self):
        return {(n, r.batch): r.has_tweak for n in EVERY for r in item(n).trunnion_recipes}

    def is_free(self, name, frame):
        """Whether no motion plays there, or has keys next to it."""
        for recipe in item(name).trunnion_recipes:
            settings = getattr(recipe, recipe.kind)
            first, last = (
                recipe.keyed_start - settings.blend_in,
                recipe.keyed_end + settings.blend_out,
            )
            stays = settings.adds or recipe.name.startswith("Kept")
            if settings.is_whole or (first - 2 <= frame and (stays or frame <= last + 2)):
                return False
        return True

    def assert_hand_work_is_there(self, tweaked):
        """Law 5."""
        now = self.tweaked()
        assert [each for each, was in tweaked.items() if was and not now.get(each, True)] == []
        for name, poses in self.posed.items():
            curves = {(c.data_path, c.array_index): c for c in curves_of(item(name))}
            for (channel, frame), value in poses.items():
                if self.is_free(name, frame):
                    points = {point.co.x: point.co.y for point in curves[channel].keyframe_points}
                    assert abs(points[frame] - value) < 1e-4, (name, channel, frame)
                    self.done["keys found again"] += 1

    def lose_track(self, name):
        """After this, the test no longer knows which keys are the animator's."""
        for each in BONES if name in BONES else [name]:
            self.own_keys.pop(each, None), self.posed.pop(each, None)

    def a_motion(self):
        return self.random.choice(motions())

    def is_current(self):
        """Update All first catches up with whatever is marked."""
        rest()
        for _ in range(3):
            if any_marked():
                ops.update_all_motions()
        return not any_marked()

    # What is done with motions

    def key_a_motion(self):
        name = self.random.choice(NAMES)
        kinds = [
            k
            for k in JOBS
            if (k != "reach" or name == "foot") and (k != "tumble" or name not in BONES)
        ]
        kind, start = self.random.choice(kinds), self.random.choice([1, 10, 21, 30, 41, 52])
        span = {"frame_start": start, "frame_end": start + self.random.choice([9, 11, 20, 40])}
        self.say("key", kind, "on", name, *span.values())
        go(self.random.choice([1, start]))
        operator, arguments = JOBS[kind]
        had = {r.batch for r in item(name).trunnion_recipes}
        if self.attempt(name, lambda: getattr(ops, operator)(**arguments, **span)):
            new = {r.batch for r in item(name).trunnion_recipes} - had
            self.first_frames |= dict.fromkeys(new, start == 1)
            self.done["motions"] += len(new)
            self.done["out of time order"] += any(
                r.keyed_start > start for r in item(name).trunnion_recipes
            )
            if "whole_animation" in arguments and not new:
                self.lose_track(name)  # It had no keys to take along, and was just moved.
                self.moved = True

    def a_change(self, name, index):
        settings = job(item(name), index)
        start, end = settings.frame_start, settings.frame_end
        changes = {"keep_children": not settings.keep_children}
        if not settings.is_whole:
            changes |= {
                "frame_end": max(end + self.random.choice([-4, 7, 15]), start + 4),
                "frame_start": min(start + self.random.choice([-6, 3]), end - 4),
                "blend_out": 0 if settings.blend_out else 5,
                "keys": "SPARSE" if settings.keys == "EVERY_FRAME" else "EVERY_FRAME",
            }
            changes |= (
                {"mix": "REPLACE" if settings.adds else "ADD"} if hasattr(settings, "mix") else {}
            )
            if name == "foot" and hasattr(settings, "reach"):
                changes["reach"] = 0 if settings.reach else 2
        changes |= {"angle": settings.angle - 0.4} if hasattr(settings, "angle") else {}
        changes |= {"reverse": not settings.reverse} if hasattr(settings, "reverse") else {}
        return self.random.choice(sorted(changes.items()))

    def update(self, name, batch, **changes):
        self.say("update", name, self.index_of(name, batch), changes)
        index = self.index_of(name, batch)
        old = {argument: getattr(job(item(name), index), argument) for argument in changes}
        for argument, value in changes.items():
            setattr(job(item(name), index), argument, value)
        if is_done := self.attempt(name, lambda: ops.update_motion(index=index)):
            self.done["updates"] += 1
        for argument, value in () if is_done else old.items():
            setattr(job(item(name), index), argument, value)
        return is_done and old

    def index_of(self, name, batch):
        return [recipe.batch for recipe in item(name).trunnion_recipes].index(batch)

    def change_a_setting(self):
        name, index = self.a_motion()
        self.update(
            name, item(name).trunnion_recipes[index].batch, **dict([self.a_change(name, index)])
        )

    def change_and_change_back(self):
        """Law 2."""
        if not (self.is_current() and motions()):
            return
        name, index = self.a_motion()
        batch, before, ranges = item(name).trunnion_recipes[index].batch, playing(), self.ranges()
        old = self.update(name, batch, **dict([self.a_change(name, index)]))
        is_listed = batch in [recipe.batch for recipe in item(name).trunnion_recipes]
        if old and is_listed and self.update(name, batch, **old) and self.is_current():
            assert self.ranges() == ranges
            assert_plays(before)
            self.done["law 2"] += 1

    def ranges(self):
        return {(name, index): job(item(name), index).span for name, index in motions()}

    def update_with_no_change(self):
        """Law 3."""
        if not (self.is_current() and motions()):
            return
        name, index = self.a_motion()
        before, is_muted = playing(), item(name).trunnion_recipes[index].is_muted
        if not is_muted and self.update(name, item(name).trunnion_recipes[index].batch) == {}:
            assert_plays(before)
            self.done["law 3"] += 1

    def mute_and_unmute(self):
        if not (self.is_current() and motions()):
            return
        (name, index), before = self.a_motion(), playing()
        recipe = item(name).trunnion_recipes[index]
        batch, is_muted = recipe.batch, recipe.is_muted
        self.say("mute and unmute", name, index)
        if not is_muted and self.attempt(name, lambda: ops.mute_motion(index=index)):
            assert self.attempt(
                name, lambda: ops.mute_motion(index=self.index_of(name, batch), mute=False)
            )
            if self.is_current():
                assert_plays(before)
                self.done["mutes"] += 1

    def remove(self):
        name, index = self.a_motion()
        self.say("remove", name, index)
        self.done["removals"] += self.attempt(
            name, lambda: ops.remove_motion(index=index, overwrite=True)
        )

    def move_the_curve(self):
        self.say("move the curve")
        bpy.data.objects["Curve"].location.z += 0.5

    # What is done by hand

    def by_hand(self, name):
        """Trunnion takes the edit in, now or with its next step. That changes nothing."""
        item(name).id_data.update_tag(refresh={"OBJECT", "TIME"})
        bpy.context.view_layer.update()  # As Blender does after any operator.
        self.done["hand edits"] += 1
        if self.random.random() < 0.6:
            self.say("rest")
            before, lengths = playing(), self.lengths()
            rest()
            if self.lengths() == lengths:  # If not, it was scaled, and has been keyed again.
                assert_plays(before, fits=0.1)

    def lengths(self):
        items = (Item(item(n).id_data, n if n in BONES else "") for n in EVERY)
        return [np.ptp(r.record.key_span).round(3) for each in items for r in recipes_of(each)]

    def a_keyed_item(self):
        return self.random.choice([name for name in NAMES if curves_of(item(name))] or ["Box"])

    def edit_a_key(self):
        name = self.a_keyed_item()
        if not (curves := [curve for curve in curves_of(item(name)) if not curve.lock]):
            return
        curve = self.random.choice(curves)
        point = self.random.choice(curve.keyframe_points[:])
        how = self.random.choice(["value", "value", "handle", "interpolation", "delete", "frame"])
        self.say("edit", how, name, curve.data_path, curve.array_index, point.co.x)
        self.lose_track(name)
        if how == "value":
            point.co_ui.y += 0.1
        elif how == "handle":
            point.handle_left_type = point.handle_right_type = "FREE"
            point.handle_right.y += 0.05
        elif how == "interpolation":
            point.interpolation = "LINEAR"
        elif how == "frame":
            point.co_ui.x += 2
        elif len(curve.keyframe_points) > 1:
            curve.keyframe_points.remove(point)
        curve.update()
        self.by_hand(name)

    def set_a_key(self):
        name, frame = self.random.choice(NAMES), self.random.randint(2, 100)
        holder, rise = item(name), self.random.choice([0, 0.3])
        if any(curve.lock for curve in curves_of(holder)):
            return
        self.say("set a key", name, frame, rise)
        go(frame)
        holder.location.y += rise
        holder.keyframe_insert("location")
        self.own_keys.pop(name, None)
        if self.is_free(name, frame) and not holder.id_data.animation_data.nla_tracks:
            path = holder.path_from_id("location")
            poses = {((path, index), frame): value for index, value in enumerate(holder.location)}
            self.posed.setdefault(name, {}).update(poses)
        else:
            self.posed.pop(name, None)
        self.by_hand(name)

    def slide_keys(self):
        name, shift = self.a_keyed_item(), self.random.choice([-1, 5])
        after = self.random.choice([-1000, -1000, 38])
        self.say("slide", name, shift, "after", after)
        self.lose_track(name)
        count = self.key_count(name)
        in_dope_sheet(item(name), "TIME_TRANSLATE", shift, after=after)
        # Scaling by one frame, with snapping, gives the very same keys. Merged keys are mended.
        if (shift == -1 and after > 0) or self.key_count(name) < count:
            rest()
        self.by_hand(name)

    def key_count(self, name):
        return sum(len(curve.keyframe_points) for curve in fcurves(item(name)))

    def scale_keys(self):
        name, scale = self.a_keyed_item(), self.random.choice([0.75, 1.5, 2])
        if max(curve.range()[1] for curve in fcurves(item(name)) or fcurves(item("Target"))) < 200:
            self.say("scale", name, scale)
            self.lose_track(name)
            in_dope_sheet(item(name), "TIME_SCALE", scale)
            rest()
            self.done["hand edits"] += 1

    def lift_keys(self):
        if fcurves(item(name := self.a_keyed_item())):
            self.say("lift", name)
            self.lose_track(name)
            lift_keys(item(name), (1, 0, -0.5))
            self.by_hand(name)

    def set_up_curves(self):
        name = self.a_keyed_item()
        how = self.random.choice(["NOISE", "CYCLES", "lock", "unlock", "extrapolate"])
        self.say(how, name)
        self.lose_track(name)
        for place, curve in enumerate(curves_of(item(name))):
            if how.isupper() and not curve.modifiers:
                curve.modifiers.new(how)
            elif how == "extrapolate" and not place:
                curve.extrapolation = "LINEAR"
            elif how.endswith("lock"):
                curve.lock = how == "lock" and not place
            curve.id_data.update_tag()
        self.by_hand(name)

    # What Blender does

    def change_clips(self):
        name, how = (
            self.a_keyed_item(),
            self.random.choice(["stash", "switch", "push down", "back"]),
        )
        self.say(how, name)
        self.lose_track(name)
        self.has_changed_clips = True
        obj, action = item(name).id_data, action_of(item(name))
        if how == "back" and (kept := bpy.data.actions.get(obj.get("clip", ""))):
            play(obj, kept)
        elif action and fcurves(obj):
            action.use_fake_user, obj["clip"] = True, action.name
            if how != "switch":
                add_strip(obj, action, mute=how == "stash")
            if how != "stash":
                play(obj, None)

    def duplicate(self):
        name, linked = self.random.choice(["Box", "Spinner"]), self.random.random() < 0.5
        self.say("duplicate", name, linked)
        select(item(name))
        bpy.ops.object.duplicate(linked=linked)

    def paste_a_pose(self):
        self.say("paste a pose")
        before = action_data()
        select(*map(item, BONES))
        bpy.ops.pose.copy()
        bpy.ops.pose.paste()
        assert action_data() == before

    def key_and_undo(self):
        name = self.random.choice(NAMES)
        self.say("key and undo", name)
        # After any undo, duplicates that have got an action of their own are marked as such.
        for step in (bpy.ops.ed.undo_push, bpy.ops.ed.undo_push, bpy.ops.ed.undo):
            step()
        select(item(name))
        before = action_data()
        bpy.ops.ed.undo_push()
        if self.attempt(name, lambda: ops.pin(frame_start=5, frame_end=25)):
            bpy.ops.ed.undo_push()
            bpy.ops.ed.undo()
        assert action_data() == before

    def save_and_reload(self):
        self.say("reload")
        before, listed = playing(), motions()
        reopen(self.folder)
        assert motions() == listed
        assert np.array_equal(playing(), before)

    # How it ends

    def keyed_anew(self):
        """Law 1, for a shot with no hand edits: the same jobs, in a new file."""
        if not self.is_current() or hasattr(self, "moved"):
            return
        expected, height, jobs = playing(), bpy.data.objects["Curve"].location.z, []
        # An axis is stored in the world, as at its last Update. Keyed anew, it must have gone with
        # the earlier motions of a parent, and not yet with the later ones.
        for name, index in motions():
            batch = item(name).trunnion_recipes[index].batch
            parent = {"Child": "Box", "foot": "left"}.get(name)
            if parent and all(each.batch < batch for each in item(parent).trunnion_recipes):
                self.update(name, batch)
        for name in NAMES:
            owners = action_of(item(name)).trunnion_items if action_of(item(name)) else ()
            for owner in (each for each in owners if each.bone == (name if name in BONES else "")):
                jobs += [(r.batch, name, r.kind, arguments_of(r)) for r in owner.trunnion_recipes
                         if not r.name.startswith(("Reach for", "Kept During"))]  # fmt: skip
        if len({(name, kind, a["frame_start"], a["frame_end"]) for _, name, kind, a in jobs}) < len(
            jobs
        ):
            return  # Which of two alike motions was keyed in place of the other is a decision.
        set_stage()
        bpy.data.objects["Curve"].location.z, scene = height, bpy.context.scene
        for batch, name, kind, arguments in sorted(jobs):
            self.say("anew", name, kind, arguments["frame_start"], arguments["frame_end"])
            select(item(name))
            go(arguments["frame_start"])
            waits = self.first_frames.get(batch) and name != "Ball"
            scene.frame_start = max(arguments["frame_start"], 1) if waits else 1
            getattr(ops, OPERATORS.get(kind, kind))(**arguments)
        scene.frame_start = 1
        if self.is_current():
            assert_plays(expected)
            self.done["law 1"] += 1

    def remove_all(self):
        """Law 4."""
        for curve in (curve for name in EVERY for curve in curves_of(item(name))):
            curve.lock = False
        while motions():
            self.remove()
        for name in EVERY:  # What is left has served a motion that is now in another clip.
            while item(name).trunnion_recipes and self.has_changed_clips:
                select(item(name))
                ops.remove_motion(index=0, overwrite=True)
        for name, keys in self.own_keys.items():
            assert keys_of(item(name)) == keys, name
            self.done["law 4"] += 1
        assert not any(item(name).trunnion_recipes for name in EVERY)
        self.assert_hand_work_is_there({})

    WITH_MOTIONS = (
        *[change_a_setting] * 3,
        *[change_and_change_back] * 2,
        mute_and_unmute,
        remove,
        move_the_curve,
    )
    BY_HAND = (
        *[edit_a_key] * 3,
        *[set_a_key] * 3,
        slide_keys,
        scale_keys,
        lift_keys,
        set_up_curves,
    )
    BY_BLENDER = (change_clips, duplicate, paste_a_pose, key_and_undo, save_and_reload)

    def run(self, count, *, by_hand):
        for step in range(count):
            rules = [Shot.key_a_motion] * 4
            if motions() and step > 2:
                rules += (*self.WITH_MOTIONS, Shot.update_with_no_change)
                rules += (*self.BY_HAND, *self.BY_BLENDER) * by_hand
            rule = self.random.choice(rules)
            rule(self)
            if rule in self.BY_HAND and motions() and self.random.random() < 0.6:
                self.update_with_no_change()


def arguments_of(recipe):
    settings, values = getattr(recipe, recipe.kind), {}
    for each in settings.bl_rna.properties:
        value = getattr(settings, each.identifier)
        if each.identifier in ("rna_type", "name") or each.type == "COLLECTION":
            continue
        if each.type == "POINTER":
            values[each.identifier] = value.name if value else ""
        elif not getattr(each, "is_array", False):
            values[each.identifier] = value
        elif settings.is_property_set(each.identifier):
            values[each.identifier] = np.array(value).tolist()
    return values
