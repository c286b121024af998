"""What dragging a part of a band does to the selected motions."""

from contextlib import suppress

from bpy.types import Context

from ..core.errors import TrunnionError
from ..recipes.building.holds import pass_at
from ..recipes.building.updating import update_together
from ..recipes.jobs.arguments import arguments_of, assign_arguments
from ..recipes.stored.recipe import Recipe
from ..scene.journal import Report
from ..scene.words import told, words
from .bands import Band, Part


class BandDrag:
    def __init__(self, band: Band, part: Part, frame: float, recipes: list[Recipe]) -> None:
        """`band` was pressed on `frame`, and the `recipes` go with it."""
        self._part, self._from, self._steps = part, frame, 0
        self._hold = next((each for each in band.holds if each[0] <= frame <= each[1]), None)
        self._edge = band.span[1] if part == "END" else band.span[0]
        if part == "HOLD":
            recipes = [band.recipe, *band.mates]
        elif part in ("START", "END") and len(recipes) == 1:
            both = pass_at(band.recipe.item, self._edge)
            recipes, self._part = (both, "PASS") if band.recipe in both else (recipes, part)
        self._before = {each: arguments_of(each.job) for each in recipes}
        spans = [each.job.span for each in self._before]
        # Several are stretched as one, from the far end of them all.
        self._pivot = min(a for a, _ in spans) if part == "END" else max(b for _, b in spans)
        self._room = spans[0][0] + 1, spans[-1][1] - 1
        self.has_keyed, self.problem = False, ""

    @property
    def text(self) -> str:
        part = "Slide" if self._part == "BODY" else self._part.replace("_", " ").title()
        return self.problem or words("{}: {:+} frames", words(part), self._steps)

    def _change(self, recipe: Recipe, steps: int) -> None:
        job, part = recipe.job, self._part
        if part == "BODY":
            job.retime(1, steps)
        elif part == "PASS":
            frame = min(max(round(self._edge) + steps, self._room[0]), self._room[1])
            setattr(job, "frame_end" if job.frame_end == self._edge else "frame_start", frame)
        elif part in ("START", "END"):
            reach = self._edge - self._pivot
            scale = max((reach + steps) / reach, 1 / (job.frame_end - job.frame_start))
            job.frame_start, job.frame_end = (
                round(self._pivot + scale * (f - self._pivot)) for f in job.span
            )
        elif part == "HOLD" and self._hold:
            frames = {*job.span, *(mark.frame for mark in job.marks)} - set(self._hold)
            earliest = max((f + 1 for f in frames if f < self._hold[0]), default=self._hold[0])
            latest = min((f - 1 for f in frames if f > self._hold[1]), default=self._hold[1])
            steps = min(max(steps, earliest - self._hold[0]), latest - self._hold[1])
            for mark in [each for each in job.marks if each.frame in self._hold]:
                mark.frame += steps
        else:
            job.blend_in -= steps * (part == "BLEND_IN")
            job.blend_out += steps * (part == "BLEND_OUT")

    def _key(self, context: Context, steps: int, *, is_draft: bool) -> list[Report]:
        for recipe, before in self._before.items():
            recipe.rebind()
            # Marks are stretched from where they were last keyed.
            keeps_marks = self._part in ("START", "END")
            assign_arguments(
                recipe.job, {n: v for n, v in before.items() if not (keeps_marks and n == "marks")}
            )
            self._change(recipe, steps)
        self.has_keyed = True
        return update_together(context, list(self._before), is_draft=is_draft)

    def move_to(self, context: Context, frame: float) -> None:
        if (steps := round(frame - self._from)) != self._steps:
            self._steps, self.problem = steps, ""
            try:
                self._key(context, steps, is_draft=True)
            except TrunnionError as error:
                self.problem = told(error)

    def finish(self, context: Context) -> list[Report]:
        """If it is refused, all is put back."""
        try:
            return self._key(context, self._steps, is_draft=False)
        except TrunnionError:
            self.cancel(context)
            raise

    def cancel(self, context: Context) -> None:
        if self.has_keyed:
            with suppress(TrunnionError):  # It could not be keyed before the drag either.
                self._key(context, 0, is_draft=False)
