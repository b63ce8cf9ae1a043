"""The rules and words by which `plan` and `meet` both explain that no time was found."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from assistant.values import formatting
from assistant.values.timestamps import HOUR, to_duration
from negotiation import Company, Limits, Meeting, Span, Travel

MOST_OBSTACLES = 6
PEOPLE_TO_SUGGEST = 2
LOOK_AHEAD = timedelta(days=60)
PROTECTED = "Protected time", "kept by a rule"
"""The title and the reason for time that a rule keeps free."""
NOT_MOVED = "flexible, but it could not be moved within the limits"


class Blocker(NamedTuple):
    """Something that was in one person's way at one start."""

    person: str
    title: str
    why: str | None
    """Why it stays, or None if it was free to move."""
    remark: str = ""
    is_fixed: bool = False
    """Whether nobody has ever called it flexible."""


class Tally:
    """Counts the starts that each obstacle rules out. Events of one title count as one."""

    def __init__(self) -> None:
        self._starts: dict[tuple[str, str], set[int]] = defaultdict(set)
        self._people: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        self._fixed: set[tuple[str, str]] = set()

    def add(self, start: int, blockers: Sequence[Blocker]) -> None:
        """Count a start. Where something immovable is in the way, nothing flexible is blamed."""
        for it in [it for it in blockers if it.why] or blockers:
            key = it.title, (it.why or NOT_MOVED) + it.remark
            self._starts[key].add(start)
            self._people[key][it.person] = None
            if it.is_fixed:
                self._fixed.add(key)

    def ranked(self) -> Iterator[tuple[str, tuple[str, ...], int, str]]:
        """Give each one's title, people, count and reason, those that might yet move first."""
        ranked = sorted(self._starts, key=lambda key: (key in self._fixed, -len(self._starts[key])))
        for title, why in ranked[:MOST_OBSTACLES]:
            yield title, tuple(self._people[title, why]), len(self._starts[title, why]), why


def why_it_stays(
    meeting: Meeting, request: Meeting, limits: Limits, now: int, pinned: str | None
) -> str | None:
    """Say why a meeting does not give way to a request, or give None if it may.

    `pinned` says why it cannot move although it is marked as flexible.
    """
    if limits.may_move(meeting, now):
        outranks = meeting.priority > request.priority
        return "flexible, but it has a higher priority" if outranks else None
    if pinned:
        return f"flexible, but {pinned}"
    if not meeting.flexible:
        return "fixed"
    if limits.too_soon(meeting, meeting.span.start, now):
        return f"flexible, but a move needs {(limits.notice or 0) / HOUR:g} hours' notice"
    return f"flexible, but it has moved {formatting.count(meeting.times_moved, 'time')} already"


def why_too_near(request: Meeting, start: int, other: Meeting, travel: Travel) -> str:
    """Give what to add to the reason for an event that is in the way without overlapping."""
    if other.span.overlaps(request.span_at(start)):
        return ""
    is_far = travel.between(request.place, other.place)
    return "; too far to travel" if is_far else "; too close to it"


def later_than(window: Span, length: int) -> int:
    """Give the first start that no longer fits in a window."""
    return window.end - length + 1


def could_be_fewer(meeting: Meeting, company: Company) -> bool:
    """Say whether a request that has lost one person is still worth suggesting."""
    needed = {*meeting.attendees, *meeting.guests} - set(meeting.optional)
    return len(needed) > 1 and not company.contradiction(meeting)


def shorter_text(length: int) -> str:
    return f"Shorter, {formatting.length(to_duration(length))}"
