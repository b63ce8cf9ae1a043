"""From calendar events to the negotiation's meetings and back, and which events can move."""

from collections.abc import Container, Iterable, Mapping
from datetime import datetime
from typing import Any

from assistant.scheduling import properties
from assistant.values.timestamps import to_instant, to_length, to_time
from calendars import Edit, Occurrence, new_event
from negotiation import Meeting


def hindrance(
    copies: Iterable[Occurrence], needed: Iterable[str], reachable: Container[str], stranger: str
) -> str | None:
    """Say why no agent can move a meeting, however it is marked, or give None if one can.

    Everyone who is `needed` must be `reachable`; `stranger` says what is wrong with one who is not.
    """
    if missing := [address for address in needed if address not in reachable]:
        return f"{missing[0]} {stranger}"
    copies = list(copies)
    if len({(copy.start, copy.end) for copy in copies}) > 1:
        return "its copies disagree about its time"
    if copies[0].all_day:
        return "it lasts all day"
    return (
        None if all(copy.can_be_rewritten for copy in copies) else "it cannot be rewritten safely"
    )


def to_meeting(
    meeting_id: str, occurrence: Occurrence, attendees: tuple[str, ...], **details: Any
) -> Meeting:
    """Describe an occurrence as a meeting. `details` are the fields that only its host knows."""
    event, priority = occurrence.event, properties.priority_of(occurrence.event)
    invited = (*attendees[1:], *details.get("guests", ()))
    return Meeting(
        id=meeting_id,
        attendees=attendees,
        length=to_length(occurrence.end - occurrence.start),
        start=to_time(occurrence.start),
        priority=priority,
        move_cost=properties.MOVE_COSTS[priority],
        times_moved=event.number(properties.MOVES_MARK),
        optional=tuple(who for who in event.optional if who in invited),
        **details,
    )


def to_event(
    meeting: Meeting,
    uid: str,
    names: Mapping[str, str | None],
    now: datetime,
    answers: Mapping[str, str] | None = None,
    **details: Any,
) -> Edit:
    """Write a meeting that has a time as a new event. `details` go to `calendars.new_event`."""
    return new_event(
        uid=uid,
        title=meeting.title,
        start=to_instant(meeting.span.start),
        end=to_instant(meeting.span.end),
        attendees={who: names.get(who) for who in (*meeting.attendees, *meeting.absent)},
        now=now,
        location=meeting.place,
        extra=[
            properties.mark(flexible=meeting.flexible),
            *properties.priority_mark(meeting.priority),
            *properties.moves_mark(meeting.times_moved),
        ],
        answers={**dict.fromkeys(meeting.absent, "DECLINED"), **(answers or {})},
        optional=meeting.optional,
        room=meeting.room,
        **details,
    )
