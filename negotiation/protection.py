"""Models the time that a person keeps from meetings. Others see it only in the agent's answers."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from negotiation.model import Meeting, Travel
from negotiation.spans import Span, Spans


@dataclass(frozen=True, eq=False)
class Protection:
    """Describes protected time. A person has one for hard rules and one for preferences."""

    buffer: int = 0
    """The least gap between two events."""
    leads: Mapping[str, int] = field(default_factory=dict)
    """The time that it takes to get to some of the person's own events, by event id."""
    longest_lead: int = 0
    """An upper bound on `leads`, given separately so that a host can look them up lazily."""
    daily: int | None = None
    """The most time in meetings on one day."""
    focus: int = 0
    """The length of a free stretch that each day keeps, anywhere in it, if it has one now."""
    barred: tuple[Spans, ...] = ()
    """The times with no meetings, such as free days, lunch and unwanted hours."""

    @property
    def concerns_days(self) -> bool:
        """Whether it has a daily limit or a focus block, which apply to a day as a whole."""
        return self.daily is not None or self.focus > 0

    @property
    def has_gaps(self) -> bool:
        return self.buffer > 0 or self.longest_lead > 0

    def added_to(self, travel: Travel) -> Travel:
        """Return `travel` with this buffer and these lead times added."""
        return travel.keeping(self.buffer, self.leads, self.longest_lead)

    def bars(self, span: Span) -> bool:
        return any(any(spans.overlapping(span)) for spans in self.barred)


NO_PROTECTION = Protection()


def is_meeting(event: Meeting, shared: Container[str]) -> bool:
    """Say whether an event involves anyone besides the person."""
    return len(event.attendees) > 1 or bool(event.guests or event.absent) or event.id in shared


@dataclass(frozen=True)
class Day:
    """Checks one of a person's days against their daily limit and focus block."""

    span: Span
    hours: tuple[Span, ...]
    shared: Container[str]
    """The events that are meetings although the agent knows of nobody else in them."""

    def is_meeting(self, event: Meeting) -> bool:
        return is_meeting(event, self.shared)

    def load(self, events: Iterable[Meeting]) -> int:
        """Return how much of the day is spent in meetings."""
        spans = Spans(event.span for event in events if self.is_meeting(event))
        return sum(span.within(self.span).length for span in spans.overlapping(self.span))

    def stretches(self, events: Iterable[Meeting]) -> Iterator[Span]:
        """Yield the free parts of the day's working hours."""
        busy = Spans(event.span for event in events)
        for hours in self.hours:
            since = hours.start
            for span in busy.overlapping(hours):
                if span.start > since:
                    yield Span(since, span.start)
                since = span.end
            if since < hours.end:
                yield Span(since, hours.end)

    def focus_block(self, length: int, events: Iterable[Meeting]) -> Span | None:
        """Place a block at the start of the longest free stretch, or return None if too long."""
        longest = max(self.stretches(events), key=lambda span: span.length, default=Span(0, 0))
        return Span(longest.start, longest.start + length) if longest.length >= length else None

    def is_overfull(self, kept: Protection, before: list[Meeting], after: list[Meeting]) -> bool:
        """Say whether a change breaks the daily limit. A day already over it may not worsen."""
        return kept.daily is not None and self.load(after) > max(kept.daily, self.load(before))

    def loses_focus(self, kept: Protection, before: list[Meeting], after: list[Meeting]) -> bool:
        """Say whether the day had room for its focus block before a change, and has none after."""
        if not kept.focus or self.focus_block(kept.focus, after):
            return False
        return self.focus_block(kept.focus, before) is not None

    def keeps(self, kept: Protection, before: list[Meeting], after: list[Meeting]) -> bool:
        """Say whether a change respects both the daily limit and the focus block."""
        return not (self.is_overfull(kept, before, after) or self.loses_focus(kept, before, after))
