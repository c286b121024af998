"""The stacks of the items that one transaction works on, and what their F-curves show."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...core.keys.channels import Part
from ...core.keys.curve import Curve
from ...core.keys.keyframes import ALIGNED, FREE, HANDLES, unmoved
from ...core.stack.absorbing import absorb
from ...core.stack.composing import Level, Stack, forget_levels
from ...core.stack.edits import Edit
from ...core.stack.output import Cover, Curves, Output
from ...scene.animation.actions import find_curve, own_action
from ...scene.animation.curves import read_curves, selected_as, write_curve
from ...scene.animation.keyability import require_keyable
from ...scene.items import Item, require_editable
from ...scene.sampling.transaction import Transaction
from ...scene.stored.lists import RECIPES
from ..jobs.arguments import assign_arguments
from ..stored.recipe import Recipe, recipes_of
from ..stored.stack_store import store_stack
from .opening import open_stack, with_channels


def _same_shape(first: Curve, second: Curve) -> bool:
    """But for handle types, which writing fixes."""
    if first.is_copy_of(second):
        return True
    if (
        len(first.keys) != len(second.keys)
        or not unmoved(first.keys["co"], second.keys["co"]).all()
    ):
        return False
    keys = first.keys.copy()
    for name in (f"{handle}_type" for handle in HANDLES):
        keys[name] = second.keys[name]
    return not Edit.between(first.with_keys(keys), second)


def _has_fixed_handles(curve: Curve) -> bool:
    """Blender would then leave all of them as they are."""
    types = [curve.keys[f"{handle}_type"] for handle in HANDLES]
    return bool(len(curve.keys) and np.isin(types, (FREE, ALIGNED)).all())


class Stacks:
    """`write` and then `store` end the work. Until then the F-curves may show any level."""

    def __init__(self, transaction: Transaction, recipes: Iterable[Recipe] = ()) -> None:
        """It keeps the `recipes` bound to their lists."""
        self._transaction, self._known = transaction, {each: each for each in recipes}
        self._stacks: dict[Item, Stack] = {}
        self._shown: dict[Item, Curves] = {}
        # As each was when it had been opened.
        self.opened: dict[Item, Stack] = {}
        self.unsettled: set[tuple[Item, str]] = set()
        for stack in (transaction.undo, transaction.commit):
            stack.callback(forget_levels)
        # A draft makes Blender evaluate no animation but that of the objects that it keys.
        objects = {each.item.obj for each in self._known}
        transaction.guard_unkeyed(objects if transaction.care.is_draft else None)

    def recipes(self, item: Item) -> list[Recipe]:
        return [self._known.setdefault(each, each) for each in recipes_of(item)]

    def rebind(self) -> None:
        for recipe in [each for each in self._known if each in recipes_of(each.item)]:
            recipe.rebind()

    def _own_action(self, item: Item) -> None:
        """Whatever still plays the original of an action that is copied keeps its old settings."""
        require_editable(item)
        old = {
            each: Recipe(each.item, each.stored)
            for each in self._known
            if each.item.obj == item.obj
        }
        own_action(item.obj, self._transaction)
        for recipe, shared in old.items():
            recipe.rebind()
            if shared.stored != recipe.stored and shared.is_readable:
                # A name may by now be that of an override, and not of the library's object.
                kept = shared.job.references if shared.stored.id_data.library else ()
                arguments = {n: v for n, v in shared.keyed_arguments.items() if n not in kept}
                self._transaction.commit.callback(assign_arguments, shared.job, arguments)

    def __getitem__(self, item: Item) -> Stack:
        """To be changed, so the item gets an action of its own first."""
        if item.obj not in self._transaction.owners and len(RECIPES.of(item)):
            self._own_action(item)
        return self.open(item)

    def open(self, item: Item) -> Stack:
        if item not in self._stacks:
            recipes = self.recipes(item)
            for recipe in recipes:
                recipe.guard(self._transaction)
            # Objects that share an action share its recipes.
            is_shared = bool(recipes) and any(
                each.stored == recipes[0].stored for each in self._known if each.item in self.opened
            )
            opened = open_stack(item, recipes, self._transaction, have_followed=is_shared)
            self._stacks[item] = self.opened[item] = opened.stack
            self._shown[item] = opened.stack.built
            self.unsettled |= {(item, batch) for batch in opened.unsettled}
        return self._stacks[item]

    def __setitem__(self, item: Item, stack: Stack) -> None:
        self._stacks[item] = stack

    def has_changed(self, item: Item) -> bool:
        return self._stacks.get(item) is not self.opened.get(item)

    def lay(self, item: Item, output: Output, under: Curves, over: Curves) -> None:
        """Takes in what the solver has made of the curves `under`, and has left showing."""
        scales = {part: under[part] for part in output.keys}
        self.opened[item] = with_channels(self.opened[item], scales)
        self[item] = with_channels(self[item], scales).with_output(output)
        self._shown[item] = {**self._shown[item], **{part: over[part] for part in output.keys}}

    def take_base(self, item: Item) -> None:
        """A job that retimes the animator's own keys, as a walk does, has changed the base."""
        if stack := self._stacks.get(item):
            shown, base = self._shown[item], stack.base.curves
            present = read_curves(item, (part for part in base if shown[part] is base[part]))
            if changed := {
                p: c for p, c in present.items() if len(c.keys) and not _same_shape(c, base[p])
            }:
                self[item] = replace(stack, base=Level({**base, **changed}))
                self._shown[item] = {**shown, **changed}

    def show(self, item: Item, curves: Curves) -> None:
        shown = self._shown[item]
        for part in (part for part, curve in curves.items() if curve is not shown.get(part)):
            write_curve(item, part, curves[part], self._transaction, verbatim=True)
        self._shown[item] = {**shown, **curves}

    def show_under(self, item: Item, batch: str, cover: Cover) -> None:
        stack = self[item]
        is_on_top = all(each.batch < batch for each in stack.outputs)
        if not is_on_top or self.has_changed(item) or self._shown[item] is not stack.built:
            self.show(item, stack.under(batch, cover))

    def show_all(self, but: Iterable[Item]) -> None:
        for item in self._stacks.keys() - set(but):
            stack = self._stacks[item]
            if not self.has_changed(item):
                self.show(item, stack.built)
                continue
            self.show(item, stack.composed)
            # Others are to be built on the handles that it will have in the end.
            for part in stack.unsettled_parts:
                if curve := find_curve(item.obj, item.channel(part)):
                    curve.update()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If the work inside fails, only that is taken back."""
        state = dict(self._stacks), dict(self._shown), dict(self.opened)
        try:
            with self._transaction.attempt():
                yield
        except BaseException:
            self._stacks, self._shown, self.opened = state
            self.rebind()
            raise

    def write(self) -> None:
        """Leaves each item playing all of its stack."""
        for item, stack in self._stacks.items():
            if self.has_changed(item):
                self._stacks[item] = self._written(item, stack)
            else:
                self.show(item, stack.built)

    def _written(self, item: Item, stack: Stack) -> Stack:
        composed, built = stack.composed, dict(stack.built)
        keyed = {part for output in stack.motions for part in output.keys}
        unsettled = stack.unsettled_parts
        for part, curve in composed.items():
            old = built[part]
            if _same_shape(curve, old) if part in keyed else not Edit.between(curve, old):
                self.show(item, {part: old})
                continue
            require_keyable(item, [item.channel(part)])
            curve = curve.with_keys(selected_as(curve.keys, old.keys))
            shown = self._shown[item][part]
            if (
                _has_fixed_handles(curve)
                and curve.is_copy_of(shown)
                and not old.keys["select_control_point"].any()
            ):
                built[part] = curve
            else:
                write_curve(item, part, curve, self._transaction, verbatim=part not in keyed)
                built[part] = self._settled(item, part, sets_handles=part in unsettled)
            self._transaction.show_keys(item, [item.channel(part)])
        # What Blender has made of the animator's own handles is as good as an edit.
        own = {part: composed[part] for part in stack.own_parts if len(composed[part].keys)}
        if any(not _same_shape(curve, built[part]) for part, curve in own.items()):
            return absorb(replace(stack, built={**built, **own}), built).stack
        return replace(stack, built=built)

    def _settled(self, item: Item, part: Part, *, sets_handles: bool) -> Curve:
        curve = find_curve(item.obj, item.channel(part))
        if curve and sets_handles:
            curve.update()
        if curve and curve.modifiers and not curve.keyframe_points:
            is_ours = (item.obj, *item.channel(part)) in self._transaction.looped
            if not (is_ours and len(curve.modifiers) == 1):
                # They are the animator's, and need a key to act on.
                curve.keyframe_points.insert(0, getattr(item.holder, part[0])[part[1]])
        return read_curves(item, [part])[part]

    def store(self) -> None:
        """Call once nothing can be refused any more, and recipes have been added and removed."""
        for item, stack in self._stacks.items():
            covered = stack.covered()
            for recipe in recipes_of(item):
                if output := stack.output(recipe.batch):
                    stored = recipe.stored
                    stored.is_muted = output.is_muted
                    stored.is_covered = recipe.batch in covered and not _has_companions(recipe)
                    is_lifted = (
                        any(output.decisions.lift) and recipe.is_readable and recipe.holds_in_world
                    )
                    stored.has_tweak = is_lifted or bool(stack.tweaked_spans(recipe.batch))
            store_stack(item, stack)


def _has_companions(recipe: Recipe) -> bool:
    """They still play, and go by its recipe."""
    return not recipe.is_newer and bool(recipe.job.keep_children or recipe.job.limb_length)
