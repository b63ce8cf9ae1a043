"""What can be wrong with a calendar: too much to go on, or enough for a warning."""

from dataclasses import dataclass


class CalendarError(Exception):
    """The input cannot be trusted to tell busy from free. The message names the cause."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Something that was wrong in a file, and what was made of it."""

    source: str
    line: int
    text: str
    uid: str | None = None

    def __str__(self) -> str:
        event = f", event {excerpt(self.uid, 200)}" if self.uid else ""
        return f"{self.source}, line {self.line}{event}: {self.text}"


def excerpt(text: str, length: int = 60) -> str:
    """Enough of some input to recognise it by."""
    return text if len(text) <= length else text[: length - 3] + "..."
