"""Describes changes to a calendar as data. `writer.to_ics` applies them."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from calendars.content import Component, Property, address_property, text_property
from calendars.events import Event
from calendars.parser import Document
from calendars.series import Occurrence
from calendars.values import format_utc, format_wall, to_utc, to_wall

_OF_THE_WHOLE_SERIES = ("RRULE", "RDATE", "EXRULE", "EXDATE")


@dataclass(frozen=True, slots=True)
class Edit:
    """Holds a VEVENT to write, and those that it replaces."""

    component: Component
    document: Document | None = None
    """The document that it belongs to and whose zone names it uses, or None for a new event."""
    replaces: tuple[Component, ...] = ()


def new_event(
    *,
    uid: str,
    title: str,
    start: datetime,
    end: datetime,
    attendees: Mapping[str, str | None],
    now: datetime,
    location: str | None = None,
    extra: Sequence[tuple[str, str]] = (),
    sequence: int = 0,
    instance: datetime | None = None,
    cancelled: bool = False,
    answers: Mapping[str, str] | None = None,
    optional: Collection[str] = (),
    room: str | None = None,
) -> Edit:
    """Make the event for an agreed meeting. `attendees` maps addresses to names, organiser first.

    With `instance` it is that occurrence of a series, the rest of which is elsewhere. `answers`
    has the PARTSTAT of those who have not simply accepted.
    """

    def person(role: str, address: str) -> Property:
        line, name = address_property(role, address), attendees[address]
        return line.with_parameter("CN", name) if name else line

    def attendee(address: str) -> Property:
        line = person("ATTENDEE", address)
        if address == room:
            line = line.with_parameter("CUTYPE", "ROOM")
        if address in optional:
            line = line.with_parameter("ROLE", "OPT-PARTICIPANT")
        return line.with_parameter("PARTSTAT", (answers or {}).get(address, "ACCEPTED"))

    event = Component("VEVENT").add(
        text_property("UID", uid),
        *([Property("RECURRENCE-ID", format_utc(instance))] if instance else []),
        Property("DTSTAMP", format_utc(now)),
        Property("DTSTART", format_utc(start)),
        Property("DTEND", format_utc(end)),
        text_property("SUMMARY", title),
        *([text_property("LOCATION", location)] if location else []),
        Property("SEQUENCE", str(sequence)),
        Property("STATUS", "CANCELLED" if cancelled else "CONFIRMED"),
        person("ORGANIZER", next(iter(attendees))),
        *map(attendee, attendees),
        *(text_property(name, text) for name, text in extra),
    )
    return Edit(event)


def move(
    occurrence: Occurrence,
    start: datetime,
    *,
    sequence: int,
    now: datetime,
    extra: Sequence[tuple[str, str]] = (),
    end: datetime | None = None,
) -> Edit:
    """Give one occurrence another time. In a series it becomes an override, and the rest stay."""
    if not occurrence.can_be_rewritten:
        raise ValueError(f"event {occurrence.event.uid} cannot be moved safely")
    event, series = occurrence.event, occurrence.series
    old, length = event.component, end - start if end else occurrence.end - occurrence.start
    updates = [
        _time("DTSTART", start, event),
        Property("SEQUENCE", str(sequence)),
        Property("DTSTAMP", format_utc(now)),
        *(text_property(name, text) for name, text in extra),
    ]
    keeps_duration = "DURATION" in old.names and "DTEND" not in old.names
    if not (keeps_duration and event.length.nominal == length):
        updates.insert(1, _time("DTEND", start + length, event))
        old = old.without("DURATION")
    if "LAST-MODIFIED" in old.names:
        updates.append(Property("LAST-MODIFIED", format_utc(now)))

    if occurrence.instance is None:
        replaced = [version for version in series.events if version.recurrence_id is None]
    elif occurrence.is_override:
        replaced = [
            version
            for version in series.events
            if version.recurrence_id
            and series.instance(version.recurrence_id) == occurrence.instance
        ]
    else:
        replaced = []
        updates.append(_recurrence_id(occurrence.instance, series.masters[-1]))
        old = old.without(*_OF_THE_WHOLE_SERIES)
    new = old.without(*(update.name for update in updates)).add(*updates)
    return Edit(new, event.document, tuple(version.component for version in replaced))


def edited(documents: Iterable[Document], edits: Sequence[Edit]) -> list[Document]:
    """Return copies of the documents with the edits made, and one more for any new events."""
    replaced = {old for edit in edits for old in edit.replaces}
    copies = []
    for document in documents:
        root = document.root.without()
        root.children = [child for child in root.children if child not in replaced]
        root.children += [edit.component for edit in edits if edit.document is document]
        copies.append(Document(document.source, root, document.problems))
    if new := [edit.component for edit in edits if edit.document is None]:
        copies.append(Document("new events", Component("VCALENDAR", children=new)))
    return copies


def _time(name: str, instant: datetime, like: Event) -> Property:
    """Write a time in the zone that `like` names, or in UTC if that could not say it exactly."""
    model, zone = like.component.get("DTSTART"), like.start.zone
    wall = to_wall(instant, zone)
    named = model is not None and model.parameter("TZID") and zone is not UTC
    if model is not None and named and to_utc(wall, zone) == instant:
        return model._replace(name=name, value=format_wall(wall))
    return Property(name, format_utc(instant))


def _recurrence_id(instance: datetime, master: Event) -> Property:
    """Write a RECURRENCE-ID in the form of the master's DTSTART, as RFC 5545 requires."""
    if master.start.floating:
        return Property("RECURRENCE-ID", format_wall(to_wall(instance, master.start.zone)))
    return _time("RECURRENCE-ID", instance, master)
