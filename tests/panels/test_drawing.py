"""Every panel and menu is drawn against a layout that checks each call with Blender's own RNA."""

from itertools import chain
from types import SimpleNamespace

import bpy
import pytest

from support import WINDING, add, armature, bezier, cube, key, ops, select
from trunnion.operators.catalogue import OPERATORS
from trunnion.panels import jobs, measure, menus, motions, preferences
from trunnion.panels.arguments import draw_with_subpanels
from trunnion.panels.options import POPOVERS

FUNCTIONS, SETTINGS = bpy.types.UILayout.bl_rna.functions, bpy.types.UILayout.bl_rna.properties
# The rows of a sidebar in a window 1,000 pixels high.
ROOM = 36


def has_property(holder, name):
    return name in getattr(holder, "properties", holder).bl_rna.properties


class Arguments:
    def __init__(self, operator):
        group, name = operator.split(".")
        vars(self)["rna"] = getattr(getattr(bpy.ops, group), name).get_rna_type()

    def __setattr__(self, name, value):
        argument = self.rna.properties[name]
        assert argument.type != "ENUM" or value in argument.enum_items


class Context:
    """Blender's, with a sidebar's width and what a layout has added."""

    def __init__(self, **extra):
        system = SimpleNamespace(ui_scale=1)
        vars(self).update(
            extra, region=SimpleNamespace(width=280), preferences=SimpleNamespace(system=system)
        )

    def __getattr__(self, name):
        return getattr(bpy.context, name)


class Layout:
    def __init__(self, seen=None, pointers=(), is_row=False):
        seen = SimpleNamespace(fields=set(), operators=set(), rows=0) if seen is None else seen
        vars(self).update(seen=seen, pointers=dict(pointers), is_row=is_row)

    def __setattr__(self, name, value):
        assert not SETTINGS[name].is_readonly
        assert SETTINGS[name].type != "ENUM" or value in SETTINGS[name].enum_items

    def __getattr__(self, name):
        def call(*given, **named):
            parameters = FUNCTIONS[name].parameters
            values = dict(zip(parameters.keys(), given, strict=False)) | named
            assert set(values) <= set(parameters.keys())
            assert values.get("icon", "NONE") in FUNCTIONS["label"].parameters["icon"].enum_items
            assert isinstance(values.get("text", ""), str)
            return self._checked(name, values)

        return call

    def _checked(self, name, values):
        is_row = name in ("row", "split", "grid_flow", "menu_pie")
        if is_row or name in ("column", "box"):
            self.seen.rows += is_row * (2 if name == "grid_flow" else 1) * (not self.is_row)
            return Layout(self.seen, self.pointers, self.is_row or is_row)
        if name == "panel":
            return Layout(self.seen), Layout()
        if name == "context_pointer_set":
            self.pointers[values["name"]] = values["data"]
            return None
        self.seen.rows += (4 if name == "template_list" else 1) * (not self.is_row)
        for holder, field in (
            ("data", "property"),
            ("search_data", "search_property"),
            ("dataptr", "propname"),
            ("active_dataptr", "active_propname"),
        ):
            if holder in values:
                assert has_property(values[holder], values[field]), values[field]
                self.seen.fields.add(values[field])
        for registered in ("listtype_name", "menu"):
            assert hasattr(bpy.types, values.get(registered, "Panel"))
        if name == "popover":
            popover = draw(getattr(bpy.types, values["panel"]), Context(**self.pointers))
            self.seen.fields |= popover.fields
        if "operator" not in values:
            return None
        self.seen.operators.add(values["operator"])
        arguments = Arguments(values["operator"])
        assert values.get("property", "rna_type") in arguments.rna.properties
        return arguments


def draw(panel, context=None):
    context, layout = context or Context(), Layout()
    if not hasattr(panel, "poll") or panel.poll(context):
        panel.draw(SimpleNamespace(layout=layout), context)
        if hasattr(panel, "draw_header_preset"):
            panel.draw_header_preset(SimpleNamespace(layout=Layout()), context)
    return layout.seen


@pytest.fixture(params=["object", "bone"])
def item(request):
    bezier(WINDING)
    key(target := add("Target", location=(1, 2, 3)), 1, location=(1, 2, 3))
    key(target, 30, location=(4, 2, 3))
    bones = {"a": ((0, 0, 0), (0, 1, 0), None)}
    holder = cube() if request.param == "object" else armature(bones).pose.bones["a"]
    select(holder)
    ops.save_hinge(axis_start=(1, 0, 0), axis_end=(1, 0, 1))
    return holder


def each_choice(settings):
    """Sets every value of every enum and flag in turn, leaving flags on."""
    for name, declared in settings.bl_rna.properties.items():
        if declared.type == "BOOLEAN" and not declared.is_array:
            setattr(settings, name, True)
            yield
        for value in declared.enum_items.keys() if declared.type == "ENUM" else ():
            setattr(settings, name, value)
            yield


def show(sidebar, job):
    for tab in ("ROTATE", "ALIGN", "FOLLOW"):
        sidebar.tab = tab
        if job.key in sidebar.bl_rna.properties[sidebar.kind_name].enum_items:
            setattr(sidebar, sidebar.kind_name, job.key)
            return sidebar.chosen_job
    raise AssertionError(f"The sidebar does not offer {job.key}")


@pytest.mark.parametrize("job", OPERATORS, ids=lambda job: job.key)
def test_each_job_fits_beside_a_motion(item, job):
    ops.interpolate_along_curve(curve="Curve", frame_start=1, frame_end=20)
    settings = show(bpy.context.scene.trunnion, job)
    for _ in chain([None], each_choice(settings)):
        top, below = draw(jobs.TRUNNION_PT_jobs), draw(motions.TRUNNION_PT_motions)
        assert OPERATORS[job].bl_idname in top.operators
        assert top.rows + below.rows + 3 <= ROOM


KEYED = {
    "rotate": lambda: ops.rotate_about_axis(animate=True, axis_object="Target"),
    "whole": lambda: (
        ops.rotate_about_axis(animate=True),
        ops.rotate_about_axis(whole_animation=True),
    ),
    "swing": lambda: ops.swing_hinge(animate=True),
    "align": lambda: ops.align_frames(target_object="Target", animate=True),
    "follow": lambda: ops.interpolate_along_curve(
        curve="Curve", marks=[{"name": "", "frame": 9, "at": "POINT", "point": 1, "distance": 0}]
    ),
}


@pytest.mark.parametrize("kind", KEYED)
def test_a_motion_and_its_list(item, kind):
    KEYED[kind]()
    recipe = item.trunnion_recipes[-1]
    recipe.problem = "A long message, which has to be broken into several lines to fit the sidebar"
    settings = getattr(recipe, recipe.kind)
    assert "trunnion.update_motion" in draw(motions.TRUNNION_PT_motions).operators
    for _ in each_choice(settings):
        assert "keep_children" in draw(motions.TRUNNION_PT_motions).fields
    layout = Layout()
    motions.TRUNNION_UL_recipes.draw_item(None, Context(), layout, None, recipe, 0, None, "")
    assert "trunnion.mute_motion" in layout.seen.operators


@pytest.mark.parametrize("job", OPERATORS, ids=lambda job: job.key)
def test_the_redo_panel(item, job):
    drawn = []

    def execute(operator, context):
        for _ in chain([None], each_choice(operator.properties)):
            draw_with_subpanels(operator, layout := Layout(), Context())
            drawn.append(layout.seen.fields)
        return {"FINISHED"}

    members = {"bl_idname": "trunnion.redo_probe", "bl_label": "Probe", "execute": execute}
    probe = type("Probe", (job, bpy.types.Operator), members)
    bpy.utils.register_class(probe)
    try:
        ops.redo_probe()
    finally:
        bpy.utils.unregister_class(probe)
    assert all(drawn)


def test_a_new_argument_shows_only_where_it_applies(item):
    sidebar = bpy.context.scene.trunnion
    assert not {"mix", "blend_in", "reach"} & draw(jobs.TRUNNION_PT_jobs).fields
    sidebar.rotate.animate = True
    fields = draw(jobs.TRUNNION_PT_jobs).fields
    assert {"mix", "blend_in"} <= fields
    assert "whole_animation" not in fields
    sidebar.tab, sidebar.align_kind = "ALIGN", "pin"
    assert ("reach" in draw(jobs.TRUNNION_PT_jobs).fields) == (bpy.context.mode == "POSE")


def test_one_set_of_fields_shows_at_a_time(item):
    sidebar = bpy.context.scene.trunnion

    def who_shows(name):
        panels = jobs.TRUNNION_PT_jobs, motions.TRUNNION_PT_motions
        return [name in draw(panel).fields for panel in panels]

    assert who_shows("angle") == [True, False]
    ops.rotate_about_axis(animate=True)
    assert who_shows("angle") == [False, True]
    sidebar.tab = "ROTATE"
    assert (who_shows("angle"), sidebar.chosen_motion) == ([True, False], -1)
    sidebar.rotate.slide, sidebar.chosen_motion = 2, 0
    assert (who_shows("angle"), sidebar.rotate.slide) == ([False, True], 0)
    assert "trunnion.forget_motion" not in draw(motions.TRUNNION_PT_motions).operators


def test_laps_show_on_a_closed_curve(item):
    ops.interpolate_along_curve(curve="Curve")
    assert not {"laps", "train"} & draw(motions.TRUNNION_PT_motions).fields
    bpy.data.objects["Curve"].data.splines[0].use_cyclic_u = True
    assert "laps" in draw(motions.TRUNNION_PT_motions).fields


def test_measure_reads_out_unasked(item):
    assert not draw(measure.TRUNNION_PT_measure).operators
    bpy.context.scene.trunnion.measure.target = bpy.data.objects["Target"]
    assert "trunnion.use_measurement" in draw(measure.TRUNNION_PT_measure).operators


def test_the_menus_have_the_jobs(item):
    assert {each.bl_idname for each in OPERATORS.values()} <= draw(menus.TRUNNION_MT_jobs).operators
    assert len(draw(menus.TRUNNION_MT_pie).operators) == 8
    menus.draw_entry(SimpleNamespace(layout=Layout()), Context())


def test_with_nothing_in_the_scene():
    for panel in (jobs.TRUNNION_PT_jobs, measure.TRUNNION_PT_measure, POPOVERS["Advanced"]):
        assert draw(panel).fields
    assert not draw(motions.TRUNNION_PT_motions).fields


def test_the_preferences():
    addons = bpy.context.preferences.addons
    addon = addons.new()
    try:
        addon.module = "trunnion"
        own = addon.preferences
        type(own).layout = layout = Layout()
        own.draw(bpy.context)
        assert {"tab", "path_colour", "ghost_colour"} <= layout.seen.fields
        own.tab = "Rigging"
        assert jobs.TRUNNION_PT_jobs.bl_category == "Rigging"
    finally:
        del preferences.TRUNNION_AP_preferences.layout
        addons.remove(addon)
        preferences.show_sidebar()
