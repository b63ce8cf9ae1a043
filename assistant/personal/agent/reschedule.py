"""Starting the search for another time, with all that the host knows of the meeting."""

from assistant.personal.agent.host import Host
from assistant.personal.contacts.without_agent import unavailable
from assistant.personal.state.bookings import booking_for
from negotiation import Meeting, Reschedule, Span

_NONE = Span(0, 0)


def reschedule(host: Host, meeting: Meeting, window: Span, barred: Span = _NONE) -> None:
    window = Span(max(window.start, host.uow.now), max(window.end, host.uow.now))
    out = unavailable(host.uow, meeting, meeting.guests, window)
    host.give(Reschedule(meeting.id, window, barred, out))


def asked_window(host: Host, meeting: Meeting) -> Span:
    """Give the window that its organiser gave, or else its own week."""
    booking = booking_for(host.uow, meeting)
    if booking.window_start is None or booking.window_end is None:
        return host.person.routine.week_of(meeting.span.start)
    return Span(booking.window_start, booking.window_end)
