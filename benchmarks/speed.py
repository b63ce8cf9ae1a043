"""Reading speed, memory and start-up time.

    python -m benchmarks.speed [CALENDAR TEN_TIMES_THE_CALENDAR]

Without files it generates ten-year calendars of 20,000 and 200,000 events.
"""

import json
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from benchmarks.measure import ELBOWROOM, compare, print_table, verdict

WEEK = "--from", "2027-03-01", "--to", "2027-03-07", "--tz", "Europe/Berlin", "--json"
LIBRARIES = """
import sys, icalendar, recurring_ical_events
calendar = icalendar.Calendar.from_ical(open(sys.argv[1], "rb").read())
print(len(recurring_ical_events.of(calendar).between((2027, 3, 1), (2027, 3, 8))))
"""


def write_calendar(path: Path, events: int) -> Path:
    """Meetings with guests, notes and alarms. One in twenty is a series with an override."""
    rng = Random(events)
    with path.open("w", newline="\r\n") as file:
        file.write("BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//Elbowroom//benchmark//EN\n")
        for number in range(events):
            start = datetime(2018, 1, 1, rng.randint(8, 17)) + timedelta(rng.randrange(3652))
            details = f"UID:{number}@example.org\nDTSTAMP:20260101T000000Z\nSUMMARY:No. {number}\n"
            details += "DESCRIPTION:" + "\n ".join(["notes " * 10] * rng.randint(1, 4)) + "\n"
            for guest in rng.sample(range(50), rng.randrange(6)):
                details += f"ATTENDEE;CN=P{guest};PARTSTAT=ACCEPTED:mailto:p{guest}@example.org\n"
            if rng.random() < 0.2:
                details += "BEGIN:VALARM\nACTION:AUDIO\nTRIGGER:-PT10M\nEND:VALARM\n"
            versions = [_times(start)]
            if number % 20 == 0:
                second = start + timedelta(weeks=1)
                versions[0] += f"RRULE:FREQ=WEEKLY;COUNT={rng.randint(5, 30)}\n"
                versions.append(
                    _times(second + timedelta(hours=1)) + _line("RECURRENCE-ID", second)
                )
            file.writelines(f"BEGIN:VEVENT\n{times}{details}END:VEVENT\n" for times in versions)
        file.write("END:VCALENDAR\n")
    return path


def _line(name: str, wall: datetime) -> str:
    return f"{name};TZID=Europe/Berlin:{wall:%Y%m%dT%H%M%S}\n"


def _times(start: datetime) -> str:
    return _line("DTSTART", start) + _line("DTEND", start + timedelta(minutes=30))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = sys.argv[1:] or (
            write_calendar(Path(folder, f"{events}.ics"), events) for events in (20_000, 200_000)
        )
        ours, theirs, tenfold = compare(
            [
                (*ELBOWROOM, "busy", small, *WEEK),
                (sys.executable, "-c", LIBRARIES, small),
                (*ELBOWROOM, "busy", large, *WEEK),
            ],
            repeats=3,
        )
    if not json.loads(ours.output)["busy"] or not int(theirs.output):
        raise SystemExit("The calendar has nothing in the week of 1 March 2027.")
    start_up, sqlmodel = compare(
        [(*ELBOWROOM, "--help"), (sys.executable, "-c", "import sqlmodel")], repeats=15
    )
    ratios = [
        ("busy / icalendar + recurring-ical-events", ours, theirs, 0.25),
        ("busy on ten times the events / busy", tenfold, ours, 11),
        ("--help / import sqlmodel", start_up, sqlmodel, 1),
    ]
    rows: list[tuple[object, ...]] = []
    for name, a, b, most in ratios:
        ratio, times = a.seconds / b.seconds, f"{a.seconds:.2f} s / {b.seconds:.2f} s"
        rows.append((name, times, ratio, most, verdict(ratio <= most)))
    rows.append(("busy, peak MB", "", round(ours.megabytes), 300, verdict(ours.megabytes < 300)))
    print_table("Speed", ("measure", "times", "result", "target ≤", ""), rows)


if __name__ == "__main__":
    main()
