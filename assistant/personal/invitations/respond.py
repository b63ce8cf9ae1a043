"""Invitations from ordinary calendar programs: taking them in, and answering them.

Nothing that arrives by mail takes up the person's time until they accept it. From then on its
organiser's updates apply, as they would in any calendar program.
"""

from typing import Any

from assistant.errors import InputError
from assistant.personal.invitations.checks import check_concern, check_origin, check_version
from assistant.personal.invitations.events import cancel_invited, put_invited
from assistant.personal.invitations.known import (
    LOOKED_AHEAD,
    Known,
    coming,
    has_new_time,
    message_of,
)
from assistant.personal.state.ids import short_id
from assistant.personal.state.mail_queue import IgnoredError, post_letter, signature
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Invitation
from assistant.values import formatting
from assistant.values.timestamps import to_instant, to_time
from calendars import Occurrence, itip, to_ics
from calendars.content import Component, Property
from calendars.itip import Scheduling

_ANSWERED = {"ACCEPTED": "accepted", "TENTATIVE": "tentative", "DECLINED": "declined"}
_HEADINGS = {"accepted": "Accepted", "tentative": "Tentatively accepted", "declined": "Declined"}


def take_invitation(
    uow: UnitOfWork,
    message: Scheduling,
    sender: str | None,
    *,
    by_hand: bool,
    approved: bool = False,
) -> None:
    """Apply a REQUEST, CANCEL or DECLINECOUNTER. Raises `IgnoredError` if it changes nothing.

    Unless the person has `approved` it, raises `DoubtError` if it needs their word.
    """
    known = Known.about(uow, message)
    meeting, earlier, row, events = known.meeting, known.earlier, known.row, known.events
    check_concern(uow, message, known)
    if not approved:
        check_origin(uow, message, sender, known)
    if message.method == "DECLINECOUNTER":
        if row is None or row.state != "countered":
            raise IgnoredError("it declines a proposal that you did not make here", is_ours=False)
        row.state = "waiting"
        uow.announce(row, f"{row.organiser} declined your proposal. It is back in your inbox.")
        return
    check_version(uow, message, known, approved=approved)

    answer = _answer_in(uow, known)
    asks_again = message.sequence > known.sequence or _has_moved(uow, message, known, answer)
    is_news = bool(earlier or events)
    row = _store(uow, meeting, message, sender, row)
    for it in (*earlier, row) if approved else ():
        it.organiser, it.sender = message.organiser or it.organiser, sender
    if message.cancels:
        for other in earlier:
            if meeting == message.uid or (message.reaches_onwards and other.id > meeting):
                other.state = "cancelled"
        row.state = "cancelled"
        if events:
            cancel_invited(uow, _outranking(uow, message))
        if is_news or by_hand:
            uow.announce(row, f"Cancelled by {row.organiser}.")
        return
    for other in earlier if meeting == message.uid else ():
        if other is not row and other.sequence <= message.sequence:
            uow.delete(other)
    if asks_again or row.state == "cancelled":
        row.state, answer = "waiting", "NEEDS-ACTION"
    elif answer in _ANSWERED:
        row.state = _ANSWERED[answer]
    if events:
        put_invited(uow, _outranking(uow, message), answer or "NEEDS-ACTION")
    if row.state == "waiting" and (by_hand or row.ends > uow.now):
        when = _when(uow, message)
        wish = f"{row.organiser} {'has changed it to' if is_news else 'invites you for'} {when}."
        advice = f"Run 'elbowroom accept {short_id(meeting)}', or decline or counter it."
        uow.announce(row, wish if approved else f"{wish} {advice}")
        row.shown = True
    elif by_hand:
        uow.announce(row, "Its details are brought up to date.")


def answer_invitation(uow: UnitOfWork, row: Invitation, answer: str) -> None:
    message, state = message_of(row), _ANSWERED[answer]
    if row.state in (state, "cancelled"):
        raise InputError(f'"{row.title}" is {row.state} already.')
    row.state = state
    if state != "declined" or uow.calendar.imported([row.uid]).series:
        put_invited(uow, _outranking(uow, message), answer)
    _post_answer(uow, row, answer)
    uow.record(row.id, f"You answered: {state}.")


def answer_again(uow: UnitOfWork, meeting: str) -> list[str]:
    """Send the answer to an invitation again if it may have bounced, and give its recipient."""
    row = uow.invitations.get(meeting)
    if row and row.state in _HEADINGS and uow.mail_failures.get(row.organiser):
        _post_answer(uow, row, row.state.upper())
        return [row.organiser]
    return []


def propose(uow: UnitOfWork, row: Invitation, old: Occurrence, start: int) -> None:
    message = message_of(row)
    me = uow.settings.addresses.among(message.answers)
    counter = itip.counter(message, me, old, to_instant(start), to_instant(uow.now))
    when = f"{uow.period(start, to_time(old.end) - to_time(old.start))} ({uow.settings.tz})"
    text = f'{signature(uow)} proposes another time for "{row.title}": {when}.'
    subject = f"New time proposed: {row.title}"
    post_letter(uow, row.organiser, subject, text, meeting=row.id, calendar=("COUNTER", counter))
    row.state = "countered"
    uow.announce(row, f"You proposed {when} to {row.organiser}.")


def _post_answer(uow: UnitOfWork, row: Invitation, answer: str) -> None:
    """Queue a REPLY in the name of the address that was invited, which the organiser knows."""
    message, heading = message_of(row), _HEADINGS[_ANSWERED[answer]]
    me = uow.settings.addresses.among(message.answers)
    reply = "REPLY", itip.reply(message, me, answer, to_instant(uow.now))
    text = f'{signature(uow)} has {heading.lower()} "{row.title}", {_when(uow, message)}.'
    post_letter(uow, row.organiser, f"{heading}: {row.title}", text, meeting=row.id, calendar=reply)


def _answer_in(uow: UnitOfWork, known: Known) -> str:
    """Give the person's PARTSTAT in their calendar's copy, or "" if it has none."""
    newest = max(known.copies, key=lambda event: event.version, default=None)
    answers = itip.answers_in(newest.component) if newest else {}
    return answers.get(uow.settings.addresses.among(answers), "")


def _has_moved(uow: UnitOfWork, message: Scheduling, known: Known, answer: str) -> bool:
    """Say whether a message has a time that the person has not answered, whatever its SEQUENCE."""
    if known.events and has_new_time(uow, message, known.calendar):
        return True
    if known.row is None or answer in _ANSWERED:
        return False
    return has_new_time(uow, message, message_of(known.row).calendar(uow.settings.tz))


def _outranking(uow: UnitOfWork, message: Scheduling) -> Scheduling:
    """Raise a message's SEQUENCE to that of the calendar's copy, which would otherwise count."""
    sequence = Known.about(uow, message).calendar_sequence
    if sequence <= message.sequence:
        return message

    def raised(event: Component) -> Component:
        number = max(sequence, event.number("SEQUENCE"))
        return event.without("SEQUENCE").add(Property("SEQUENCE", str(number)))

    return message.mapped(raised)


def _store(
    uow: UnitOfWork, meeting: str, message: Scheduling, sender: str | None, row: Invitation | None
) -> Invitation:
    calendar, now = message.calendar(uow.settings.tz), to_instant(uow.now)
    calendar.occurrences(now, now + 4 * LOOKED_AHEAD)  # A rule that runs wild is refused here.
    last = calendar.series[0].extent()[1] if calendar.series else now
    details: dict[str, Any] = {
        "title": message.title or (row.title if row else "Untitled"),
        "sequence": message.sequence,
        "stamp": message.stamp,
        "content": to_ics(calendar, now=now),
        "ends": to_time(last) if last else 2**62,
        "received_at": uow.now,
    }
    row = row or Invitation(
        id=meeting, uid=message.uid, organiser=message.organiser or "", sender=sender, **details
    )
    uow.add(row.sqlmodel_update(details))
    return row


def _when(uow: UnitOfWork, message: Scheduling) -> str:
    first = next(iter(coming(uow, message)), None)
    if first is None:
        return "no time that is to come"
    repeats = " and on" if first.event.recurs else ""
    return formatting.period(first.start, first.end, uow.settings.tz, year=True) + repeats
