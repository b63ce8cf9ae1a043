"""What the person has of a meeting that came as an invitation, and mailing their answer to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from assistant.personal.state.ids import join_id
from assistant.personal.state.mail_queue import post_letter, signature
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import HeldMail, Invitation
from assistant.values import formatting
from assistant.values.timestamps import to_instant
from calendars import Calendar, Occurrence, itip, parse
from calendars.events import Event
from calendars.itip import Scheduling

LOOKED_AHEAD = timedelta(days=92)
ANSWERED = {"ACCEPTED": "accepted", "TENTATIVE": "tentative", "DECLINED": "declined"}
HEADINGS = {"accepted": "Accepted", "tentative": "Tentatively accepted", "declined": "Declined"}


@dataclass(frozen=True)
class Known:
    """Holds the earlier messages with one UID, and the calendar's copies of that event."""

    meeting: str
    """The id of the event, or of the one occurrence, that the message is about."""
    earlier: Sequence[Invitation]
    calendar: Calendar
    own: Occurrence | None

    @classmethod
    def about(cls, uow: UnitOfWork, message: Scheduling) -> "Known":
        meeting = join_id(message.uid, message.instance(uow.settings.tz))
        earlier = uow.invitations.all(uid=message.uid)
        calendar = uow.calendar.imported([message.uid])
        return cls(meeting, earlier, calendar, uow.calendar.find(meeting))

    @property
    def row(self) -> Invitation | None:
        """The latest message about just this event or occurrence."""
        return next((it for it in self.earlier if it.id == self.meeting), None)

    @property
    def before(self) -> list[Invitation]:
        """The latest messages about it and about its series."""
        return [it for it in self.earlier if it.id in (self.meeting, it.uid)]

    @property
    def events(self) -> list[Event]:
        return [event for series in self.calendar.series for event in series.events]

    @property
    def copies(self) -> list[Event]:
        """The calendar's copy of it or, for a whole series, the copies of its master."""
        if self.own:
            return [self.own.event]
        return [it for it in self.events if it.uid == self.meeting and not it.recurrence_id]

    @property
    def calendar_sequence(self) -> int:
        """Its SEQUENCE in the calendar, or -1 if it is not there."""
        return max((it.sequence for it in self.copies), default=-1)

    @property
    def sequence(self) -> int:
        """The highest SEQUENCE that it is known to have had, or -1 if it is new."""
        return max([self.calendar_sequence, *(it.sequence for it in self.before)])


def message_of(row: Invitation | HeldMail) -> Scheduling:
    return Scheduling.read(parse(row.content, "An invitation")[0])


def coming(uow: UnitOfWork, message: Scheduling) -> list[Occurrence]:
    """Give an invitation's occurrences in the next quarter, or failing those its first."""
    return coming_in(uow, message.calendar(uow.settings.tz))


def coming_in(uow: UnitOfWork, calendar: Calendar) -> list[Occurrence]:
    """Give the same for a calendar that holds one event or series."""
    if not calendar.series:
        return []
    first = calendar.series[0].extent()[0] - timedelta(seconds=1)
    windows = ((at, at + LOOKED_AHEAD) for at in (max(to_instant(uow.now), first), first))
    return next(filter(None, (calendar.occurrences(*window) for window in windows)), [])


def has_new_time(uow: UnitOfWork, message: Scheduling, old: Calendar) -> bool:
    """Say whether a message asks for any time that an older copy of its event does not take."""
    return asks_for_more(uow, message.calendar(uow.settings.tz), old)


def asks_for_more(uow: UnitOfWork, new: Calendar, old: Calendar) -> bool:
    """Say whether one copy of an event takes any time that another does not."""
    asked = _times(coming_in(uow, new))
    if not asked:
        return False
    margin = timedelta(seconds=1)
    return not asked <= _times(old.occurrences(min(asked)[0] - margin, max(asked)[0] + margin))


def _times(occurrences: list[Occurrence]) -> set[tuple[datetime, datetime]]:
    return {(it.start, it.end) for it in occurrences if not it.event.is_cancelled}


def post_answer(uow: UnitOfWork, row: Invitation, answer: str) -> None:
    """Queue a REPLY in the name of the address that was invited, which the organiser knows."""
    message, heading = message_of(row), HEADINGS[ANSWERED[answer]]
    me = uow.settings.addresses.among(message.answers)
    reply = "REPLY", itip.reply(message, me, answer, to_instant(uow.now))
    text = f'{signature(uow)} has {heading.lower()} "{row.title}", {in_words(uow, message)}.'
    post_letter(uow, row.organiser, f"{heading}: {row.title}", text, meeting=row.id, calendar=reply)


def in_words(uow: UnitOfWork, message: Scheduling) -> str:
    first = next(iter(coming(uow, message)), None)
    if first is None:
        return "no time that is to come"
    repeats = " and on" if first.event.recurs else ""
    return formatting.period(first.start, first.end, uow.settings.tz, year=True) + repeats
