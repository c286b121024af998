"""Turning hand keys or mocap into a curve and a ride on it."""

from typing import Any

import numpy as np
from bpy.types import Context, Operator

from ..core.curves.tracing import SHAPE_SHARE, TIMING_SHARE, traced
from ..core.keys.keyframes import retimed
from ..recipes.building.creating import key_ride
from ..scene.animation.modifiers import without_noise
from ..scene.errors import SceneError
from ..scene.items import Item, outermost, selected_items
from ..scene.journal import Report
from ..scene.planning.companions import shared_reach
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction, transact
from ..scene.shapes.new_curves import add_bezier
from ..scene.solving.locks import locks_of
from ..scene.units import metre_in
from .base import JobOperator, range_of, sidebar_of
from .fields import rows, split_labels
from .interpolate_along_curve import FollowJob

_PER_FRAME = 4
_USUAL_METRES = 1e-3


class TRUNNION_OT_path_from_keys(JobOperator, FollowJob, Operator):
    """Turn the selection's motion into a curve and a timing curve, to edit them apart"""

    bl_idname = "trunnion.path_from_keys"
    bl_label = "Path from Keys"

    def draw(self, context: Context) -> None:
        layout: Any = self.layout
        split_labels(layout)
        rows(self, layout, "frame_start", "frame_end", "tolerance")

    def take_settings(self, context: Context) -> None:
        """Of the sidebar, only the range applies, and only if it was chosen."""
        chosen = range_of(sidebar_of(context).follow, context)
        if chosen.source != "From Playhead":
            self.frame_start, self.frame_end = chosen.span

    def key_it(self, context: Context) -> list[Report]:
        asked = self.tolerance

        def work(transaction: Transaction) -> None:
            usual = _USUAL_METRES * metre_in(transaction.scene)
            for item in outermost(selected_items(context)):
                self.tolerance = min(usual, (1 - SHAPE_SHARE - TIMING_SHARE) * (asked or usual))
                self._trace(transaction, item, asked or usual)

        try:
            return transact(context, work)
        finally:
            self.tolerance, self.curve = asked, ""

    def _trace(self, transaction: Transaction, item: Item, tolerance: float) -> None:
        self.orientation, self.reach = "OWN", 0
        if not locks_of(
            item, rescales=False, ignore_locks=self.ignore_locks
        ).freedom.location.all():
            self.reach = shared_reach([item])
            if item.bone and not self.reach:
                raise SceneError(
                    "Nothing can move {} along a curve. Choose the end of a limb", item.label
                )
        setup = Setup(transaction, self.keying())
        frames = np.linspace(*self.span, _PER_FRAME * (self.frame_end - self.frame_start) + 1)
        with without_noise([item], transaction):
            places = setup.sampler.worlds([item], frames)[0, :, :3, 3]
        path = traced(places, _PER_FRAME, tolerance)
        self.curve = add_bezier(item, *path.controls, transaction).name_full
        transaction.view_layer.update()
        key_ride(self, item, retimed(path.timing, 1, self.frame_start), transaction)
        transaction.inform('"{}" has {} points', self.curve, len(path.segments) + 1)
