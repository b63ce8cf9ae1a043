"""Telling which guest a reply speaks for. People often answer from another address."""

from collections.abc import Collection, Mapping

from assistant.personal.state.mail_queue import DoubtError, IgnoredError
from assistant.store.tables import Booking, Seat
from calendars.addresses import without_tag
from calendars.content import Component, Property, address_property
from calendars.itip import Scheduling


def whose_reply(
    message: Scheduling,
    sender: str | None,
    booking: Booking,
    seats: Mapping[str, Seat],
    *,
    approved: bool,
) -> tuple[str, Scheduling]:
    """Give the guest that a reply is from, and the reply under the address that was invited.

    Raises `DoubtError` if that is only a guess which the person has not `approved`, and
    `IgnoredError` if there is nothing to guess from.
    """
    named = list(message.answers or seats)
    speaker = _same(sender, named) or _only(named) or _only([it for it in named if it in seats])
    guest = _same(speaker, seats)
    if guest and (sender is None or _same(sender, seats) == guest):
        if sender is None and len(named) > 1:
            raise IgnoredError("it answers for several people at once")
        return guest, _renamed(message, speaker, guest)

    if guest is None and speaker and speaker not in (*booking.attendees, *booking.absent):
        silent = [address for address, seat in seats.items() if seat.answer == "NEEDS-ACTION"]
        guest = _same(sender, seats) or _only(seats) or _only(silent)
    if guest is None:
        raise IgnoredError(
            f'it answers "{booking.title}" for {speaker or "several people"}, and that is no '
            "address at which a guest was invited"
        )
    if not approved:
        raise DoubtError(f"the guest that it would count for was invited as {guest}")
    return guest, _renamed(message, speaker, guest)


def _same(address: str | None, among: Collection[str]) -> str | None:
    """Find an address in a list, as it is or else under another plus-address of its mailbox."""
    if not address or address in among:
        return address or None
    return _only([it for it in among if without_tag(it) == without_tag(address)])


def _only(addresses: Collection[str]) -> str | None:
    return next(iter(addresses)) if len(addresses) == 1 else None


def _renamed(message: Scheduling, old: str | None, new: str) -> Scheduling:
    def line_renamed(line: Property) -> Property:
        if line.name != "ATTENDEE" or line.address != old:
            return line
        return line._replace(value=address_property("ATTENDEE", new).value)

    def renamed(event: Component) -> Component:
        return event.mapped(line_renamed)

    return message if old == new else message.mapped(renamed)
