"""What the person asks of the agent about a meeting that exists."""

from datetime import datetime

from assistant.errors import InputError
from assistant.personal.agent.host import Host
from assistant.personal.agent.model import to_meeting
from assistant.personal.agent.reschedule import reschedule
from assistant.personal.agent_session import review
from assistant.personal.guests.invite import invite_again
from assistant.personal.state import bookings
from assistant.personal.state.appointments import Appointments
from assistant.personal.state.ids import split_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.validation import check_window
from assistant.store.tables import Mark
from assistant.values.timestamps import to_duration, to_instant, to_time
from negotiation import CallOff, Decision, Meeting, Question, Span


def move(host: Host, meeting_id: str, window: tuple[datetime, datetime] | None) -> None:
    """Look for a new time that does not overlap the old one, unless the window leaves no other."""
    uow, meeting = host.uow, own_meeting(host, meeting_id, "move")
    if window is None:
        week = host.person.routine.week_of(meeting.span.start)
        window = to_instant(week.start), to_instant(week.end)
    span, (start, end) = checked_window(uow, meeting, window), meeting.span
    has_room = span.start + meeting.length <= start or end <= span.end - meeting.length
    barred = Span(start - meeting.length + 1, end) if has_room else Span(start, start + 1)
    booking = bookings.booking_for(uow, meeting)
    booking.failure, (booking.window_start, booking.window_end) = None, span
    wish = f"You asked for another time, in {uow.period(span.start, span.length)}."
    uow.record(meeting_id, wish, "order")
    reschedule(host, meeting, span, barred)


def cancel(host: Host, meeting_id: str) -> None:
    uow = host.uow
    booking = uow.bookings.get(meeting_id)
    if booking and booking.attendees[0] == uow.me and booking.activity == "placing":
        host.give(CallOff(meeting_id))
        bookings.cancel(uow, booking)
    elif not (booking and booking.cancelled and booking.attendees[0] == uow.me):
        bookings.booking_for(uow, own_meeting(host, meeting_id, "cancel"))
        host.give(CallOff(meeting_id))


def resend(uow: UnitOfWork, meeting_id: str) -> list[str]:
    """Send a meeting's mail again, and give those who are written to."""
    booking = uow.bookings.get(meeting_id)
    again = invite_again(uow, booking) if booking else []
    for letter in uow.letters.all(meeting=meeting_id, in_doubt=True):
        letter.in_doubt = False
        again.append(letter.recipient)
    for address in booking.waiting if booking else ():
        if uow.mail_failures.delete(address=address):
            again.append(address)
    if not again:
        raise InputError("No mail about that meeting is unanswered or in doubt.")
    return again


def decide(host: Host, meeting_id: str, *, agreed: bool) -> None:
    if not any(question.meeting.id == meeting_id for question in open_questions(host)):
        raise InputError(
            "Nothing about that meeting waits for you. 'elbowroom inbox' has what does."
        )
    host.uow.record(meeting_id, "You accepted." if agreed else "You said no.")
    host.give(Decision(meeting_id, agreed))


def open_questions(host: Host) -> list[Question]:
    return [question for question in host.records.all(Question) if question.agreed is None]


def mark(uow: UnitOfWork, meeting_id: str, *, flexible: bool) -> None:
    """Mark a meeting, with all of its series, as flexible or fixed."""
    uow.merge(Mark(uid=split_id(meeting_id)[0], flexible=flexible))
    review(uow)
    own = Appointments(uow).find(meeting_id)
    if flexible and own and (own.hindrance or own.guests):
        because = own.hindrance or f"{own.guests[0]} has no agent"
        uow.news.append(f"{own.title}: It will not move all the same, because {because}.")
    elif flexible and own and own.organiser != uow.me:
        uow.news.append(f"{own.title}: It moves only if {own.organiser} has it as flexible too.")


def checked_window(uow: UnitOfWork, meeting: Meeting, window: tuple[datetime, datetime]) -> Span:
    check_window(uow.settings.tz, to_duration(meeting.length), *window, to_instant(uow.now))
    return Span(max(to_time(window[0]), uow.now), to_time(window[1]))


def own_meeting(host: Host, meeting_id: str, verb: str) -> Meeting:
    """Give the meeting, if it is the person's to move or cancel."""
    uow = host.uow
    own, booking = Appointments(uow).find(meeting_id), uow.bookings.get(meeting_id)
    organiser = own.organiser if own else booking.attendees[0] if booking else uow.me
    if organiser != uow.me:
        text = "Only its organiser, {organiser}, can {verb} that meeting."
        raise InputError.of("not_allowed", text, organiser=organiser, verb=verb)
    if own is None:
        state = (
            "is cancelled" if booking and booking.cancelled else "takes no time in your calendar"
        )
        raise InputError(f"That meeting {state}, so there is nothing to {verb}.")
    if own.hindrance:
        text = 'Elbowroom cannot {verb} "{title}", because {why}. Use your calendar program.'
        raise InputError.of("not_allowed", text, verb=verb, title=own.title, why=own.hindrance)
    if to_time(own.occurrence.end) <= uow.now:
        raise InputError(f'"{own.title}" is over, so there is nothing to {verb}.')
    return to_meeting(own)
