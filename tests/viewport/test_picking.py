from dataclasses import replace

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Vector

from support import WINDING, add, armature, bezier, cube, mesh, select
from trunnion.scene.shapes.pickable import Pickables
from trunnion.viewport.picking import Picker
from viewing import pick, picker, pixel, view_from

EDGE = np.array([(1, -1, -1), (1, -1, 1)])


def assert_edge(feature, ends, obj):
    assert feature.ends == pytest.approx(np.array(ends), abs=1e-5)
    assert feature.item.obj == obj


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_an_edge_from_either_side_and_from_outside_the_silhouette(kind):
    box, view = cube(), view_from(kind=kind)
    for nudge in (-8, 0, 8):
        assert_edge(pick("EDGE", (1, -1, 0), view, (nudge, 0)), EDGE, box)
    assert_edge(pick("EDGE", (1, 1, 0), view, (8, 0)), [(1, 1, -1), (1, 1, 1)], box)
    assert pick("EDGE", (1, 1, 0), view, (40, 0)) is None


def test_never_what_is_covered_or_hidden():
    box = cube()
    wire = mesh("Wire", [(-3, 3, -3), (-3, 3, -2)], [(0, 1)])
    assert pick("EDGE", (-3, 3, -2.5)).item.obj == box
    box.hide_set(True)
    assert pick("EDGE", (-3, 3, -2.5)).item.obj == wire
    wire.hide_viewport = True
    assert pick("EDGE", (-3, 3, -2.5)) is None


def test_faces_hidden_in_edit_mode():
    select(box := cube())
    bpy.ops.object.mode_set(mode="EDIT")
    top = max(bmesh.from_edit_mesh(box.data).faces, key=lambda face: face.calc_center_median().z)
    assert pick("FACE", (0, 0, 1)).frame[2, 3] == pytest.approx(1)
    top.hide = True
    bmesh.update_edit_mesh(box.data)
    assert pick("FACE", (0, 0, 1)).frame[2, 3] < 0.5


def test_a_modified_and_skinned_mesh():
    rig, box = armature({"b": ((0, 0, 0), (0, 1, 0), None)}), cube()
    box.vertex_groups.new(name="b").add(range(8), 1, "REPLACE")
    box.modifiers.new("Skin", "ARMATURE").object = rig
    box.modifiers.new("Array", "ARRAY")
    rig.pose.bones["b"].location.y = 1
    assert_edge(pick("EDGE", (3, 0, 0)), EDGE + np.array((2, 1, 0)), box)


def test_the_cage_of_a_subdivision():
    (box := cube()).modifiers.new("Smooth", "SUBSURF").levels = 3
    assert_edge(pick("EDGE", (1, -1, 0.4)), EDGE, box)
    assert_edge(pick("EDGE", (1, 1, 0.8)), [(1, 1, -1), (1, 1, 1)], box)


def test_a_collection_instance_belongs_to_its_empty():
    kit = bpy.data.collections.new("Kit")
    kit.objects.link(part := cube())
    bpy.context.scene.collection.objects.unlink(part)
    empty = add("Empty", location=(2, 0, 0), instance_type="COLLECTION", instance_collection=kit)
    assert_edge(pick("EDGE", (3, -1, 0)), EDGE + np.array((2, 0, 0)), empty)


def test_a_geometry_nodes_instance():
    points = mesh("Points", [(-3, 0, 0), (2, 0, 0)])
    group = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = (
        "NodeGroupInput",
        "GeometryNodeMeshCube",
        "GeometryNodeInstanceOnPoints",
        "NodeGroupOutput",
    )
    source, shape, scatter, result = map(group.nodes.new, kinds)
    group.links.new(source.outputs[0], scatter.inputs["Points"])
    group.links.new(shape.outputs[0], scatter.inputs["Instance"])
    group.links.new(scatter.outputs[0], result.inputs[0])
    points.modifiers.new("Scatter", "NODES").node_group = group
    assert_edge(pick("EDGE", (2.5, -0.5, 0)), EDGE / 2 + (2, 0, 0), points)


@pytest.mark.parametrize("scale", [(1, 2, 1), (-1, 2, 1)])
def test_triangles_make_one_outward_face_with_no_diagonal(scale):
    cube(scale=scale).modifiers.new("Cut", "TRIANGULATE")
    face = pick("FACE", (1, 0.9, 0.5))
    assert pytest.approx(np.array([(1, 0, 0), (1, 0, 0)]), abs=1e-6) == face.frame[:3, 2:].T
    assert np.count_nonzero(np.diff(pick("EDGE", (1, 0, 0)).ends, axis=0)) == 1


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("aim", [(0.4, 0.2, 0.25), (0.9, 0.2, 0.25)])
def test_a_hole_from_its_middle_or_its_rim(aim, split):
    plate = cube(size=(2, 2, 0.25))
    bpy.ops.mesh.primitive_cylinder_add(radius=0.5, vertices=12, location=(0.4, 0.2, 0))
    plate.modifiers.new("Drill", "BOOLEAN").object = drill = bpy.context.object
    drill.hide_set(True)
    if split:
        plate.modifiers.new("Split", "EDGE_SPLIT")
    hole = pick("HOLE", aim)
    assert hole.ends == pytest.approx(np.array([(0.4, 0.2, 0.25), (0.4, 0.2, 0.75)]), abs=1e-5)


def test_points_bones_and_curves():
    cube()
    assert pick("POINT", (1, -1, 0.8)).ends[0] == pytest.approx((1, -1, 1))
    rig = armature({"a": ((3, 0, 0), (3, 0, 2), None)})
    assert pick("BONE", (3, 0, 1)).item.bone == "a"
    rig.data.collections.new("Off").assign(rig.data.bones["a"])
    rig.data.collections["Off"].is_visible = False
    assert pick("BONE", (3, 0, 1)) is None
    curve = bezier(WINDING)
    assert pick("CURVE", WINDING[1]).item.obj == curve


def control():
    """A bone whose shape is a bar across it, from (3, 0, 1) to (4, 0, 1)."""
    rig = armature({"a": ((3, 0, 0), (3, 0, 2), None)})
    bone = rig.pose.bones["a"]
    bar = [bone.matrix.inverted() @ Vector((x, 0, 1)) for x in (3, 4)]
    bone.custom_shape = mesh("Shape", bar, [(0, 1)])
    bone.use_custom_shape_bone_size = False
    bone.custom_shape.hide_viewport = True
    select(bone)
    return rig


def test_a_control_by_its_shape():
    rig = control()
    found = pick("BONE", (3.9, 0, 1))
    assert (found.name, found.ends) == ("a", pytest.approx(np.array([(3, 0, 0), (3, 0, 2)])))
    assert pick("BONE", (3, 0, 0)) is None
    rig.data.show_bone_custom_shapes = False
    assert pick("BONE", (3.9, 0, 1)) is None
    assert pick("BONE", (3, 0, 0)).name == "a"


@pytest.mark.parametrize(
    ("point", "name"),
    [((3, 0, 0), "Head of a"), ((3, 0, 2), "Tail of a"), ((4, 0, 1), "Point of a")],
)
def test_a_bones_points(point, name):
    control()
    found = pick("POINT", point, nudge=(4, 4))
    assert (found.name, found.ends[0]) == (name, pytest.approx(point, abs=1e-5))


@pytest.mark.parametrize("kind", ["EDGE", "FACE"])
def test_a_bone_or_the_mesh_whichever_shows(kind):
    cube()
    rig, either = armature({"a": ((0, 0, 0), (0, 0, 2.5), None)}), f"BONE_OR_{kind}"
    assert pick(either, (0, 0, 2)).kind == "BONE"
    assert pick(either, (0, 0, 0)).kind == kind
    assert pick("BONE", (0, 0, 0)).kind == "BONE"
    assert pick(either, (0, 0, 0), replace(view_from(), is_xray=True)).kind == "BONE"
    rig.show_in_front = True
    assert pick(either, (0, 0, 0)).kind == "BONE"
    assert pick(either, (1, 1, 0)).kind == kind


@pytest.mark.parametrize("name", ["fk", "ik"])
def test_of_two_joints_in_one_place_the_preferred_one(name):
    armature(dict.fromkeys(("fk", "ik"), ((0, 0, 0), (0, 0, 1), None)))
    chooser, view = (
        Picker(Pickables(bpy.context), prefer=lambda item: item.bone == name),
        view_from(),
    )
    assert chooser.pick("POINT", view, pixel(view, (0, 0, 1))).name == f"Tail of {name}"


def test_a_control_nearby_wins_over_the_far_edge_of_a_floor():
    cube("Floor", size=(9, 9, 0.1), location=(0, 0, -1))
    control()
    assert pick("BONE_OR_EDGE", (3.5, 0, 1), nudge=(0, 20)).kind == "BONE"


@pytest.mark.parametrize("kind", ["PERSP", "ORTHO"])
def test_xray_shows_the_far_side(kind):
    box, view = cube(), replace(view_from(kind=kind), is_xray=True)
    assert_edge(pick("EDGE", (-1, 1, 0), view), [(-1, 1, -1), (-1, 1, 1)], box)
    assert pick("POINT", (-1, 1, -1), view).ends[0] == pytest.approx((-1, 1, -1))


def test_in_xray_the_front_of_two_edges_in_line_wins():
    box, view = cube(), replace(view_from((0, -9, 0), kind="ORTHO"), is_xray=True)
    assert_edge(pick("EDGE", (1, 0, 0), view, (-3, 0)), EDGE, box)


def test_what_the_clipping_region_hides_is_looked_through():
    box = cube()
    cube("Wall", size=(1, 0.1, 3), location=(3.5, -4.5, 3))
    armature({"a": ((1, -4, 0), (1, -4, 1), None)})
    view = replace(view_from(), clipping=np.array([(0.0, 1, 0, 2)]))
    assert pick("EDGE", (1, -1, 0)).item.obj != box
    assert_edge(pick("EDGE", (1, -1, 0), view), EDGE, box)
    assert pick("BONE", (1, -4, 0.5))
    assert pick("BONE", (1, -4, 0.5), view) is None


@pytest.mark.parametrize("kind", ["EDGE", "FACE", "POINT"])
def test_nothing_beyond_the_far_plane_or_before_the_near(kind):
    cube()
    assert pick(kind, (1, -1, 1), view_from(clip=(0.1, 20)))
    assert pick(kind, (1, -1, 1), view_from(clip=(0.1, 10))) is None
    assert pick(kind, (1, -1, 1), view_from(clip=(16, 20))) is None


def test_the_cage_in_edit_mode():
    select(box := cube())
    box.modifiers.new("Smooth", "SUBSURF")
    bpy.ops.object.mode_set(mode="EDIT")
    for vertex in bmesh.from_edit_mesh(box.data).verts:
        vertex.co.y += 1
    bmesh.update_edit_mesh(box.data)
    assert_edge(pick("EDGE", (1, 0, 0.4)), EDGE + np.array((0, 1, 0)), box)


def test_the_cage_of_a_posed_and_arrayed_mesh():
    rig, box = armature({"b": ((0, 0, 0), (0, 1, 0), None)}), cube()
    box.vertex_groups.new(name="b").add(range(8), 1, "REPLACE")
    box.modifiers.new("Skin", "ARMATURE").object = rig
    box.modifiers.new("Smooth", "SUBSURF")
    rig.pose.bones["b"].location.y = 1
    assert_edge(pick("EDGE", (1, 0, 0.4)), EDGE + np.array((0, 1, 0)), box)
    box.modifiers.new("Array", "ARRAY")
    box.modifiers.move(2, 1)
    assert_edge(pick("EDGE", (3, 0, 0.4)), EDGE + np.array((2, 1, 0)), box)


@pytest.mark.parametrize("stack", [("CLOTH", "SUBSURF"), ("SUBSURF", "CLOTH")])
def test_hovering_leaves_a_cloth_cache_alone(stack):
    box, scene = cube(), bpy.context.scene
    for kind in stack:
        box.modifiers.new(kind, kind)
    for frame in range(1, 7):
        scene.frame_set(frame)

    def height():
        return box.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices[0].co.z

    fallen, view = height(), view_from()
    assert picker().pick("EDGE", view, pixel(view, (0, -0.7, 0)))
    assert not box.modifiers["CLOTH"].point_cache.is_outdated
    scene.frame_set(3), scene.frame_set(6)
    assert height() == fallen
