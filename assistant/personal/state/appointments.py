"""Whose each of the person's events is, and whether it may move, as one agent can tell."""

import json
from dataclasses import dataclass
from datetime import datetime

from assistant.personal.state.ids import meeting_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.events import hindrance
from assistant.scheduling.properties import is_marked_flexible
from calendars import Occurrence
from calendars.events import Event


@dataclass(frozen=True)
class Appointment:
    """One occurrence in the person's calendar, with who is in it and whether it may move."""

    id: str
    occurrence: Occurrence
    attendees: tuple[str, ...]
    """The organiser first. Those who have declined are left out."""
    guests: tuple[str, ...]
    """The people without an agent, if the person organises it. They are not in `attendees`."""
    wished_flexible: bool
    hindrance: str | None
    """Why no agent can change it, whatever its marks."""
    rhythm: str = ""
    """How its series repeats, if that was negotiated here."""

    @property
    def organiser(self) -> str:
        return self.attendees[0]

    @property
    def title(self) -> str:
        return self.occurrence.event.title or "Busy"

    @property
    def flexible(self) -> bool:
        return self.wished_flexible and self.hindrance is None and not self.guests


def organiser_of(event: Event, owner: str) -> str:
    """Give who organises an event. One without attendees is its owner's alone."""
    attendees = [address for address in event.attendees if address]
    return (event.organiser or attendees[0]) if attendees else owner


class Appointments:
    def __init__(self, uow: UnitOfWork) -> None:
        self._uow = uow
        self._unable = {it.id: it.unable for it in uow.bookings.with_some("unable")}
        self._rhythms = {it.uid: it.rhythm for it in uow.bookings.all(is_series=True)}
        self._known = {uow.me, *uow.contacts, *uow.guests}
        self._fixed = {mark.uid for mark in uow.marks.all(flexible=False)}
        terms = uow.heard_notes.all(topic="terms")
        self._terms: dict[str, dict[str, bool]] = {n.sender: json.loads(n.body) for n in terms}

    def during(self, start: datetime, end: datetime) -> list[Appointment]:
        """Give the appointments that keep the person busy in this window."""
        found = self._uow.calendar.busy_around(start, end).occurrences(start, end)
        return [self.of(occurrence) for occurrence in found if self._is_busy(occurrence)]

    def find(self, meeting: str) -> Appointment | None:
        occurrence = self._uow.calendar.find(meeting)
        return self.of(occurrence) if occurrence and self._is_busy(occurrence) else None

    def of(self, occurrence: Occurrence) -> Appointment:
        uow, event = self._uow, occurrence.event
        organiser = organiser_of(event, uow.me)
        invited = dict.fromkeys(filter(None, event.attendees))
        guests = tuple(who for who in invited if organiser == uow.me and who in uow.guests)
        # Someone who only cannot make its present time is still asked about any other.
        unable = self._unable.get(meeting_id(occurrence), ())
        coming = (
            who
            for who in invited
            if who not in guests and (who in unable or not event.declined_by(who))
        )
        marked = is_marked_flexible(event, uow.settings.flexible)
        wished = self._terms.get(organiser, {}).get(event.uid, marked)
        return Appointment(
            meeting_id(occurrence),
            occurrence,
            tuple(dict.fromkeys((organiser, *coming, uow.me))),
            guests,
            wished and event.uid not in self._fixed,
            self._hindrance(occurrence, organiser),
            self._rhythms.get(event.uid, ""),
        )

    def _is_busy(self, occurrence: Occurrence) -> bool:
        return occurrence.start < occurrence.end and occurrence.event.keeps_busy(self._uow.me)

    def _hindrance(self, occurrence: Occurrence, organiser: str) -> str | None:
        uow = self._uow
        needed = occurrence.event.attendees if organiser == uow.me else [organiser]
        if organiser in uow.guests:
            return f"{organiser} has no agent"
        return hindrance([occurrence], needed, self._known, "is not one of your contacts")
