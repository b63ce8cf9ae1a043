"""Keeps one person's confirmed meetings, which are their copies of the problem's variables."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from typing import Protocol, runtime_checkable

from negotiation.model import Meeting, Travel
from negotiation.spans import Span
from negotiation.table import Saved
from solvers import Record

MEETINGS = "meetings"
"""The table in which an agent saves its diary."""


class Diary:
    """Indexes meetings by id and by time. It accepts clashes, since real calendars have them."""

    def __init__(self, meetings: Iterable[Meeting], travel: Travel) -> None:
        self._travel = travel
        self._by_id = {meeting.id: meeting for meeting in meetings}
        self._by_start = sorted((meeting.span.start, meeting.id) for meeting in self)
        self._longest = max((meeting.length for meeting in self), default=0)

    def __iter__(self) -> Iterator[Meeting]:
        return iter(self._by_id.values())

    def get(self, meeting_id: str) -> Meeting | None:
        return self._by_id.get(meeting_id)

    def put(self, meeting: Meeting) -> None:
        self.remove(meeting.id)
        self._insert(meeting)

    def _insert(self, meeting: Meeting) -> None:
        self._by_id[meeting.id] = meeting
        insort(self._by_start, (meeting.span.start, meeting.id))
        self._longest = max(self._longest, meeting.length)

    def remove(self, meeting_id: str) -> None:
        if old := self._by_id.pop(meeting_id, None):
            del self._by_start[bisect_left(self._by_start, (old.span.start, old.id))]

    def during(self, span: Span) -> list[Meeting]:
        """List the meetings that overlap `span`, earliest first."""
        first = bisect_left(self._by_start, (span.start - self._longest + 1,))
        last = bisect_left(self._by_start, (span.end,))
        return [
            meeting
            for start, meeting_id in self._by_start[first:last]
            if start + (meeting := self._by_id[meeting_id]).length > span.start
        ]

    def in_the_way(self, meeting: Meeting, start: int) -> list[Meeting]:
        """List the other meetings that clash with `meeting` at `start`, travel included."""
        reach = self._travel.longest if meeting.place is not None or self._travel.has_gaps else 0
        return [
            other
            for other in self.during(Span(start - reach, start + meeting.length + reach))
            if not other.is_version_of(meeting)
            and (not reach or self._travel.clash(meeting, start, other))
        ]


@runtime_checkable
class Archive(Protocol):
    """Supplies stored meetings on demand, so that an agent reads only the weeks it needs."""

    def find(self, meeting_id: str) -> Meeting | None: ...

    def unread(self, span: Span) -> Iterable[Meeting]:
        """Return at least the meetings that overlap `span` and that no earlier call returned."""
        ...


class SavedDiary(Diary):
    """Holds the meetings that an agent began with, updated by the records that it has saved."""

    def __init__(self, meetings: Iterable[Meeting] | Archive, travel: Travel, saved: Saved) -> None:
        self._archive = meetings if isinstance(meetings, Archive) else None
        super().__init__(() if isinstance(meetings, Archive) else meetings, travel)
        self._read: set[str] = set()
        self._changed: dict[str, Meeting | None] = {}
        for (table, key), meeting in saved.items():
            if table == MEETINGS:
                self.remove(str(key))
                if isinstance(meeting, Meeting):
                    self.put(meeting)
        self._changed.clear()

    def get(self, meeting_id: str) -> Meeting | None:
        if self._archive and meeting_id not in self._read:
            if found := self._archive.find(meeting_id):
                self._take([found])
            self._read.add(meeting_id)
        return self._by_id.get(meeting_id)

    def during(self, span: Span) -> list[Meeting]:
        if self._archive:
            self._take(self._archive.unread(span))
        return super().during(span)

    def _take(self, meetings: Iterable[Meeting]) -> None:
        for meeting in meetings:
            if meeting.id not in self._read:
                self._read.add(meeting.id)
                self._insert(meeting)

    def put(self, meeting: Meeting) -> None:
        super().put(meeting)
        self._changed[meeting.id] = meeting

    def remove(self, meeting_id: str) -> None:
        if self.get(meeting_id):
            super().remove(meeting_id)
            self._changed[meeting_id] = None

    def changes(self) -> list[Record]:
        """Return a record for each meeting put or removed since the last call."""
        changed, self._changed = self._changed, {}
        return [Record(MEETINGS, key, meeting) for key, meeting in changed.items()]
