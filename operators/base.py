"""What the operators share: polling, running a job, and reporting."""

from collections.abc import Callable
from typing import Any, TypeAlias

import bpy
from bpy.types import Context, Event, Operator

from ..core.errors import TrunnionError
from ..recipes.building.creating import key_anew, move_at_once, move_whole, staggered
from ..recipes.building.repeating import key_or_update
from ..recipes.jobs.arguments import arguments_of, assign_arguments, declarations
from ..recipes.jobs.job import Job
from ..recipes.jobs.properties import flag
from ..recipes.watching.auto_update import schedule_update
from ..scene.items import Item, active_item, selected_items
from ..scene.journal import Report
from ..scene.planning.ranges import Range, present_range
from ..scene.sampling.setup import Setup
from ..scene.sampling.transaction import Transaction
from ..scene.shapes.edit_mode import EDIT_MODES, edit, selected_editables
from ..scene.words import message, told

# What an operator returns. The stubs want a set of literals, which no computed value can be.
Outcome: TypeAlias = set[Any]

# More would push one another out of the status bar.
_MOST_REPORTS = 5


def sidebar_of(context: Context) -> Any:
    return getattr(context.scene, "trunnion")  # noqa: B009


def range_of(settings: Job, context: Context) -> Range:
    """That of a job's sidebar settings: as it was typed, or else where the animator is."""
    if settings.is_given("frame_start") or settings.is_given("frame_end"):
        return Range(settings.span, "Typed Range")
    return present_range(context, settings.frame_end - settings.frame_start)


class Reporting:
    """For operators: turns a refusal into an error report, and shortfalls into warnings."""

    bl_options: Any = {"REGISTER", "UNDO"}
    report: Callable[..., None]

    def run(self, context: Context) -> list[Report] | None:
        """Does the work, and returns what there is to report."""
        raise NotImplementedError

    def execute(self, context: Context) -> Outcome:
        return self.attempt(lambda: self.run(context))

    def attempt(self, work: Callable[[], list[Report] | None]) -> Outcome:
        try:
            return self.conclude(work() or [])
        except TrunnionError as error:
            return self.refuse(error)

    def refuse(self, error: TrunnionError) -> Outcome:
        self.report({"ERROR"}, told(error))
        return {"CANCELLED"}

    def conclude(self, reports: list[Report]) -> Outcome:
        # The handlers sit out a transaction, and may be told of nothing after it.
        schedule_update()
        # The status bar shows the last report, so warnings come last.
        for level in ("INFO", "WARNING"):
            texts = [report.text for report in reports if report.level == level]
            for text in texts[:_MOST_REPORTS]:
                self.report({level}, text)
            if len(texts) > _MOST_REPORTS:
                kind = message("warnings" if level == "WARNING" else "notes")
                self.report(
                    {level}, message("{} more {} like these", len(texts) - _MOST_REPORTS, kind)
                )
        return {"FINISHED"}


def why_not(operator: type[Operator], reason: str) -> bool:
    """For `poll`: whether there is no reason for a grey button, after telling Blender of any."""
    if reason:
        operator.poll_message_set(message(reason))
    return not reason


class OnActiveItem(Reporting):
    """For operators that work on the active object or pose bone."""

    @classmethod
    def item(cls, context: Context) -> Item | None:
        return active_item(context)

    @classmethod
    def fault(cls, item: Item) -> str:
        """Why the button is grey for this item, if it is."""
        return ""

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        item = cls.item(context)
        return why_not(
            cls, cls.fault(item) if item else "Nothing is active. Click an object or a bone"
        )

    def run(self, context: Context) -> list[Report] | None:
        item = self.item(context)
        assert item
        return self.run_on(context, item)

    def run_on(self, context: Context, item: Item) -> list[Report] | None:
        raise NotImplementedError


def selection_fault(context: Context, *, edits: bool) -> str:
    if edits and context.mode in EDIT_MODES:
        return "" if selected_editables(context) else "Nothing is selected. Select what is to move"
    if context.mode not in ("OBJECT", "POSE"):
        return "Switch to Object, Pose or Edit Mode" if edits else "Switch to Object or Pose Mode"
    kind = message("bones" if context.mode == "POSE" else "objects")
    return (
        ""
        if selected_items(context)
        else message("Nothing is selected. Select the {} to move", kind)
    )


class JobOperator(Reporting, Job):
    """Runs a job on the selection."""

    edits = False

    from_sidebar: flag("From Sidebar", "Take the sidebar's settings", options={"HIDDEN"})
    is_invoked: flag("Invoked", "Clear the sidebar's settings afterwards", options={"HIDDEN"})
    # The arguments that are yet to be fitted to the shot.
    _unfitted: tuple[str, ...] = ()

    @classmethod
    def poll(cls: Any, context: Context) -> bool:
        return why_not(cls, selection_fault(context, edits=cls.edits))

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.is_invoked = True
        return self.execute(context)

    def attempt(self, work: Callable[[], list[Report] | None]) -> Outcome:
        outcome = super().attempt(work)
        if self.is_invoked and "FINISHED" in outcome:
            self.clear_sidebar(sidebar_of(bpy.context))
        return outcome

    def clear_sidebar(self, sidebar: Any) -> None:
        getattr(sidebar, self.key).clear()
        if self.is_keyed or self.is_whole:
            sidebar.show_chosen_motion()

    def take_settings(self, context: Context) -> None:
        """Fills in from the sidebar whatever was not given."""
        given = set(filter(self.is_given, declarations(type(self))))
        settings = getattr(sidebar_of(context), self.key)
        if self.is_invoked and settings != sidebar_of(context).chosen_job:
            settings.clear()  # They are on another tab.
        values = arguments_of(settings, but=given)
        usual = self.usual_for(selected_items(context))
        values |= {n: usual[n] for n in usual.keys() - given if not settings.is_given(n)}
        if not given & {"frame_start", "frame_end"}:
            values["frame_start"], values["frame_end"] = range_of(settings, context).span
        assign_arguments(self, values)
        if self.fitted_arguments and settings.fits_shot:
            self._unfitted = tuple(name for name in self.fitted_arguments if name not in given)

    def moving_items(self, context: Context) -> list[Item]:
        """What is to move."""
        return selected_items(context)

    def take_picks(self, context: Context) -> None:
        """Sets the arguments that the sidebar holds as remembered points."""

    def take_sidebar(self, context: Context) -> None:
        if self.from_sidebar:
            self.take_settings(context)
            self.settle_whole(context)
            self.take_picks(context)
            # From here on the arguments say it all, so the redo panel can change them.
            self.from_sidebar = False

    def run(self, context: Context) -> list[Report]:
        self.take_sidebar(context)
        self.settle_arguments(context)
        if context.mode in EDIT_MODES:
            with Transaction(context) as transaction:
                edit(
                    Setup(transaction, self.keying() if self.is_keyed else None),
                    selected_editables(context),
                    self.motions,
                )
            return transaction.reports
        if self.is_keyed:
            return self.key_it(context)
        move = move_whole if self.is_whole else move_at_once
        return move(self, context, self.moving_items(context))

    def key_it(self, context: Context) -> list[Report]:
        if self.serves_ride:
            return key_or_update(self, context, self.moving_items(context))
        return key_anew(self, context, staggered(self, self.moving_items(context)))

    def settle_arguments(self, context: Context) -> None:
        """A range that was not given is the one that plays."""
        scene: Any = context.scene
        for end in ("start", "end"):
            if not self.is_given(f"frame_{end}"):
                playing = f"frame_preview_{end}" if scene.use_preview_range else f"frame_{end}"
                setattr(self, f"frame_{end}", getattr(scene, playing))
        self.settle_whole(context)
        names, self._unfitted = self._unfitted, ()
        if context.mode not in EDIT_MODES:
            self.fit(context, names)

    def settle_whole(self, context: Any) -> None:
        """Such a move is made on the current frame, so its points must be taken there too."""
        if self.is_whole:
            self.frame_start = self.frame_end = context.scene.frame_current

    def fit(self, context: Context, names: tuple[str, ...]) -> None:
        if not names:
            return
        with Transaction(context) as transaction:
            transaction.guard_unkeyed()
            fitted = self.fitted_to(Setup(transaction, self.keying()), self.moving_items(context))
        assign_arguments(self, {name: fitted[name] for name in names})
