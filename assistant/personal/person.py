"""The person and their calendar, as the negotiator is to see them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

from assistant.habits import habits
from assistant.instants import DAY, to_instant, to_length, to_time
from assistant.marks import MOVES_MARK
from assistant.personal.appointments import Appointment, Appointments
from assistant.personal.turn import Turn
from assistant.settings import place_key
from assistant.translate import to_limits, to_ways
from negotiation import Consent, LearnedDifficulty, Meeting, Moves, Person, Span, Travel

MAX_TEXT = 1000
"""Of a title or place, in characters."""
TABLE_ROWS = 20_000
"""The fallback's widest table then fits in an envelope of the usual size."""
_PAGE = 14 * DAY

_place_key = lru_cache(1024)(place_key)


class _Places(Travel):
    """Meetings keep their places as they were typed, for the other attendees' calendars."""

    def between(self, origin: str | None, destination: str | None) -> int:
        return super().between(_place_key(origin), _place_key(destination))


def person_of(turn: Turn) -> Person:
    settings, policy = turn.settings, turn.settings.policy
    fallback = "auto" if policy.fallback else None
    limits = replace(to_limits(settings.limits), fallback=fallback, table_rows=TABLE_ROWS)
    if any(contact.by_mail for contact in turn.contacts.values()):
        # A person sends at most half of a search's messages, and the fallback has as many again.
        limits = replace(limits, messages=min(limits.messages, max(settings.mail.a_day, 100)))
    return Person(
        turn.me,
        *habits(settings.tz, settings.hours, settings.lunch, settings.limits.within),
        _Places(to_ways(settings.travel)),
        LearnedDifficulty(given_difficulties(turn)),
        limits,
        Consent(policy.accept == "ask", Moves(policy.moves)),
        frozenset(turn.contacts),
    )


def given_difficulties(turn: Turn) -> dict[str, float]:
    return {a: c.difficulty for a, c in turn.contacts.items() if c.difficulty is not None}


def to_meeting(appointment: Appointment) -> Meeting:
    occurrence = appointment.occurrence
    return Meeting(
        id=appointment.id,
        attendees=appointment.attendees,
        length=to_length(occurrence.end - occurrence.start),
        start=to_time(occurrence.start),
        title=appointment.title[:MAX_TEXT],
        place=occurrence.event.location[:MAX_TEXT] or None,
        flexible=appointment.wished_flexible and appointment.hindrance is None,
        times_moved=occurrence.event.number(MOVES_MARK),
        guests=appointment.guests,
    )


class StoredMeetings:
    """The negotiator's archive, read a fortnight at a time."""

    def __init__(self, turn: Turn) -> None:
        self._appointments = Appointments(turn)
        self._pages: set[int] = set()

    def find(self, meeting_id: str) -> Meeting | None:
        appointment = self._appointments.find(meeting_id)
        return to_meeting(appointment) if appointment else None

    def unread(self, span: Span) -> Iterator[Meeting]:
        for page in range(span.start // _PAGE, span.end // _PAGE + 1):
            if page not in self._pages:
                window = to_instant(page * _PAGE), to_instant((page + 1) * _PAGE)
                yield from map(to_meeting, self._appointments.during(*window))
                self._pages.add(page)
