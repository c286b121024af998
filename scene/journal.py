"""What a piece of work has to say, and how to take it back."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Literal, NamedTuple

from bpy.types import Object

from .words import message


class Report(NamedTuple):
    # A warning says that the result falls short. Info says what else had to be done.
    level: Literal["INFO", "WARNING"]
    text: str


class Journal:
    def __init__(self) -> None:
        self.reports: list[Report] = []
        # Closed if the work fails.
        self.undo = ExitStack()
        # Closed if it succeeds: for changes that could not be taken back.
        self.commit = ExitStack()
        # The objects whose actions are known to be theirs to change.
        self.owners: set[Object] = set()
        # The F-curves whose Cycles modifier has been changed.
        self.looped: set[tuple[Object, str, int]] = set()

    @property
    def warnings(self) -> list[str]:
        return [report.text for report in self.reports if report.level == "WARNING"]

    def warn(self, template: str, *fields: object) -> None:
        self._add(Report("WARNING", message(template, *fields)))

    def inform(self, template: str, *fields: object) -> None:
        self._add(Report("INFO", message(template, *fields)))

    def set(self, owner: object, name: str, value: object) -> None:
        """Sets a property, which `undo` sets back."""
        self.undo.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """If the work inside fails, only that is taken back."""
        undo, commit, reports = self.undo, self.commit, list(self.reports)
        owners, looped = set(self.owners), set(self.looped)
        self.undo, self.commit = ExitStack(), ExitStack()
        try:
            yield
        except BaseException:
            self.undo.close()
            self.reports, self.owners, self.looped = reports, owners, looped
            raise
        else:
            undo.push(self.undo)
            commit.push(self.commit)
        finally:
            self.undo, self.commit = undo, commit

    def _add(self, report: Report) -> None:
        if report not in self.reports:
            self.reports.append(report)
