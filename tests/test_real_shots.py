"""Every job on the controls of other people's shots: as they are, looped, and pushed down."""

import re
from collections import Counter
from dataclasses import dataclass

import bpy
import numpy as np
import pytest
from scipy.linalg import expm, logm

from everyday import corners, loop, push_down, save
from support import (
    add,
    bezier,
    bezier_samples,
    degrees_apart,
    evenly,
    fcurves,
    frame_of,
    go,
    hinge,
    key,
    load,
    ops,
    select,
    unit,
    world,
    worlds,
)

FOOT, HIPS = "DRV_Back_Leg_Ankle_L.002", "CTRL_Hips"
# Each control is an object's name, or that and a bone's.
CONTROLS = {
    "00_parented_to_bone_and_animated.blend": ["Cube", "Armature/Bone"],
    "Fox.glb": ["root/b_Hip_01", "root/b_LeftFoot01_017"],
    "NegativeScaleTest.glb": ["ShinyMinus1"],
    "chest.fbx": ["chest_lid"],
    "dab.bvh": ["dab/Hips", "dab/RightHand"],
    "ddcontroller.fbx": ["ddcontroller"],
    "door.blend": ["Door.001", "Handle_Front.002"],
    "infinity.svg": ["Curve"],
    "wind.svg": ["Curve"],
    "mesh2motion/fox/animation-fox-walk.blend": [
        f"Armature.001/{name}" for name in (FOOT, HIPS, "DRV_Front_Leg_Upper_L.002")
    ],
    "mesh2motion/human/animation-human-backflip.blend": ["Armature/CTRL_Arm_L", f"Armature/{HIPS}"],
    "mesh2motion/kaiju/animation-kaiju-walk-rm.blend": [
        f"Armature/{name}" for name in (FOOT, HIPS)
    ],
    "mesh2motion/rig-fox.blend": [f"Armature/{FOOT}"],
    "mesh2motion/rig-human.blend": ["Armature/DRV_root"],
    "mesh2motion/rig-kaiju.blend": [f"Armature/{HIPS}"],
}
STATES = ("as saved", "looped", "pushed down")
ANGLE, DURATION = 0.6, 10
# The default tolerances, which whole frames always hold.
METRES, DEGREES = 1e-3, 0.1


def find(control):
    name, _, bone = control.partition("/")
    obj = bpy.data.objects[name, None]
    return obj.pose.bones[bone] if bone else obj


def carrier(holder):
    on_bone = getattr(holder, "parent_type", "") == "BONE"
    return holder.parent.pose.bones[holder.parent_bone] if on_bone else holder.parent


@dataclass
class Shot:
    """A control over a range, as it played before the job."""

    holder: object
    frames: np.ndarray
    old: np.ndarray
    # What its parent has done since the first frame.
    carried: np.ndarray

    @classmethod
    def of(cls, holder, first):
        frames = np.arange(first, first + DURATION + 1)
        parent = carrier(holder) or (holder.id_data if holder != holder.id_data else None)
        above = worlds(parent, frames) if parent else np.tile(np.eye(4), (len(frames), 1, 1))
        return cls(holder, frames, worlds(holder, frames), above @ np.linalg.inv(above[0]))

    @property
    def span(self):
        return {"frame_start": int(self.frames[0]), "frame_end": int(self.frames[-1])}

    @property
    def origin(self):
        return self.old[0, :3, 3]

    @property
    def axis(self):
        return {"axis_start": self.origin, "axis_end": self.origin + np.array([0, 0, 1])}

    def hinged(self):
        turns = [hinge(*self.axis.values(), a) for a in np.linspace(0, ANGLE, DURATION + 1)]
        return self.carried @ turns @ self.old[0]

    def played(self):
        return worlds(self.holder, self.frames)

    def target(self):
        target = add("Target")
        key(target, self.frames[0], location=self.origin + 0.1, rotation_euler=(0.3, 0, 0.2))
        key(target, self.frames[-1], location=self.origin + 0.3, rotation_euler=(0, 0.4, 0.9))
        return target


def apart(got, expected):
    """In metres and degrees."""
    distance = np.linalg.norm((got - expected)[..., :3, 3], axis=-1).max()
    return distance, np.max(degrees_apart(got, expected))


# Each job runs its operator, and returns how far Blender then plays from what was asked.


def rotate(shot):
    ops.rotate_about_axis(**shot.axis, angle=ANGLE, animate=True, **shot.span)
    return apart(shot.played(), shot.hinged())


def swing(shot):
    go(shot.frames[0])
    ops.save_hinge(name="Hinge", **shot.axis)
    ops.swing_hinge(hinge="Hinge", angle=ANGLE, animate=True, **shot.span)
    return apart(shot.played(), shot.hinged())


def align(shot):
    target = shot.target()
    ops.align_frames(target_object=target.name, animate=True, **shot.span)
    ends = np.array([shot.old[0], world(target, shot.frames[-1])])
    return apart(shot.played()[[0, -1]], ends)


def track(shot):
    target = shot.target()
    ops.align_frames(
        target_object=target.name, animate=True, motion="TRACK", keep_offset=True, **shot.span
    )
    moves = worlds(target, shot.frames)
    return apart(shot.played(), moves @ np.linalg.inv(moves[0]) @ shot.old[0])


def pin(shot):
    ops.pin(**shot.span)
    return apart(shot.played(), shot.old[:1])


def follow(shot):
    path = bezier(shot.origin + np.array([(0.1, 0, 0), (0.3, 0.2, 0.1), (0.4, 0.6, 0)]), name="Way")
    ops.interpolate_along_curve(curve=path.name, **shot.span)
    places = evenly(bezier_samples(path), DURATION + 1)
    return np.linalg.norm(shot.played()[:, :3, 3] - places, axis=1).max(), 0


def roll(shot):
    """How far it turns is left to the tests of wheels. Its hub and axle go as they did."""
    ops.roll_wheels(axle="Y", radius=0.5, **shot.span)
    got = shot.played()
    tilt = np.linalg.norm(unit(got[:, :3, 1]) - unit(shot.old[:, :3, 1]), axis=1).max()
    return apart(got, shot.old)[0], np.degrees(tilt)


def arc(shot):
    ops.arc_between_keys(**shot.span)
    first, last = frame_of(np.linalg.inv(shot.carried[[0, -1]]) @ shot.old[[0, -1]])
    twist = logm(last @ np.linalg.inv(first)).real
    screws = [expm(share * twist) for share in np.linspace(0, 1, DURATION + 1)]
    return apart(shot.played(), shot.carried @ screws @ shot.old[0])


def tumble(shot):
    """It stays on the ground."""
    ground = corners(shot.holder, shot.frames[0])[:, 2].min()
    ops.tumble(direction=(1, 0, 0), steps=1, **shot.span)
    lowest = np.array([corners(shot.holder, frame)[:, 2].min() for frame in shot.frames])
    return np.abs(lowest - ground).max(), 0


JOBS = rotate, swing, align, track, pin, follow, roll, arc, tumble


def prepare(controls, state):
    """Returns the first frame to key on: in a later repeat of a loop, else in the animation."""
    scene, holders = bpy.context.scene, [find(control) for control in controls]
    owners = {holder.id_data for holder in holders}
    if state == "as saved":
        return 6
    # A file without animation has nothing to loop or push down, so its controls are made to bob.
    for holder in [holder for holder in holders if not fcurves(holder)]:
        rest = np.array(holder.location)
        for frame, lift in (1, 0), (12, 0.1), (25, 0):
            key(holder, frame, location=rest + lift)
    if state == "pushed down":
        for obj in owners:
            push_down(obj)
        return 6
    for obj in owners:
        loop(obj)
    end = round(max(obj.animation_data.action.frame_range[1] for obj in owners))
    scene.frame_end = max(scene.frame_end, end + 3 * DURATION)
    return end + 6


def is_fair_refusal(holder, job, text):
    if "is locked" in text:
        path = holder.path_from_id() if holder != holder.id_data else ""
        return any(curve.lock and curve.data_path.startswith(path) for curve in fcurves(holder))
    return job is tumble and "it is flat" in text and min(holder.dimensions) < 1e-6


def units_in(text):
    units = bpy.context.scene.unit_settings
    if units.system == "NONE":
        return float(text)
    return bpy.utils.units.to_value(units.system, "LENGTH", text) / units.scale_length


def is_held_back(holder):
    """By anything that may keep it from a pose."""
    parent = carrier(holder) or holder.id_data
    sizes = np.linalg.svd(world(parent)[:3, :3], compute_uv=False)
    return bool(
        any((*holder.lock_location, *holder.lock_rotation))
        or holder.constraints
        or getattr(holder, "is_in_ik_chain", False)
        or (hasattr(holder, "bone") and holder.bone.use_connect)
        or (parent != holder and np.ptp(sizes) > 1e-5 * sizes.max())
    )


def outcome(job, shot, reported):
    """One of "exact", "warned" and "refused", or else what is wrong."""
    reported()
    try:
        distance, degrees = job(shot)
    except RuntimeError as error:
        return "refused" if is_fair_refusal(shot.holder, job, str(error)) else str(error)
    warnings = reported()
    misses = [text for text in warnings if "misses by" in text]
    if (distance > METRES or degrees > DEGREES) and not misses:
        return f"silently misses by {distance:.5f} m and {degrees:.3f}°"
    if misses:
        length, angle = re.search(r"misses by (.+?) and ([\d.e-]+)°", misses[0]).groups()
        # The figure is of the item's furthest corner, and has three digits.
        if distance > 1.01 * units_in(length) + METRES or degrees > float(angle) + DEGREES:
            return f"misses by {distance:.5f} m and {degrees:.3f}°, but says: {misses[0]}"
        is_rounding = "in a Combine layer" in misses[0] and float(angle) < DEGREES
        if not (is_rounding or is_held_back(shot.holder)):
            return f"has nothing to hold it back, but says: {misses[0]}"
    if misses and "a driver, a simulation" in misses[0]:
        return f"blames what the file does not have: {misses[0]}"
    return "warned" if warnings else "exact"


@pytest.fixture(scope="module")
def tally(request):
    counts = Counter()
    yield counts
    with request.config.pluginmanager.get_plugin("capturemanager").global_and_fixture_disabled():
        figures = ", ".join(f"{counts[name]} {name}" for name in ("exact", "warned", "refused"))
        print(f"\nReal shots in Blender {bpy.app.version_string}: {figures}")


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("name", CONTROLS)
def test_every_job_on_every_control(scenes, name, state, tally, reported, tmp_path):
    if name.startswith("mesh2motion") and bpy.app.version < (4, 5):
        pytest.skip("Saved by Blender 5.0")
    load(scenes / name)
    first, path, faults = prepare(CONTROLS[name], state), scenes / name, []
    if state != "as saved" or path.suffix != ".blend":
        path = save(tmp_path / "shot.blend")
    earlier = np.r_[np.linspace(1, first - 2, 4), first - 1, first - 0.5]
    for control in CONTROLS[name]:
        load(path)
        before, shot = worlds(find(control), earlier), Shot.of(find(control), first)
        is_solid = getattr(shot.holder, "type", "") == "MESH"
        for job in (job for job in JOBS if is_solid or job is not tumble):
            load(path)
            shot.holder = find(control)
            select(shot.holder)
            result = outcome(job, shot, reported)
            tally[result] += 1
            if result not in ("exact", "warned", "refused"):
                faults.append(f"{job.__name__} on {control}: {result}")
            distance, degrees = apart(worlds(shot.holder, earlier), before)
            if distance > 1e-4 or degrees > 0.01:
                faults.append(
                    f"{job.__name__} on {control} changes earlier frames by "
                    f"{distance:.5f} m and {degrees:.3f}°"
                )
    assert not faults, "\n".join(faults)
