"""A person's calendar program, working on a vdir with another library than ours."""

from datetime import timedelta

import icalendar

from tests.support import MARCH, ics, oracle
from tests.town import address, at


def facts(event):
    """What everyone's copies must agree on."""
    attendees = event.get("ATTENDEE", [])
    attendees = attendees if isinstance(attendees, list) else [attendees]
    attendees = {str(it) for it in (*attendees, event.get("ORGANIZER")) if it}
    start = event["DTSTART"].dt
    return {
        "start": f"{start.astimezone(MARCH[0].tzinfo):%dT%H%M}",
        "minutes": (event["DTEND"].dt - start) // timedelta(minutes=1),
        "title": str(event.get("SUMMARY", "")),
        "place": str(event.get("LOCATION", "")),
        "people": " ".join(sorted(it.lower()[7:].split("@")[0] for it in attendees)),
    }


def line_of(event, name):
    attendees = event.get("ATTENDEE", [])
    lines = attendees if isinstance(attendees, list) else [attendees]
    return next((it for it in lines if it.lower() == f"mailto:{address(name)}"), None)


def answer_of(event, name):
    return line_of(event, name).params.get("PARTSTAT")


def change(event, *, start=None, minutes=None, add=None, remove=None, answer=None, **texts):
    """Edit an event as a person would. `answer` is a name and a PARTSTAT."""
    length = timedelta(minutes=minutes) if minutes else event["DTEND"].dt - event["DTSTART"].dt
    if start or minutes:
        begins = at(start) if start else event["DTSTART"].dt
        event["DTSTART"], event["DTEND"] = map(icalendar.vDatetime, (begins, begins + length))
    if add and not line_of(event, add):
        event.add("ATTENDEE", f"mailto:{address(add)}")
    if remove and (line := line_of(event, remove)):
        lines = event.pop("ATTENDEE")
        for other in lines if isinstance(lines, list) else []:
            if other is not line:
                event.add("ATTENDEE", other)
    if answer and (line := line_of(event, answer[0])):
        line.params["PARTSTAT"] = answer[1]
    for name, text in texts.items():
        event.pop(name, None)
        if text:
            event.add(name, text)


def personalise(event):
    """Add what is the calendar owner's alone."""
    if not is_personal(event):
        alarm = icalendar.Alarm({"ACTION": "DISPLAY", "DESCRIPTION": "Go"})
        alarm.add("TRIGGER", timedelta(minutes=-7))
        event.add_component(alarm)
        event.add("X-APP-COLOUR", "teal")
        event.add("CATEGORIES", ["Mine"])


def is_personal(event):
    return all(it in event.to_ical() for it in (b"TRIGGER:-PT7M", b"X-APP-COLOUR:teal", b"Mine"))


class App:
    def __init__(self, folder, *events):
        self.folder = folder
        folder.mkdir(exist_ok=True)
        for number, event in enumerate(events):
            (folder / f"own-{number}.ics").write_text(ics(event))

    def path(self, uid):
        files = self.folder.glob("*.ics")
        return next((it for it in files if f"UID:{uid}\n" in it.read_text()), None)

    def event(self, uid):
        """The event as it is shown, or None if it is not."""
        path = self.path(uid)
        event = path and icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")[0]
        return event if event and event.get("STATUS") != "CANCELLED" else None

    def shows(self, uid):
        return (event := self.event(uid)) and facts(event)

    def occurrences(self, uid):
        found = oracle(self.path(uid)) if self.path(uid) else []
        return [facts(it) for it in found if it.get("STATUS") != "CANCELLED"]

    def edit(self, uid, how=None, *, bump=False, **changes):
        """Some programs raise the SEQUENCE with an edit, and some do not."""
        path = self.path(uid)
        calendar = icalendar.Calendar.from_ical(path.read_bytes())
        event = calendar.walk("VEVENT")[0]
        how(event) if how else change(event, **changes)
        if bump:
            event["SEQUENCE"] = int(event.get("SEQUENCE", 0)) + 1
        (draft := self.folder / ".draft").write_bytes(calendar.to_ical())
        draft.replace(path)

    def delete(self, uid):
        self.path(uid).unlink()

    def take_in(self, data):
        """Import a file: each event replaces any with its UID, whose own additions stay."""
        for event in icalendar.Calendar.from_ical(data).walk("VEVENT"):
            uid = str(event["UID"])
            if (old := self.event(uid)) and is_personal(old):
                personalise(event)
            path = self.path(uid) or self.folder / f"{uid}.ics"
            path.write_bytes(ics(event.to_ical().decode().strip()).encode())
