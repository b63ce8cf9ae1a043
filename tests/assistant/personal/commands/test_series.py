"""Series between assistants: placing them, changing the rest, and what calendars get of it."""

from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

from assistant import InputError, Repeat
from negotiation import Meeting
from negotiation.protocol.messages import Ask, Confirm
from tests.mails import answer, calendar_in
from tests.support import block, meeting, oracle, utc
from tests.town import address, at, seconds

pytestmark = pytest.mark.slow

YEAR = utc("20270201"), utc("20280101")
MONDAYS = ["03-01 09:00", "03-08 09:00", "03-15 09:00", "03-22 09:00"]


def starts(town, names, uid, zone="UTC"):
    """On which these people's exports agree, as another library reads them."""

    def own(name):
        found = (it for it in oracle(town[name].export(), YEAR) if it["UID"] == uid)
        live = (it["DTSTART"].dt for it in found if it.get("STATUS") != "CANCELLED")
        return tuple(f"{time.astimezone(ZoneInfo(zone)):%m-%d %H:%M}" for time in sorted(live))

    (agreed,) = {own(name) for name in names.split()}
    return list(agreed)


def weekly(town, names, count=4, last="01T1000"):
    series = town.meet(names, "01T0900", last, repeat=Repeat("weekly", count))
    town.settle()
    return series


@pytest.fixture
def series(town):
    return weekly(town.found(ana=[], ben=[]), "ana ben")


def test_berlin_new_york_and_sydney_each_export_one_event_with_the_right_times(cli, town):
    town.found(ana=[], ben=[], cara=[])
    for name, zone, hours in (
        ("ana", "Europe/Berlin", "mon 20:00-23:00"),
        ("ben", "America/New_York", "mon 09:00-18:00"),
        ("cara", "Australia/Sydney", "tue 06:00-15:00"),
    ):
        town[name].configure("tz", zone), town[name].configure("hours", hours)
    flags = "--from=2027-03-01", "--to=2027-03-05", "--repeat=weekly", "--until=2027-04-30"
    invited = f"--with={address('ben')}", f"--with={address('cara')}"
    uid = cli("meet", "Sync", *invited, *flags, "--json", "--home", town["ana"].home).json["id"]
    town.settle()
    for zone, clocks in (
        ("Europe/Berlin", ["22:00"] * 9),
        ("America/New_York", ["16:00"] * 2 + ["17:00"] * 2 + ["16:00"] * 5),
        ("Australia/Sydney", ["08:00"] * 4 + ["07:00"] + ["06:00"] * 4),
    ):
        assert [it[6:] for it in starts(town, "ana ben cara", uid, zone)] == clocks
    for name in town.people:
        (event,), (status,) = town.events(name, uid), town[name].status()
        assert (event["RRULE"]["COUNT"], status.id, status.state, len(status.occurrences)) == (
            [9],
            uid,
            "confirmed",
            9,
        )
    assert town.told("ben", "Booked for Mon 1 Mar 16:00-17:00", "8 more of the series")
    assert "9 times, until Mon 26 Apr 2027" in cli("status", "--home", town["ana"].home).text


def test_half_a_year_with_a_holiday_is_settled_within_a_contacts_daily_ration(town):
    town.found(ana=[], ben=[meeting("Holiday", "15T0000", "20T0000")])
    uid = weekly(town, "ana ben", 26, "06T0000")
    found = starts(town, "ana ben", uid)
    assert (len(found), found[:3]) == (25, ["03-01 09:00", "03-08 09:00", "03-22 09:00"])
    assert town.told("ana", "No time was found for Mon 15 Mar 09:00")
    assert sum("Booked" in line for line in town.news["ben"]) == 1


def test_room_is_made_for_one_occurrence_and_another_becomes_an_exception(town):
    ben = [
        meeting("Gym", "08T0900", "08T1000", flexible=True),
        meeting("Dentist", "15T0900", "15T1000"),
    ]
    uid = weekly(town.found(ana=[], ben=ben), "ana ben")
    assert starts(town, "ana ben", uid) == [*MONDAYS[:2], "03-15 11:00", MONDAYS[3]]
    assert (town.start("Gym", "ben"), len(town.events("ben", uid))) == ("08T1100", 2)


def test_one_occurrence_is_moved_and_another_cancelled(town, series):
    town["ana"].move(f"{series}#20270308T090000Z", (at("09T1400"), at("09T1500")))
    town["ana"].cancel(f"{series}#20270315T090000Z"), town.settle()
    assert starts(town, "ana ben", series) == [MONDAYS[0], "03-09 14:00", MONDAYS[3]]
    master, override = town.events("ben", series)
    assert ("EXDATE" in master, master["SEQUENCE"], override["SEQUENCE"]) == (True, 2, 2)


def test_the_rest_is_moved_and_then_cancelled(cli, town, series):
    home = "--home", town["ana"].home
    window = "--from=2027-03-09T14:00", "--to=2027-03-09T15:00"
    assert cli("move", f"{series}#20270308T090000Z", "--rest", *window, *home).status == 0
    town.settle()
    assert starts(town, "ana ben", series) == [
        MONDAYS[0],
        "03-09 14:00",
        "03-16 14:00",
        "03-23 14:00",
    ]
    assert cli("cancel", f"{series}#20270315T090000Z", "--rest", *home).status == 0
    assert starts(town.settle(), "ana ben", series) == [MONDAYS[0], "03-09 14:00"]
    assert town.events("ben", series)[0]["RRULE"]["COUNT"] == [2]
    assert cli("cancel", series, "--home", town["ben"].home).refused("Only its organiser")
    town["ana"].cancel(series), town.settle()
    assert (starts(town, "ana ben", series), town.state("ben", series).state) == ([], "cancelled")


def test_a_rest_that_cannot_move_stays(town, series):
    town["ben"].configure("hours", "mon 09:00-17:00")
    town["ana"].move(series, (at("02T0900"), at("02T1700"))), town.settle()
    assert (starts(town, "ana ben", series), town.told("ana", "keeps its time")) == (MONDAYS, True)


def test_a_series_is_called_off_while_it_is_being_placed(town):
    town.found(ana=[], ben=[])
    for passes in range(1, 3):
        uid = town.meet("ana ben", repeat=Repeat("weekly", 3))
        for _ in range(passes):
            town["ben"].sync(), town["ana"].sync()
        town["ana"].cancel(uid), town.settle()
        assert (starts(town, "ana ben", uid), town.state("ana", uid).state) == ([], "cancelled")


def test_the_rest_of_an_imported_series_moves_if_it_has_an_end(town):
    def old(uid, rule, hour):
        return meeting(
            uid, f"01T{hour}00", f"01T{hour}30", "ana", "ben", extra=[f"RRULE:FREQ=WEEKLY{rule}"]
        )

    events = [
        old("short", ";COUNT=3", "10"),
        old("endless", "", "14"),
        meeting("one", "03T0900", "03T1000"),
    ]
    town.found(ana=events, ben=events[:2])
    town["ana"].move("short#20270308T100000Z", (at("08T1100"), at("08T1130")), rest=True)
    assert starts(town.settle(), "ana ben", "short") == [
        "03-01 10:00",
        "03-08 11:00",
        "03-15 11:00",
    ]
    town["ana"].cancel("short#20270315T100000Z", rest=True)
    assert len(starts(town.settle(), "ana ben", "short")) == 2
    for typed, words in (("endless", "no end"), ("one", "does not repeat")):
        with pytest.raises(InputError, match=words):
            town["ana"].cancel(typed, rest=True)


def test_one_yes_accepts_the_whole_series(town):
    town.found(ana=[], ben=[])["ben"].configure("policy.accept", "ask")
    uid = weekly(town, "ana ben")
    assert [(it.id, it.repeats) for it in town["ben"].inbox()] == [(uid, True)]
    town["ben"].decide(uid, accept=True)
    assert (starts(town.settle(), "ana ben", uid), town["ben"].inbox()) == (MONDAYS, [])


def test_radicale_holds_one_series_that_keeps_an_alarm_added_there(town, dav):
    town.found(ana=[], ben=[meeting("Dentist", "15T0900", "15T1000")])
    town["ben"].import_calendar(dav.calendar("ben"))
    uid = weekly(town, "ana ben")
    alarm = block("VALARM", "ACTION:DISPLAY", "DESCRIPTION:x", "TRIGGER:-PT5M").encode()
    alarm += b"\r\nEND:VEVENT"
    dav.ask(
        "ben",
        "PUT",
        f"work/{uid}.ics",
        dav.ask("ben", "GET", f"work/{uid}.ics").replace(b"END:VEVENT", alarm),
    )
    town.settle()["ana"].cancel(f"{uid}#20270322T090000Z"), town.settle()
    held = oracle(dav.ask("ben", "GET"))
    assert sorted(f"{it['DTSTART'].dt:%dT%H}" for it in held) == ["01T09", "08T09", "15T11"]
    assert all(it.subcomponents for it in held)
    assert not town.told("ben", "gone from its source")


def test_a_guest_gets_the_series_in_one_invitation(town, post):
    gus = address("gus")
    town.found(ana=[meeting("Dentist", "15T0900", "15T1000")])["ana"].add_guest(gus)
    uid = weekly(town, "ana gus")
    (mail,) = post.to(gus)
    assert sorted(f"{it['DTSTART'].dt:%dT%H}" for it in oracle(calendar_in(mail).to_ical())) == [
        "01T09",
        "08T09",
        "15T10",
        "22T09",
    ]
    assert town.state("ana", uid).state == "negotiating"
    town.receive("ana", answer(mail, "ACCEPTED"))
    assert town.state("ana", uid).state == "confirmed"
    assert town.events("ana", uid)[0]["ATTENDEE"][-1].params["PARTSTAT"] == "ACCEPTED"
    town["ana"].cancel(f"{uid}#20270308T090000Z"), town.settle()
    town["ana"].cancel(uid), town.settle()
    sent = [calendar_in(it) for it in post.to(gus)]
    assert [str(it["METHOD"]) for it in sent] == ["REQUEST", "REQUEST", "CANCEL"]
    sequences = [it.walk("VEVENT")[0]["SEQUENCE"] for it in sent]
    assert (sorted(set(sequences)), "RECURRENCE-ID" in sent[2].walk("VEVENT")[0]) == (
        sequences,
        False,
    )


NEW = Meeting("x", (address("ana"), address("ben")), 3600, title="X")
NINE = seconds("01T0900")


@pytest.mark.parametrize(
    "message",
    [
        Confirm("x", 1, replace(NEW, start=NINE, series="x")),
        Confirm("x", 1, replace(NEW, start=NINE, series="another")),
        Confirm("x", 1, replace(NEW, start=NINE, priority=7)),
        Confirm("x", 1, replace(NEW, start=NINE, absent=("no address",))),
        Confirm("x", 1, replace(NEW, start=NINE, room=address("eve"))),
        Confirm("x", 1, replace(NEW, start=NINE, rhythm="weekly UTC\r\nX:y")),
        Ask("x", 1, replace(NEW, series="x"), (NINE,) * 3, row=2),
        Ask("x", 1, replace(NEW, series="x"), (NINE,), row=0),
    ],
    ids=lambda _: "",
)
def test_what_no_honest_agent_would_say_is_set_aside(town, message):
    town.found(ana=[], ben=[])
    assert town.deliver("ben", town.sealed("ana", "ben", message))
    assert town["ben"].status() == []
