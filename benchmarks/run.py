"""Prints each piece of work beside its peer, measured in this one run: run.py [WORD ...].

A time is the best of five, each in a newly built scene, and includes the update that follows.
The rows with real rigs need TRUNNION_SCENES.
"""

import os
import platform
import sys
import time
import tracemalloc
from functools import partial

import bpy
import machines
import numpy as np
import rigify_shots as rigify
from mathutils import Matrix
from scipy.spatial.transform import Rotation
from shots import (
    BACKFLIP,
    SCENES,
    WALKS,
    bake_hand_and_decimate,
    bake_rig,
    copy_transforms_and_bake,
    decimate,
    drag,
    error_of_track,
    follow,
    follow_path_and_bake,
    grid,
    keyed,
    ops,
    paw_of_a_walking_fox,
    play,
    pose,
    prop_beside,
    real_rig,
    rider,
    selected_vertices,
    stack,
    swing,
    track,
    update,
    walk,
    walk_each,
    walker,
    walkers,
    wheeled_ride,
)

import trunnion
from trunnion import core
from trunnion.recipes.building.updating import draft
from trunnion.recipes.stored.recipe import recipes_of
from trunnion.recipes.watching import auto_update
from trunnion.scene.items import Item
from trunnion.viewport.trail import shown

ROUNDS = int(os.environ.get("TRUNNION_ROUNDS", "5"))


def seconds(build, work):
    times = []
    for _ in range(ROUNDS):
        bpy.ops.wm.read_homefile(use_empty=True)
        build()
        bpy.context.view_layer.update()
        began = time.perf_counter()
        work()
        bpy.context.view_layer.update()
        times.append(time.perf_counter() - began)
    return min(times)


def beside(build, ours, peer):
    return ratio(seconds(build, ours), seconds(build, peer))


def ratio(mine, theirs):
    return f"{theirs / mine:.1f}× as fast ({1000 * mine:.0f} ms, against {1000 * theirs:.0f} ms)"


def growth(small, large):
    first, second = seconds(*small), seconds(*large)
    return f"{second / first:.1f}× as long ({1000 * first:.0f} ms, then {1000 * second:.0f} ms)"


def crowding(work):
    return growth(*((partial(keyed, work, is_crowded=each), update) for each in (False, True)))


def change(argument, *, how=lambda context, recipe: update()):
    recipe = recipes_of(Item(bpy.context.object))[0]
    if argument == "offset":
        recipe.job.offset[0] += 0.01
    else:
        setattr(recipe.job, argument, getattr(recipe.job, argument) + 1)
    how(bpy.context, recipe)


def drag_step(build, argument):
    """With the trail, which is drawn anew for each."""

    def step(**how):
        change(argument, **how)
        shown.refresh(bpy.context)

    return beside(build, partial(step, how=draft), step)


def rest():
    """What the timer does after a change, and what the sidebar then asks."""
    bpy.context.view_layer.update()
    auto_update.run_updates()
    auto_update.marked_recipes(bpy.context.scene)


def after_a_key(build):
    return (lambda: (build(), rest())), (lambda: (rigify.key_the_bone(), rest()))


def alone(build, work):
    return f"{1000 * seconds(build, work):.0f} ms"


def against_ik():
    mine = seconds(partial(machines.engine, 5), machines.solve)
    return ratio(mine, seconds(partial(machines.rigged_engine, 5), machines.bake))


def against_decimate():
    def baked():
        copy_transforms_and_bake(bone=rigify.HAND)
        decimate(0.001)

    works = partial(track, bone=rigify.HAND), baked
    results = []
    for work in works:
        taken = seconds(rigify.with_prop, work)
        results += [1000 * taken, *error_of_track(rigify.HAND)]
    each = "{:.0f} ms, {} keys, {:.2f} mm off"
    return f"{each}, against {each}".format(*results)


def handlers_share(work):
    """The time spent in Trunnion's handlers, timed inside them, as a share of the whole."""
    bpy.ops.wm.read_homefile(use_empty=True)
    keyed(swing, is_crowded=True)
    spent = []

    def timed(handler, *arguments):
        began = time.perf_counter()
        handler(*arguments)
        spent.append(time.perf_counter() - began)

    lists = [each for each in bpy.app.handlers if isinstance(each, list)]
    before = [list(each) for each in lists]
    for each in lists:
        ours = (handler.__module__.startswith("trunnion") for handler in each)
        each[:] = [
            partial(timed, h) if is_ours else h for h, is_ours in zip(each, ours, strict=True)
        ]
    began = time.perf_counter()
    work()
    whole = time.perf_counter() - began
    for each, handlers in zip(lists, before, strict=True):
        each[:] = handlers
    return f"{sum(spent) / whole:.1%} of {10 * whole:.2f} ms a step, in {len(spent)} calls"


def stacked(count):
    rider()
    stack(count)


def memory(keys):
    bpy.ops.wm.read_homefile(use_empty=True)
    rider()
    # An item that has keys already takes more, since those are sampled too.
    follow(100, keys)
    tracemalloc.start()
    follow(100_000, keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB at the peak, in Python and NumPy"


def picking():
    from trunnion.scene.shapes.pickable import Pickables
    from trunnion.viewport.picking import Picker
    from trunnion.viewport.view import View

    bpy.ops.wm.read_homefile(use_empty=True)
    grid(999)
    view = View(np.array(Matrix.Diagonal((1, 1, -0.1, 1))), np.array([1000.0, 1000.0]))
    picker, graph = Picker(Pickables(bpy.context)), bpy.context.evaluated_depsgraph_get()
    pixels = np.random.default_rng(1).uniform(50, 950, (300, 2))
    results = []
    for find in (
        lambda pixel: picker.pick("EDGE", view, pixel),
        lambda pixel: bpy.context.scene.ray_cast(graph, (*(pixel / 500 - 1), 5), (0, 0, -1))[0],
    ):
        times = []
        for pixel in pixels:
            began = time.perf_counter()
            assert find(pixel)
            times.append(time.perf_counter() - began)
        results += [1000 * np.mean(times[1:]), times[0]]
    return "{:.2f} ms a move, {:.1f} s for the first; ray_cast {:.2f} ms, {:.1f} s".format(*results)


def rotations():
    vectors = Rotation.random(1_000_000, random_state=1).as_rotvec()
    angles = np.linalg.norm(vectors, axis=1)
    return beside(
        lambda: None,
        lambda: core.axis_angle_from_matrix(core.matrix_from_axis_angle(vectors, angles)),
        lambda: Rotation.from_matrix(Rotation.from_rotvec(vectors).as_matrix()).as_rotvec(),
    )


skinned_rider = partial(rider, skinned=True)
ride = partial(follow, 250, "SPARSE")
WORK = {
    "Follow, 2,000 frames, every frame": partial(
        beside, rider, partial(follow, 2000, "EVERY_FRAME"), partial(follow_path_and_bake, 2000)
    ),
    "Follow, 2,000 frames, sparse": partial(
        beside, rider, partial(follow, 2000, "SPARSE"), partial(follow_path_and_bake, 2000)
    ),
    "Follow, 250 frames, sparse, skinned scene": partial(
        beside, skinned_rider, partial(follow, 250, "SPARSE"), partial(follow_path_and_bake, 250)
    ),
    "Track a bone, 250 frames, every frame": partial(
        beside, skinned_rider, partial(track, "EVERY_FRAME"), copy_transforms_and_bake
    ),
    "Track a bone, 250 frames, sparse": partial(
        beside, skinned_rider, partial(track, "SPARSE"), copy_transforms_and_bake
    ),
    "Track a Rigify hand": partial(
        beside,
        rigify.with_prop,
        partial(track, bone=rigify.HAND),
        partial(copy_transforms_and_bake, bone=rigify.HAND),
    ),
    "Track a Rigify hand, beside Decimate": against_decimate,
    "Pin a Rigify foot": partial(
        beside, rigify.with_foot_selected, rigify.pin, rigify.pin_by_baking
    ),
    "Change the offset of a Rigify track": partial(
        beside,
        rigify.with_tracking_prop,
        partial(change, "offset"),
        partial(copy_transforms_and_bake, bone=rigify.HAND),
    ),
    "Click a Rigify bone that has a motion": partial(alone, rigify.with_pinned_foot, rest),
    "Key a Rigify bone that has a motion": partial(alone, *after_a_key(rigify.with_pinned_foot)),
    "The timer after a key, with ten times the motions on a Rigify rig": partial(
        growth, *(after_a_key(partial(rigify.with_motions, count)) for count in (20, 200))
    ),
    **{
        f"A drag step beside an Update, {label}": partial(drag_step, build, argument)
        for label, build, argument in (
            ("door", partial(keyed, swing, is_crowded=False), "angle"),
            ("door in a crowded file", partial(keyed, swing, is_crowded=True), "angle"),
            ("ride", partial(keyed, ride, is_crowded=False), "frame_end"),
            ("ride in a crowded file", partial(keyed, ride, is_crowded=True), "frame_end"),
            ("ride with wheels", wheeled_ride, "frame_end"),
            ("Rigify prop", rigify.with_tracking_prop, "offset"),
        )
    },
    "A linkage of 10 parts, 250 frames": against_ik,
    "A linkage of ten times the parts": partial(
        growth, *((partial(machines.engine, count), machines.solve) for count in (2, 20))
    ),
    "Rotate 250,000 vertices": partial(
        beside,
        selected_vertices,
        lambda: ops.rotate_about_axis(angle=1),
        lambda: bpy.ops.transform.rotate(value=1),
    ),
    "Ten times the frames, sparse": partial(
        growth, (rider, partial(follow, 2000, "SPARSE")), (rider, partial(follow, 20_000, "SPARSE"))
    ),
    "Ten times the frames, every frame": partial(
        growth,
        (rider, partial(follow, 2000, "EVERY_FRAME")),
        (rider, partial(follow, 20_000, "EVERY_FRAME")),
    ),
    "Ten times the items": partial(
        growth, (partial(rider, count=50), swing), (partial(rider, count=500), swing)
    ),
    "Ten times the stacked motions, Update": partial(
        growth, (partial(stacked, 3), update), (partial(stacked, 30), update)
    ),
    "Update a door in a crowded file": partial(crowding, swing),
    "Update a ride in a crowded file": partial(crowding, ride),
    "Handlers in playback": partial(handlers_share, play),
    "Handlers in dragging": partial(handlers_share, drag),
    "Memory for 100,000 frames, every frame": partial(memory, "EVERY_FRAME"),
    "Memory for 100,000 frames, sparse": partial(memory, "SPARSE"),
    "Pick an edge among a million vertices": picking,
    "A million rotations, to matrices and back": rotations,
}

if SCENES:
    for label, file, hand in (
        ("dab.bvh", "dab.bvh", "RightHand"),
        ("the backflip", BACKFLIP, "hand_r"),
    ):
        WORK[f"Track a hand of {label}, 250 frames"] = partial(
            beside,
            partial(prop_beside, file),
            partial(track, bone=hand),
            partial(copy_transforms_and_bake, bone=hand),
        )
    WORK["Path from Keys on a hand of dab.bvh, 250 frames"] = partial(
        beside,
        lambda: (real_rig("dab.bvh"), pose("RightHand")),
        partial(ops.path_from_keys, frame_start=1, frame_end=250),
        bake_hand_and_decimate,
    )
    WORK["Ten times the walkers"] = partial(
        growth, *((partial(walkers, n), walk_each) for n in (1, 10))
    )
    WORK["Ten times the frames of a Pin with contacts"] = partial(
        growth,
        *(
            (paw_of_a_walking_fox, partial(rigify.pin, n, contacts=True, reach=2))
            for n in (250, 2500)
        ),
    )
    for label, file in WALKS.items():
        WORK[f"Walk {label}, 500 frames"] = partial(beside, partial(walker, file), walk, bake_rig)

if __name__ == "__main__":
    trunnion.register()
    chosen = [name for name in WORK if all(word in name for word in sys.argv[1:])]
    results = [f"{name}: {WORK[name]()}" for name in chosen]
    print(f"\nBlender {bpy.app.version_string}, NumPy {np.__version__}, {platform.machine()}")
    print("\n".join(results))
