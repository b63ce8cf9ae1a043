"""Invitations from ordinary calendar programs: taking them in, and answering them.

Nothing that arrives by mail takes up the person's time until they accept it. From then on its
organiser's updates apply, as they would in any calendar program.
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from assistant.errors import InputError
from assistant.personal.invitations.events import cancel_invited, put_invited
from assistant.personal.state.appointments import organiser_of
from assistant.personal.state.ids import join_id, short_id
from assistant.personal.state.mail_queue import IgnoredError, post_letter, signature
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.store.tables import Invitation
from assistant.values import formatting
from assistant.values.timestamps import to_instant, to_time
from calendars import Occurrence, itip, parse, to_ics
from calendars.files import is_address
from calendars.itip import Scheduling

_LOOKED_AHEAD = timedelta(days=92)
_ANSWERED = {"ACCEPTED": "accepted", "TENTATIVE": "tentative", "DECLINED": "declined"}
_HEADINGS = {"accepted": "Accepted", "tentative": "Tentatively accepted", "declined": "Declined"}


def take_invitation(
    uow: UnitOfWork, message: Scheduling, sender: str | None, *, by_hand: bool
) -> None:
    """Apply a REQUEST, CANCEL or DECLINECOUNTER. Raises `IgnoredError` if it changes nothing."""
    meeting = join_id(message.uid, message.instance(uow.settings.tz))
    earlier = uow.invitations.all(uid=message.uid)
    events = [e for series in uow.calendar.imported([message.uid]).series for e in series.events]
    _check_origin(uow, message, sender, earlier, {organiser_of(event, uow.me) for event in events})
    row = next((it for it in earlier if it.id == meeting), None)
    if message.method == "DECLINECOUNTER":
        if row is None or row.state != "countered":
            raise IgnoredError("it declines a proposal that you did not make here", is_ours=False)
        row.state = "waiting"
        uow.announce(row, f"{row.organiser} declined your proposal. It is back in your inbox.")
        return
    own = uow.calendar.find(meeting)
    before = [it for it in earlier if it.id in (meeting, message.uid)]
    if _is_for_others(uow, message, before, own):
        raise IgnoredError("it takes other people off the meeting, not you", is_ours=False)
    versions = [(it.sequence, it.stamp if it is row else "") for it in before]
    versions += [(own.event.sequence, "")] if own else []
    newest = max(versions, default=(-1, ""))
    repeated = (message.sequence, message.stamp) == newest and row is not None
    if (message.sequence, message.stamp) < newest or (repeated and message.method == "REQUEST"):
        raise IgnoredError("you have this version of it already, or a later one", is_ours=False)

    is_news = row is not None or bool(earlier or events)
    row = _store(uow, meeting, message, sender, row)
    if message.method == "CANCEL":
        for other in earlier:
            if meeting == message.uid or (message.reaches_onwards and other.id > meeting):
                other.state = "cancelled"
        row.state = "cancelled"
        if events:
            cancel_invited(uow, message)
        if is_news or by_hand:
            uow.announce(row, f"Cancelled by {row.organiser}.")
        return
    for other in earlier if meeting == message.uid else ():
        if other is not row and other.sequence <= message.sequence:
            uow.delete(other)
    answer = itip.answers_in(own.event.component).get(uow.me, "") if own else ""
    if message.sequence > newest[0] or row.state == "cancelled":
        row.state, answer = "waiting", "NEEDS-ACTION"
    elif answer in _ANSWERED:
        row.state = _ANSWERED[answer]
    if events:
        put_invited(uow, message, answer or "NEEDS-ACTION")
    if row.state == "waiting" and (by_hand or row.ends > uow.now):
        when = _when(uow, message)
        wish = f"{row.organiser} {'has changed it to' if is_news else 'invites you for'} {when}"
        advice = f"Run 'elbowroom accept {short_id(meeting)}', or decline or counter it."
        uow.announce(row, f"{wish}. {advice}")
        row.shown = True
    elif by_hand:
        uow.announce(row, "Its details are brought up to date.")


def answer_invitation(uow: UnitOfWork, row: Invitation, answer: str) -> None:
    message, state = message_of(row), _ANSWERED[answer]
    if row.state in (state, "cancelled"):
        raise InputError(f'"{row.title}" is {row.state} already.')
    row.state = state
    if state != "declined" or uow.calendar.imported([row.uid]).series:
        put_invited(uow, message, answer)
    reply = "REPLY", itip.reply(message, uow.me, answer, to_instant(uow.now))
    text = f'{signature(uow)} has {_HEADINGS[state].lower()} "{row.title}", {_when(uow, message)}.'
    subject = f"{_HEADINGS[state]}: {row.title}"
    post_letter(uow, row.organiser, subject, text, meeting=row.id, calendar=reply)
    uow.record(row.id, f"You answered: {state}.")


def propose(uow: UnitOfWork, row: Invitation, old: Occurrence, start: int) -> None:
    counter = itip.counter(message_of(row), uow.me, old, to_instant(start), to_instant(uow.now))
    when = f"{uow.period(start, to_time(old.end) - to_time(old.start))} ({uow.settings.tz})"
    text = f'{signature(uow)} proposes another time for "{row.title}": {when}.'
    subject = f"New time proposed: {row.title}"
    post_letter(uow, row.organiser, subject, text, meeting=row.id, calendar=("COUNTER", counter))
    row.state = "countered"
    uow.announce(row, f"You proposed {when} to {row.organiser}.")


def message_of(row: Invitation) -> Scheduling:
    return Scheduling.read(parse(row.content, "An invitation")[0])


def coming(uow: UnitOfWork, message: Scheduling) -> list[Occurrence]:
    """Give an invitation's occurrences in the next quarter, or failing those its first."""
    calendar, now = message.calendar(uow.settings.tz), to_instant(uow.now)
    if not calendar.series:
        return []
    first = calendar.series[0].extent()[0]
    windows = (
        (at, at + _LOOKED_AHEAD)
        for at in (max(now, first - timedelta(seconds=1)), first - timedelta(seconds=1))
    )
    return next(filter(None, (calendar.occurrences(*window) for window in windows)), [])


def _check_origin(
    uow: UnitOfWork,
    message: Scheduling,
    sender: str | None,
    earlier: Sequence[Invitation],
    owners: set[str],
) -> None:
    """Anyone may pass a new invitation on. Only its organiser may change one that is known."""
    organiser = message.organiser
    if organiser == uow.me:
        raise IgnoredError(f"it is a {message.method} that you sent yourself", is_ours=False)
    if uow.bookings.first(uid=message.uid, imported=False):
        raise IgnoredError("it is about a meeting that agents have negotiated", is_ours=False)
    if organiser and (known := (owners | {it.organiser for it in earlier}) - {organiser}):
        raise IgnoredError(f"it names {organiser} as the organiser of a meeting of {min(known)}")
    if (earlier or owners) and sender not in (None, organiser, *(it.sender for it in earlier)):
        raise IgnoredError(
            f"it would change a meeting of {organiser}, but comes from {sender or 'nobody'}"
        )
    if message.method == "REQUEST" and not is_address(organiser or ""):
        raise IgnoredError("its organiser has no e-mail address to answer to")


def _is_for_others(
    uow: UnitOfWork, message: Scheduling, before: Sequence[Invitation], own: Occurrence | None
) -> bool:
    """Someone who was invited through a mailing list is also uninvited through it."""
    if not message.uninvited or uow.me in message.uninvited:
        return False
    if before:
        return all(uow.me in message_of(it).answers for it in before)
    return own is not None and uow.me in own.event.attendees


def _store(
    uow: UnitOfWork, meeting: str, message: Scheduling, sender: str | None, row: Invitation | None
) -> Invitation:
    calendar, now = message.calendar(uow.settings.tz), to_instant(uow.now)
    calendar.occurrences(now, now + 4 * _LOOKED_AHEAD)  # A rule that runs wild is refused here.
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
