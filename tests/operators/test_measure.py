import bpy
import numpy as np
import pytest
from mathutils import Matrix

from support import assert_pose, cube, hinge, key, ops, refused, select, unit, world

ENDS = np.array([(1, -2, 0.5), (2, 1, 3)])


@pytest.mark.parametrize("scale", [(1, 1, 1), (1, -1, 1)])
def test_rotating_as_measured_lands_on_the_target(scale):
    target = cube("Target", location=(4, 1, 2), rotation_euler=(1, -0.5, 2), scale=scale)
    select(box := cube(location=(0, 1, 0), rotation_euler=(0.2, 0.3, 0)))
    settings = bpy.context.scene.trunnion.measure
    settings.target = target
    ops.measure()
    assert settings.result().is_mirrored == (min(scale) < 0)
    ops.use_measurement()
    ops.rotate_about_axis(from_sidebar=True)
    assert_pose(world(box), world(target))


def test_between_two_frames():
    select(box := cube())
    key(box, 1, location=(0, 0, 0), rotation_euler=(0, 0, 0))
    end = Matrix(hinge(*ENDS, 1.2, 0.7))
    key(box, 25, location=end.translation, rotation_euler=end.to_euler())
    settings = bpy.context.scene.trunnion.measure
    settings.between = "FRAMES"
    ops.measure()
    result = settings.result()
    assert (*result.axis, result.angle, result.slide) == pytest.approx(
        (*unit(ENDS[1] - ENDS[0]), 1.2, 0.7), abs=1e-5
    )
    assert np.cross(result.point - ENDS[0], result.axis) == pytest.approx((0, 0, 0), abs=1e-5)


def test_no_target():
    select(cube())
    with refused("No target is given"):
        ops.measure()
