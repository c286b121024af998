"""Showing a turn while it is being dragged, and taking it back exactly."""

from collections.abc import Callable
from dataclasses import replace

import bpy
from bpy.types import Context

from ...core.motions.hinge import Hinge
from ...core.motions.motion import Motion
from ..items import Item, ItemName
from ..sampling.setup import Setup
from ..sampling.transaction import Transaction
from ..shapes.edit_mode import EDIT_MODES, edit, editable_of, selected_editables
from .apply import apply_motions, require_room


def _all_alike(setup: Setup, items: list[Item], turn: Hinge) -> dict[Item, Motion]:
    return dict.fromkeys(items, turn)


class Preview:
    """It holds items by name, so that it can still put back what is left after a deletion."""

    def __init__(
        self,
        context: Context,
        items: list[Item],
        motions: Callable[[Setup, list[Item], Hinge], dict[Item, Motion]] = _all_alike,
        *,
        ignore_locks: bool,
    ) -> None:
        editables = selected_editables(context) if context.mode in EDIT_MODES else []
        self._edited = {ItemName.of(Item(part.obj)): part.save() for part in editables}
        self._posed = {ItemName.of(item): item.values() for item in ([] if editables else items)}
        self._motions, self._ignore_locks = motions, ignore_locks
        self._shown, self._is_posed = 0.0, False

    def show(self, hinge: Hinge) -> list[str]:
        """Returns the warnings."""
        edited = [editable_of(item.obj) for item in ItemName.find(self._edited).values()]
        items = list(ItemName.find(self._posed).values())
        self._restore_poses()
        self._is_posed = bool(items)
        with Transaction(bpy.context) as transaction:
            setup = Setup(transaction)
            if edited:
                # Putting a large mesh back for each move of the pointer would be too slow.
                step = replace(hinge, angle=hinge.angle - self._shown)
                edit(setup, edited, lambda setup, parts: dict.fromkeys(parts, step))
                self._shown = hinge.angle
            elif items:
                require_room(setup, items)
                apply_motions(
                    setup,
                    self._motions(setup, items, hinge),
                    ignore_locks=self._ignore_locks,
                    auto_key=False,
                )
        return transaction.warnings

    def _restore_poses(self) -> None:
        if self._is_posed:
            for name, item in ItemName.find(self._posed).items():
                item.set_values(self._posed[name])
        self._is_posed = False

    def change_frame(self) -> None:
        """Takes the turn back, and from now on starts from the poses of the new frame."""
        scene, was_posed = bpy.context.scene, self._is_posed
        assert scene
        self.restore()
        if was_posed:
            # That put the old frame's values into the animated channels too.
            scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
        self._posed = {name: item.values() for name, item in ItemName.find(self._posed).items()}

    def restore(self) -> None:
        self._restore_poses()
        for name, item in ItemName.find(self._edited).items():
            if self._shown and item.obj.mode == "EDIT":
                editable_of(item.obj).restore(self._edited[name])
        self._shown = 0.0
