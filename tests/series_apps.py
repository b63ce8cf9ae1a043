"""A calendar program that edits series as real ones do, with another library than ours."""

from copy import deepcopy
from datetime import UTC, timedelta

import icalendar

from tests.apps import App, answer_of, change, facts, line_of
from tests.support import oracle, utc

YEARS = utc("20270201"), utc("20280601")


def listed(data, uid, name=None, window=YEARS):
    """The occurrences in a file, in order. With `name`, those that they have not declined."""
    found = (it for it in oracle(data, window) if it["UID"] == uid)
    return sorted(
        (
            facts(it) | {"start": f"{it['DTSTART'].dt.astimezone(UTC):%y-%m-%d %H:%M}"}
            for it in found
            if it.get("STATUS") != "CANCELLED"
            and not (name and line_of(it, name) and answer_of(it, name) == "DECLINED")
        ),
        key=lambda it: it["start"],
    )


def put(event, name, value):
    event.pop(name, None)
    event.add(name, value)


def slide(event, delta, names=("DTSTART", "DTEND")):
    for name in names:
        put(event, name, event[name].dt + delta)


class SeriesApp(App):
    def listed(self, uid, name=None):
        return listed(self.path(uid), uid, name) if self.path(uid) else []

    def read(self, uid):
        calendar = icalendar.Calendar.from_ical(self.path(uid).read_bytes())
        return calendar, next(it for it in calendar.walk("VEVENT") if "RECURRENCE-ID" not in it)

    def save(self, calendar, path):
        (draft := self.folder / ".draft").write_bytes(calendar.to_ical())
        draft.replace(path)

    def instance(self, uid, number):
        found = sorted(oracle(self.path(uid), YEARS), key=lambda it: it["RECURRENCE-ID"].dt)
        return found[number]["RECURRENCE-ID"].dt

    def edit_all(self, uid, how=None, *, hours=0, **changes):
        """Edit the master. A drag takes the exceptions' own marks along."""
        calendar, master = self.read(uid)
        how(master) if how else change(master, **changes)
        if hours:
            delta = timedelta(hours=hours)
            slide(master, delta)
            lines = master.pop("EXDATE", [])
            for line in lines if isinstance(lines, list) else [lines]:
                master.add("EXDATE", [it.dt + delta for it in line.dts])
            for event in calendar.walk("VEVENT"):
                if event is not master:
                    slide(event, delta, ["RECURRENCE-ID"])
            if "BYDAY" in master["RRULE"] and abs(hours) >= 24:
                master["RRULE"]["BYDAY"] = [f"{master['DTSTART'].dt:%a}"[:2].upper()]
        self.save(calendar, self.path(uid))

    def edit_one(self, uid, number, how=None, *, hours=0, **changes):
        (calendar, master), at = self.read(uid), self.instance(uid, number)
        overrides = (it for it in calendar.walk("VEVENT") if it is not master)
        event = next((it for it in overrides if it["RECURRENCE-ID"].dt == at), None)
        if event is None:
            event = deepcopy(master)
            for name in ("RRULE", "EXDATE", "RDATE"):
                event.pop(name, None)
            slide(event, at - master["DTSTART"].dt)
            event.add("RECURRENCE-ID", at)
            calendar.add_component(event)
        how(event) if how else change(event, **changes)
        slide(event, timedelta(hours=hours))
        self.save(calendar, self.path(uid))

    def _drop_overrides(self, calendar, is_gone):
        calendar.subcomponents[:] = [
            it
            for it in calendar.subcomponents
            if "RECURRENCE-ID" not in it or not is_gone(it["RECURRENCE-ID"].dt)
        ]

    def delete_one(self, uid, number):
        (calendar, master), at = self.read(uid), self.instance(uid, number)
        master.add("EXDATE", at)
        self._drop_overrides(calendar, lambda it: it == at)
        self.save(calendar, self.path(uid))

    def cut(self, uid, number):
        """Delete an occurrence and those that follow."""
        (calendar, master), at = self.read(uid), self.instance(uid, number)
        master["RRULE"].pop("COUNT", None)
        master["RRULE"]["UNTIL"] = [at.astimezone(UTC) - timedelta(seconds=1)]
        self._drop_overrides(calendar, lambda it: it >= at)
        self.save(calendar, self.path(uid))

    def split(self, uid, number, *, hours=0, **changes):
        """Edit "this and following", and give the UID of the second part."""
        (calendar, master), at = self.read(uid), self.instance(uid, number)
        self.cut(uid, number)
        self._drop_overrides(calendar, lambda _: True)
        put(master, "UID", new := f"second-{len(list(self.folder.iterdir()))}-{number}-{hours}")
        master.pop("EXDATE", None)
        if "COUNT" in master["RRULE"]:
            master["RRULE"]["COUNT"] = [max(master["RRULE"]["COUNT"][0] - number, 1)]
        slide(master, at - master["DTSTART"].dt + timedelta(hours=hours))
        change(master, **changes)
        self.save(calendar, self.folder / f"{new}.ics")
        return new
