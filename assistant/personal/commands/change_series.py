"""Changing the rest of a series. Each occurrence remains a meeting of its own."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from assistant.errors import InputError
from assistant.personal.agent import endless, series
from assistant.personal.agent.host import Host
from assistant.personal.commands.change import call_off, checked_window, own_meeting
from assistant.personal.commands.edit import edit
from assistant.personal.state import bookings, tails
from assistant.personal.state.dismissal import check_not_failed, dismiss, found_no_time
from assistant.personal.state.ids import meeting_id, on_wall, split_id, wall_shift
from assistant.scheduling.validation import check_start
from assistant.values.recurrence import MAX_OCCURRENCES, stretch_of
from assistant.values.timestamps import to_duration, to_instant
from negotiation import CallOff, Meeting


def move_rest(
    host: Host, first: str, window: tuple[datetime, datetime] | None, at: datetime | None
) -> str:
    """Move an occurrence and the later ones, and give the series' id. `window` is for the first.

    An attendee's move is a wish, which goes to the organiser.
    """
    uow, uid = host.uow, split_id(first)[0]
    whole = uow.bookings.get(uid)
    rest = rest_of(host, first, "move", may_ask=bool(whole and whole.rhythm))
    if whole and whole.activity:
        raise InputError("That series is being negotiated. Wait until it is settled.")
    if not rest:
        raise InputError("Nothing of that series is still to come, so there is nothing to move.")
    lead, routine = rest[0], host.person.routine
    if at is not None:
        check_start(uow.settings.tz, at, to_instant(uow.now))
        window = at, at + to_duration(lead.length)
    elif window is None:
        own = routine.week_of(lead.span.start)
        week = routine.week_of(series.regular_start(lead.id))
        if sum(week.start <= series.regular_start(it.id) < week.end for it in rest) > 1:
            own = routine.day_of(lead.span.start)
        window = to_instant(own.start), to_instant(own.end)
    span = checked_window(uow, lead, window)
    if at is not None and span == lead.span:
        raise InputError(f'"{lead.title}" is at that time already.')
    if whole and lead.organiser != uow.me:
        series.wish_to_move(host, whole, bookings.booking_for(uow, lead), span)
        return uid
    if not (starts := series.other_starts(host, lead, span)):
        raise InputError("That window has no other time within your hours. Widen it.")
    wish = f"You asked for another time from {uow.moment(lead.span.start)} on"
    uow.record(uid, f"{wish}, in {uow.period(span.start, span.length)}.", "order")
    series.move_together(host, rest, starts, span, chosen=at is not None)
    return uid


def edit_rest(
    host: Host,
    first: str,
    texts: Mapping[str, str],
    duration: timedelta | None,
    add: Sequence[str],
    remove: Sequence[str],
) -> str:
    """Edit an occurrence and the later ones, and give the id of the first."""
    uow = host.uow
    rest = rest_of(host, first, "edit") or [own_meeting(host, first, "edit")]
    edit(host, rest, texts, duration, add, remove)
    names = [*texts, *(["location"] if "link" in texts else [])]
    names += ["people"] if add or remove else []
    if duration is not None:
        names.append("length")
        if whole := uow.bookings.get(split_id(first)[0]):
            whole.before = []  # It is this that `undo` now takes back.
    endless.follow(uow, rest[0].id, names)
    return rest[0].id


def cancel_rest(host: Host, first: str) -> str:
    """Cancel an occurrence and the later ones, and give the id whose story tells of it."""
    uow, uid = host.uow, split_id(first)[0]
    whole = uow.bookings.get(uid)
    if whole and whole.attendees[0] != uow.me:
        text = "Only its organiser, {organiser}, can cancel that series."
        raise InputError.of("not_allowed", text, organiser=whole.attendees[0])
    if whole and found_no_time(uow, whole):
        dismiss(uow, whole)
        return uid
    rest = rest_of(host, first, "cancel")
    if whole and whole.activity == "placing":
        if first != uid:
            raise InputError("That series is being negotiated. Cancel all of it, or wait.")
        host.give(CallOff(uid))
        bookings.cancel(uow, whole)
    endless.end(uow, uid)
    for meeting in rest:
        if host.agent.diary.get(meeting.id):
            call_off(host, meeting)
    if not (whole or rest):
        raise InputError("Nothing of that series is still to come, so there is nothing to cancel.")
    return uid if whole else rest[0].id


def undo_series(host: Host, uid: str) -> str:
    """Take back the latest move or change of length of a series, or else its booking."""
    uow, rest = host.uow, rest_of(host, uid, "undo")
    whole = uow.bookings.get(uid)
    if whole and whole.before:
        regular, start = whole.before
        zone = series.zone_of(uow, uid)
        shift = wall_shift(to_instant(regular), to_instant(start), zone)
        for it in (it for it in rest if series.regular_start(it.id) >= regular):
            back = on_wall(to_instant(series.regular_start(it.id)), shift, zone)
            if back > to_instant(uow.now):
                return move_rest(host, it.id, None, back)
        raise InputError("What moved of that series is over, so there is nothing to undo.")
    rows = [row for it in rest if (row := uow.bookings.get(it.id))]
    resized = [it for it in rows if it.before[:1] == [it.start] and it.before[1] != it.length]
    if len(resized) > 1:
        uow.record(uid, "You asked to have its length back.", "order")
        series.resize(host, resized[0].id, resized[0].before[1])
        return uid
    # Single occurrences may have moved on their own, so the series has moved only if most have.
    moved = [row for row in rows if row.before and row.displaced_by is None]
    if 2 * len(moved) <= len(rows):
        uow.record(uid, "You took it back.", "order")
        return cancel_rest(host, uid)
    return move_rest(host, moved[0].id, None, to_instant(moved[0].before[0]))


def rest_of(host: Host, first: str, verb: str, *, may_ask: bool = False) -> list[Meeting]:
    """Give this occurrence and the later ones, or all that are to come, in their regular order.

    Of a series without an end, these are the ones that are booked.
    """
    uow, (uid, since) = host.uow, split_id(first)
    check_not_failed(uow, uow.bookings.get(uid), verb)
    calendar = uow.calendar.of([uid])
    if not calendar.series:
        return []
    (own,) = calendar.series
    if not any(event.recurs or event.recurrence_id for event in own.events):
        raise InputError.of("invalid", "{@rest} is for a series, and that meeting does not repeat.")
    begins, ends = own.extent()
    if tail := tails.tail_of(uow, uid):
        if since and tail.start_of(first) >= tail.start:
            ahead = stretch_of(tail.series.rhythm) if verb == "move" else timedelta(seconds=1)
            tails.fill(uow, tail, tail.start_of(first) + ahead)
        ends = tails.fill_past_the_last(uow, tail)
    found = calendar.occurrences(max(begins, to_instant(uow.now)), ends) if ends else []
    ids = (meeting_id(it) for it in found if it.instance and it.event.keeps_busy(uow.me))
    rest = sorted(it for it in ids if it >= first)
    is_bounded = len(rest) <= MAX_OCCURRENCES or (tail is not None and verb != "move")
    if ends is None or not is_bounded:
        raise InputError(
            f"Elbowroom can {verb} up to {MAX_OCCURRENCES} occurrences, and that series has "
            f"{'no end' if ends is None else len(rest)}. Use your calendar program."
        )
    return [own_meeting(host, it, verb, may_ask=may_ask) for it in rest]
