"""What files already hold must keep its meaning. Add to these lists; never change them."""

import base64
import struct

import bpy
import pytest

from trunnion.recipes.formats.format_2 import keys_from_text

AXES = "X Y Z -X -Y -Z"
CHOICES = {
    "rotate.easing": "LINEAR EASE_IN EASE_OUT EASE_IN_OUT OVERSHOOT BOUNCE SWING",
    "rotate.keys": "SPARSE EVERY_FRAME",
    "align.motion": "SCREW STRAIGHT TRACK",
    "align.pairing": "NONE ORDER NAME",
    "align.source_axis": AXES,
    "follow.orientation": "FOLLOW LEVEL BLEND LOOK_AT KEEP",
    "follow.forward_axis": f"{AXES} AUTO",
    "wheels.axle": f"{AXES} AUTO",
    "arc.between": "CURRENT SELECTED",
    "tumble.timing": "EVEN FALL",
    "measure.between": "ITEMS FRAMES",
}


@pytest.mark.parametrize("path", CHOICES)
def test_choices_keep_their_stored_numbers(path):
    group, name = path.split(".")
    items = getattr(bpy.context.scene.trunnion, group).bl_rna.properties[name].enum_items
    promised = CHOICES[path].split()
    assert [items[identifier].value for identifier in promised] == list(range(len(promised)))


def test_keys_in_a_version_1_recipe():
    row = struct.pack("<6f5i3f3?", 10, 2, 9, 1.5, 11, 2.5, 4, 3, 2, 1, 0, 1.5, 0.75, 4, 1, 0, 1)
    (key,) = keys_from_text(base64.b64encode(row).decode())
    assert (*key["co"], *key["handle_right"]) == (10, 2, 11, 2.5)
    assert (key["handle_left_type"], key["interpolation"], key["period"]) == (4, 2, 4)
    assert key["select_right_handle"]
