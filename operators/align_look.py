"""The fields of Align."""

from typing import Any

import bpy
from bpy.types import Context, UILayout

from ..core.geometry.screw import screw_line
from ..recipes.jobs.look import Look, Section
from ..scene.words import words
from .base import sidebar_of
from .fields import bone_field, gesture_button, is_in_sidebar, rows


def _pairs(job: Any, layout: UILayout) -> None:
    """What was found by shape, to be corrected."""
    for pair in job.pairs:
        row = layout.row(align=True)
        row.use_property_split = False
        row.label(text=pair.bone or pair.joint, translate=False)
        row.prop_search(pair, "target", job.target_object.data, "bones", text="")


def _main(job: Any, layout: UILayout) -> None:
    if job.is_given("target_points"):
        rows(job, layout, "flip", "spin")
    elif job.pairing == "SHAPE":
        rows(job, layout, "target_object", "pairing")
    elif bone_field(job, layout, "target_object", "target_bone") and bpy.context.mode == "POSE":
        rows(job, layout, "pairing")


def _keyed(job: Any, layout: UILayout) -> None:
    rows(job, layout, "motion", *["keep_offset"] * (job.motion == "TRACK" and not job.from_rest))


def _match(job: Any, layout: UILayout) -> None:
    rows(job, layout, *["from_rest"] * (job.pairing != "NONE"))
    for name, heading in (("position_axes", "Position"), ("rotation_axes", "Rotation")):
        row = layout.row(align=True, heading=heading)
        for index, axis in enumerate("XYZ"):
            row.prop(job, name, index=index, text=axis, toggle=1)
    layout.prop(job, "match_scale")


def _offset(job: Any, layout: UILayout) -> None:
    layout.prop(job, "source_axis", text="Source")
    layout.prop(job, "target_axis", text="Target")
    rows(
        job,
        layout,
        "least_twist",
        *(() if job.is_given("target_points") else ("flip", "spin")),
        "offset",
    )


def _advanced(job: Any, layout: UILayout) -> None:
    if job.is_keyed and job.motion == "TRACK":
        rows(job, layout, "keep_grip" if job.keep_offset else "tied")
    if is_in_sidebar(job):
        layout.operator("trunnion.set_points", text="Selection as Source").role = "SOURCE"
        layout.operator("trunnion.set_points", text="Selection as Target").role = "TARGET"


def grab_buttons(layout: UILayout, context: Context) -> None:
    row = layout.row(align=True)
    row.operator("trunnion.grab")
    row.operator("trunnion.release")


def _pick_faces(layout: UILayout, context: Context) -> None:
    sidebar, joined = sidebar_of(context), layout.column(align=True)
    gesture_button(joined, "align_frames", "Pick Face to Face")
    grab_buttons(joined, context)
    for role, word, picked in (
        ("SOURCE", "From: {}", sidebar.source),
        ("TARGET", "To: {}", sidebar.target),
    ):
        if picked.caption:
            row = joined.row(align=True)
            row.label(text=words(word).format(picked.caption), translate=False)
            row.operator("trunnion.clear_points", text="", icon="X").role = role


LOOK = Look(
    "ALIGN",
    "Align to Target",
    "Go to an object, a bone or a face, or go with it",
    "align",
    main=_main,
    keyed=_keyed,
    advanced=_advanced,
    sections={
        "Match": Section(_match),
        "Pairs": Section(
            _pairs, lambda job: job.is_recipe and job.pairing == "SHAPE" and job.target_object
        ),
        "Offset": Section(_offset),
    },
    picks=_pick_faces,
    axis=lambda job, item, start, end: screw_line(start, end) if job.motion == "SCREW" else None,
)
