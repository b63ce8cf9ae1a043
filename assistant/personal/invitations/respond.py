"""Invitations from ordinary calendar programs: taking them in, and answering them.

Nothing that arrives by mail takes up the person's time until they accept it. From then on its
organiser's updates apply, as they would in any calendar program.
"""

from dataclasses import replace
from typing import Any

from assistant.errors import InputError
from assistant.personal.invitations.checks import check_concern, check_origin, check_version
from assistant.personal.invitations.events import cancel_invited, put_invited
from assistant.personal.state.calendar import was_put_there
from assistant.personal.state.ids import short_id, split_id
from assistant.personal.state.invitations import (
    ANSWERED,
    HEADINGS,
    LOOKED_AHEAD,
    Known,
    coming_in,
    has_new_time,
    in_words,
    message_of,
    post_answer,
)
from assistant.personal.state.mail_queue import IgnoredError, post_letter, signature
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Invitation
from assistant.values.timestamps import to_instant, to_time
from calendars import Occurrence, itip, move, parse, to_ics
from calendars.content import Component, Property
from calendars.files import is_address
from calendars.itip import Scheduling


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
    elif answer in ANSWERED:
        row.state = ANSWERED[answer]
    held = uow.calendar.held(message.uid)
    if events and (not held.series or was_put_there(held) or has_new_time(uow, message, held)):
        put_invited(uow, _outranking(uow, message), answer or "NEEDS-ACTION")
    if row.state == "waiting" and (by_hand or row.ends > uow.now):
        when = in_words(uow, message)
        wish = f"{row.organiser} {'has changed it to' if is_news else 'invites you for'} {when}."
        advice = f"Run 'elbowroom accept {short_id(meeting)}', or decline or counter it."
        uow.announce(row, wish if approved else f"{wish} {advice}")
        row.shown = True
    elif by_hand:
        uow.announce(row, "Its details are brought up to date.")


def answer_invitation(uow: UnitOfWork, row: Invitation, answer: str) -> None:
    message, state = message_of(row), ANSWERED[answer]
    if row.state in (state, "cancelled"):
        raise InputError(f'"{row.title}" is {row.state} already.')
    row.state = state
    if state != "declined" or uow.calendar.imported([row.uid]).series:
        put_invited(uow, _outranking(uow, message), answer)
    uow.touch(row.uid)
    if has_new_time(uow, message, uow.calendar.held(row.uid)) or not uow.calendar.server_replies(
        row.uid
    ):
        post_answer(uow, row, answer)
    uow.record(row.id, f"You answered: {state}.")


def as_invitation(uow: UnitOfWork, meeting: str) -> Invitation | None:
    """Take an event in the calendar as an invitation, if someone without an agent organises it."""
    uid, instance = split_id(meeting)
    series = next(iter(uow.calendar.imported([uid]).series), None)
    if series is None or uow.bookings.first(uid=uid, imported=False):
        return None
    now, whole = to_instant(uow.now), instance is None
    occurrence = (
        next(iter(coming_in(uow, uow.calendar.imported([uid]))), None)
        if whole
        else series.find(instance)
    )
    organiser = occurrence and occurrence.event.organiser
    if not (occurrence and organiser and is_address(organiser)) or occurrence.event.is_cancelled:
        return None
    if organiser in uow.contacts or organiser in uow.settings.addresses:
        return None
    sequence = occurrence.event.sequence
    if not whole and occurrence.can_be_rewritten:
        own = move(occurrence, occurrence.start, sequence=sequence, now=now).component
        occurrence = replace(occurrence, event=replace(occurrence.event, component=own))
    data = itip.request(occurrence, [], now, series=series.sequence if whole else None)
    message = Scheduling.read(parse(data, "Your calendar")[0])
    row = _store(uow, meeting, message, None, None)
    row.state = ANSWERED.get(
        message.answers.get(uow.settings.addresses.among(message.answers), ""), "waiting"
    )
    row.stamp = ""  # The organiser's next message is newer, whatever the time of this one.
    return row


def answer_again(uow: UnitOfWork, meeting: str) -> list[str]:
    """Send the answer to an invitation again if it may have bounced, and give its recipient."""
    row = uow.invitations.get(meeting)
    if row and row.state in HEADINGS and uow.mail_failures.get(row.organiser):
        post_answer(uow, row, row.state.upper())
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


def _answer_in(uow: UnitOfWork, known: Known) -> str:
    """Give the person's PARTSTAT in their calendar's copy, or "" if it has none."""
    newest = max(known.copies, key=lambda event: event.version, default=None)
    answers = itip.answers_in(newest.component) if newest else {}
    return answers.get(uow.settings.addresses.among(answers), "")


def _has_moved(uow: UnitOfWork, message: Scheduling, known: Known, answer: str) -> bool:
    """Say whether a message has a time that the person has not answered, whatever its SEQUENCE."""
    if known.events and has_new_time(uow, message, known.calendar):
        return True
    if known.row is None or answer in ANSWERED:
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
