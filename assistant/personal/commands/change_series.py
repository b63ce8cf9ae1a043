"""Moving or cancelling the rest of a series. Each occurrence remains a meeting of its own."""

from dataclasses import replace
from datetime import datetime

from assistant.errors import InputError
from assistant.personal.agent.host import Host
from assistant.personal.commands.change import call_off, checked_window, own_meeting
from assistant.personal.commands.meet import submit
from assistant.personal.state import bookings
from assistant.personal.state.ids import meeting_id, split_id
from assistant.scheduling.request import first_starts
from assistant.values.recurrence import MAX_OCCURRENCES, shifted
from assistant.values.timestamps import to_duration, to_instant, to_time
from negotiation import CallOff, Meeting, Request


def move_rest(
    host: Host, first: str, window: tuple[datetime, datetime] | None, at: datetime | None
) -> str:
    """Move an occurrence and the later ones, and give the series' id. `window` is for the first."""
    uow, uid, rest = host.uow, split_id(first)[0], rest_of(host, first, "move")
    whole = uow.bookings.get(uid)
    if whole and whole.activity:
        raise InputError("That series is being negotiated. Wait until it is settled.")
    if not rest:
        raise InputError("Nothing of that series is still to come, so there is nothing to move.")
    lead, routine = next(iter(rest.values())), host.person.routine
    if at is not None:
        window = at, at + to_duration(lead.length)
    elif window is None:
        own = routine.week_of(lead.span.start)
        if sum(own.start <= regular < own.end for regular in rest) > 1:
            own = routine.day_of(lead.span.start)
        window = to_instant(own.start), to_instant(own.end)
    span = checked_window(uow, lead, window)
    starts = [it for it in first_starts(host.person, span, lead.length) if it != lead.start]
    starts = [it for it in starts if not lead.span_at(it).overlaps(lead.span)] or starts
    if not starts:
        raise InputError("That window has no other time within your hours. Widen it.")
    meeting = replace(lead, id=uid, start=None, times_moved=0)
    times, ids = shifted(list(rest), starts, uow.settings.tz), tuple(it.id for it in rest.values())
    wish = f"You asked for another time from {uow.moment(lead.span.start)} on"
    submit(host, Request(meeting, span, times=times, replaces=ids), wish, chosen=at is not None)
    return uid


def cancel_rest(host: Host, first: str) -> str:
    """Cancel an occurrence and the later ones, and give the id whose story tells of it."""
    uow, uid = host.uow, split_id(first)[0]
    whole = uow.bookings.get(uid)
    if whole and whole.attendees[0] != uow.me:
        text = "Only its organiser, {organiser}, can cancel that series."
        raise InputError.of("not_allowed", text, organiser=whole.attendees[0])
    rest = rest_of(host, first, "cancel")
    if whole and whole.activity == "placing":
        if first != uid:
            raise InputError("That series is being negotiated. Cancel all of it, or wait.")
        host.give(CallOff(uid))
        bookings.cancel(uow, whole)
    for meeting in rest.values():
        if host.agent.diary.get(meeting.id):
            call_off(host, meeting)
    if not (whole or rest):
        raise InputError("Nothing of that series is still to come, so there is nothing to cancel.")
    return uid if whole else next(iter(rest.values())).id


def undo_series(host: Host, uid: str) -> str:
    """Take back the latest move of a whole series, or else its booking."""
    uow = host.uow
    rows = [uow.bookings.get(it.id) for it in rest_of(host, uid, "undo").values()]
    # Single occurrences may have moved on their own, so the series has moved only if most have.
    moved = [row for row in rows if row and row.before and row.displaced_by is None]
    if 2 * len(moved) <= len(rows):
        uow.record(uid, "You took it back.", "order")
        return cancel_rest(host, uid)
    return move_rest(host, moved[0].id, None, to_instant(moved[0].before[0]))


def rest_of(host: Host, first: str, verb: str) -> dict[int, Meeting]:
    """Give this occurrence and the later ones, or all that are to come, by their regular starts."""
    uow, (uid, since) = host.uow, split_id(first)
    calendar = uow.calendar.of([uid])
    if not calendar.series:
        return {}
    (series,) = calendar.series
    if not any(event.recurs or event.recurrence_id for event in series.events):
        raise InputError.of("invalid", "{@rest} is for a series, and that meeting does not repeat.")
    begins, ends = series.extent()
    found = calendar.occurrences(max(begins, to_instant(uow.now)), ends) if ends else []
    rest = {
        to_time(it.instance): meeting_id(it)
        for it in found
        if it.instance and it.instance >= (since or it.instance) and it.event.keeps_busy(uow.me)
    }
    if ends is None or len(rest) > MAX_OCCURRENCES:
        raise InputError(
            f"Elbowroom can {verb} up to {MAX_OCCURRENCES} occurrences, and that series has "
            f"{'no end' if ends is None else len(rest)}. Use your calendar program."
        )
    return {at: own_meeting(host, rest[at], verb) for at in sorted(rest)}
