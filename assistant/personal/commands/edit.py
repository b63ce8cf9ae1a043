"""`edit`: changing the text, the length or the people of a meeting that the person organises."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from assistant.errors import InputError
from assistant.personal.agent import edits
from assistant.personal.agent.host import Host
from assistant.personal.agent.reschedule import Wanted
from assistant.personal.commands.meet import checked_texts
from assistant.personal.contacts import directory
from assistant.personal.state import bookings
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.validation import check_meeting
from assistant.values.addresses import address_key
from assistant.values.timestamps import to_duration, to_length
from negotiation import Meeting


def edit(
    host: Host,
    meetings: Sequence[Meeting],
    texts: Mapping[str, str],
    duration: timedelta | None,
    add: Sequence[str],
    remove: Sequence[str],
) -> None:
    """Make one edit to a meeting, or to several occurrences of a series."""
    uow, texts = host.uow, checked_texts(**texts)
    if not (texts or duration is not None or add or remove):
        text = "Give something to change: {@title}, {@location}, {@description}, {@link}, {@duration}, {@add} or {@remove}."
        raise InputError.of("invalid", text)
    rows = [bookings.booking_for(uow, meeting) for meeting in meetings]
    for booking in rows:
        bookings.pin(uow, booking)
    each = [{*it.attendees, *it.absent, *it.wanted.get("joining", ())} for it in rows]
    anyone, everyone = set.union(*each), set.intersection(*each)
    joining = [_invitable(uow, typed, everyone) for typed in add]
    leaving = [_present(uow, typed, anyone) for typed in remove]
    if both := set(joining) & set(leaving):
        raise InputError(f"{min(both)} is both added and removed.")
    for booking, meeting in zip(rows, meetings, strict=True):
        length = to_duration(meeting.length) if duration is None else duration
        check_meeting(booking.title, [*anyone, *joining], length)
        time = Wanted(or_elsewhere=meeting.flexible and len(rows) == 1)
        if to_length(length) != booking.wanted.get("length", meeting.length) and duration:
            time |= Wanted(length=to_length(length), chosen=True)
        staying = set(meeting.attendees[1:]) - {*leaving, *booking.guests, *uow.contacts}
        if staying and ("length" in time or uow.contacts.keys() & joining):
            raise InputError(
                f"{min(staying)} is no longer a contact, so cannot be asked. Remove them too."
            )
        uow.record(booking.id, "You edited it.", "order")
        booking.failure = None
        edits.edit(host, booking, texts, add=joining, remove=leaving, **time)


def _invitable(uow: UnitOfWork, typed: str, invited: set[str]) -> str:
    address = uow.me if address_key(typed) == uow.me else directory.known(uow, typed)
    if address in invited:
        raise InputError(f"{address} is invited already.")
    if address in uow.guests and uow.settings.mail.smtp is None:
        raise InputError(f"{address} has no agent, and is invited by mail. Set mail.smtp first.")
    return address


def _present(uow: UnitOfWork, typed: str, invited: set[str]) -> str:
    address = address_key(typed) if address_key(typed) in invited else directory.known(uow, typed)
    if address == uow.me:
        raise InputError("You organise it, so you cannot be taken off it. Cancel it instead.")
    if address not in invited:
        raise InputError(f"{address} is not in that meeting.")
    return address
