"""Whose each of the person's events is, and whether it may move, as one agent can tell."""

import json
from dataclasses import dataclass
from datetime import datetime

from sqlmodel import col, select

from assistant.personal.state.ids import meeting_id
from assistant.personal.state.unit_of_work import UnitOfWork
from assistant.scheduling.properties import is_marked_flexible
from assistant.store.tables import HeardNote, Mark
from calendars import Occurrence
from calendars.events import Event


@dataclass(frozen=True)
class Appointment:
    id: str
    occurrence: Occurrence
    attendees: tuple[str, ...]
    """The organiser first. Those who have declined are left out."""
    guests: tuple[str, ...]
    """Of a meeting that the person organises, those without an agent. They are no `attendees`."""
    wished_flexible: bool
    hindrance: str | None
    """Why no agent can change it, whatever its marks."""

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
    """An event without attendees is its owner's alone."""
    attendees = [address for address in event.attendees if address]
    return (event.organiser or attendees[0]) if attendees else owner


class Appointments:
    def __init__(self, uow: UnitOfWork) -> None:
        self._uow = uow
        fixed = select(Mark.uid).where(col(Mark.flexible).is_(False))
        self._fixed = set(uow.session.exec(fixed))
        terms = uow.session.exec(select(HeardNote).where(HeardNote.topic == "terms"))
        self._terms: dict[str, dict[str, bool]] = {n.sender: json.loads(n.body) for n in terms}

    def during(self, start: datetime, end: datetime) -> list[Appointment]:
        """Those that keep the person busy."""
        found = self._uow.calendar.around(start, end).occurrences(start, end)
        return [self.of(occurrence) for occurrence in found if self._is_busy(occurrence)]

    def find(self, meeting: str) -> Appointment | None:
        occurrence = self._uow.calendar.find(meeting)
        return self.of(occurrence) if occurrence and self._is_busy(occurrence) else None

    def of(self, occurrence: Occurrence) -> Appointment:
        uow, event = self._uow, occurrence.event
        organiser, invited = (
            organiser_of(event, uow.me),
            dict.fromkeys(filter(None, event.attendees)),
        )
        guests = tuple(who for who in invited if organiser == uow.me and who in uow.guests)
        coming = (who for who in invited if who not in guests and not event.declined_by(who))
        marked = is_marked_flexible(event, uow.settings.flexible)
        wished = self._terms.get(organiser, {}).get(event.uid, marked)
        return Appointment(
            meeting_id(occurrence),
            occurrence,
            tuple(dict.fromkeys((organiser, *coming, uow.me))),
            guests,
            wished and event.uid not in self._fixed,
            self._hindrance(occurrence, organiser),
        )

    def _is_busy(self, occurrence: Occurrence) -> bool:
        return occurrence.start < occurrence.end and occurrence.event.keeps_busy(self._uow.me)

    def _hindrance(self, occurrence: Occurrence, organiser: str) -> str | None:
        uow = self._uow
        needed = occurrence.event.attendees if organiser == uow.me else [organiser]
        if organiser in uow.guests:
            return f"{organiser} has no agent"
        if strangers := [w for w in needed if w not in (uow.me, *uow.contacts, *uow.guests)]:
            return f"{strangers[0]} is not one of your contacts"
        if occurrence.all_day:
            return "it lasts all day"
        return None if occurrence.can_be_rewritten else "it cannot be rewritten safely"
