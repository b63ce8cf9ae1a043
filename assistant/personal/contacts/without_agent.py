"""People without an agent, and what is known of when they are free."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import tzinfo
from itertools import pairwise

from assistant.errors import InputError
from assistant.personal.contacts import directory
from assistant.personal.state.ids import split_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.availability import habits
from assistant.store.tables import Guest
from assistant.system import clock
from assistant.values.hours import NEVER, OFFICE_HOURS, Hours
from assistant.values.timestamps import to_instant, to_time
from calendars import Calendar, named_zone, parse
from negotiation import Meeting, Span, Spans


def add_guest(
    uow: UnitOfWork, address: str, name: str | None, tz: str | None, hours: str | None
) -> Guest:
    """Add a contact who has no agent, or update one. What is not given stays as it was."""
    directory.make_way_for(uow, address, agent=False)
    guest = uow.guests.setdefault(address, Guest(address=address))
    guest.name = "".join(filter(str.isprintable, name or "")).strip() or guest.name
    guest.tz = str(clock.parse_zone(tz)) if tz is not None else guest.tz
    guest.hours = Hours.parse(hours).text if hours is not None else guest.hours
    uow.add(guest)
    if uow.settings.mail.smtp is None:
        uow.news.append("Invitations go by mail, so set mail.smtp before you ask for a meeting.")
    return guest


def watched(uow: UnitOfWork, also: Iterable[str]) -> list[Guest]:
    """Give the guests with a calendar who are named in `also`, or in a meeting still to come."""
    wanted, guests = set[str](), [it for it in uow.guests.values() if it.calendar]
    for text in also if guests else ():
        with suppress(InputError):  # The command itself says what is wrong with it.
            wanted.update(directory.addresses(uow, [text]))
    for booking in uow.bookings.starting_from(uow.now) if guests else ():
        wanted.update(booking.guests)
    return [guest for guest in guests if guest.address in wanted]


def unavailable(
    uow: UnitOfWork, meeting: Meeting, addresses: Iterable[str], window: Span
) -> tuple[Span, ...]:
    """Give the times when any of these guests is off work, is busy, or has refused the meeting."""
    spans: list[Span] = []
    for address in set(addresses) - set(meeting.optional):
        for kind in absences(uow, meeting.id, address, window).values():
            spans += kind
    return tuple(Spans(spans))


def absences(uow: UnitOfWork, meeting: str, address: str, window: Span) -> dict[str, Spans]:
    """Give the times that one guest cannot make, under "hours", "busy" and "refused"."""
    guest, seat = uow.guests.get(address), uow.seats.get((meeting, address))
    return {
        "hours": Spans(_off_work(uow, guest, window) if guest else ()),
        "busy": Spans(_busy(uow, guest, meeting, window) if guest else ()),
        "refused": Spans(Span(*span) for span in (seat.refused if seat else ())),
    }


def working_hours(uow: UnitOfWork, guest: Guest) -> tuple[tzinfo, Hours]:
    """Give a guest's zone and hours, with a default for the one that was not given."""
    zone = clock.parse_zone(guest.tz) if guest.tz else uow.settings.tz
    return zone, Hours.parse(guest.hours) if guest.hours else OFFICE_HOURS


def _off_work(uow: UnitOfWork, guest: Guest, window: Span) -> Iterator[Span]:
    """Nothing is assumed of someone for whom neither zone nor hours were given."""
    if guest.tz or guest.hours:
        routine, _ = habits(*working_hours(uow, guest), NEVER, "week")
        working = [
            Span(window.start, window.start),
            *routine.hours.overlapping(window),
            Span(window.end, window.end),
        ]
        yield from (Span(a.end, b.start) for a, b in pairwise(working) if a.end < b.start)


def _busy(uow: UnitOfWork, guest: Guest, meeting: str, window: Span) -> Iterator[Span]:
    if guest.content is None:
        return
    documents = parse(guest.content, f"The calendar of {guest.address}")
    zone = clock.parse_zone(guest.tz) if guest.tz else named_zone(documents) or uow.settings.tz
    calendar = Calendar(documents, zone=zone, owner=guest.address)
    for it in calendar.occurrences(to_instant(window.start), to_instant(window.end)):
        is_this_one = split_id(meeting) in ((it.event.uid, it.instance), (it.event.uid, None))
        if it.start < it.end and it.event.keeps_busy(guest.address) and not is_this_one:
            yield Span(to_time(it.start), to_time(it.end))
