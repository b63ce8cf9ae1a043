"""Defines the error for a calendar that cannot be used, and the warning for one that can."""

from dataclasses import dataclass


class CalendarError(Exception):
    """The input cannot be trusted to tell busy from free. The message names the cause."""


@dataclass(frozen=True, slots=True)
class Problem:
    """Describes something that was wrong in a file, and how it was read instead."""

    source: str
    line: int
    text: str
    uid: str | None = None

    def __str__(self) -> str:
        event = f", event {excerpt(self.uid, 200)}" if self.uid else ""
        return f"{self.source}, line {self.line}{event}: {self.text}"


def excerpt(text: str, length: int = 60) -> str:
    """Shorten some input for quoting in a message."""
    return text if len(text) <= length else text[: length - 3] + "..."
