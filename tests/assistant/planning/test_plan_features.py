"""Series, optional attendees, rooms, protected time, priorities and suggestions in `plan`."""

from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import icalendar
import pytest

import assistant
from tests.support import meeting, oracle, utc

SPRING = utc("20270201T0000"), utc("20280101T0000")
MORNINGS = "--hours=mon 09:00-11:00"
CITIES = """
[people."ana@example.org"]
tz = "Europe/Berlin"
hours = "mon-fri 13:00-23:00"
[people."ben@example.org"]
tz = "America/New_York"
hours = "mon-fri 09:00-18:00"
[people."cy@example.org"]
tz = "Australia/Sydney"
hours = "tue-sat 06:00-15:00"
"""
ROOMS = """
[rooms."small@example.org"]
capacity = 2
place = "Office"
[rooms."large@example.org"]
name = "Hall"
capacity = 6
place = "Lab"
[travel]
Office = { Lab = 60 }
"""


def occurrences(folder, name, title="New", zone=UTC):
    found = (
        it for it in oracle(folder / f"{name}@example.org.ics", SPRING) if it["SUMMARY"] == title
    )
    return [f"{at:%m-%d %H:%M}" for at in sorted(it["DTSTART"].dt.astimezone(zone) for it in found)]


def events(folder, name, title="New"):
    calendar = icalendar.Calendar.from_ical((folder / f"{name}@example.org.ics").read_bytes())
    return [it for it in calendar.walk("VEVENT") if it["SUMMARY"] == title]


def rules(*lines, table="rules"):
    return "\n".join([f'[people."ben@example.org".{table}]', *lines])


def start(result):
    return result.json["start"] and result.json["start"][8:16]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def test_one_local_time_suits_berlin_new_york_and_sydney_across_their_clock_changes(
    plan, team, out
):
    folder = team(CITIES, ana=[], ben=[], cy=[])
    result = plan(folder, "ana ben cy", "--repeat=weekly", "--until=2027-04-30", "--out", out)
    assert "Every occurrence has this time" in result.text
    # Only 22:00 in Berlin is late enough for Sydney in April, and early enough for New York.
    expected = {
        ("ana", "Europe/Berlin"): ["22:00"] * 9,
        ("ben", "America/New_York"): ["16:00"] * 2 + ["17:00"] * 2 + ["16:00"] * 5,
        ("cy", "Australia/Sydney"): ["08:00"] * 4 + ["07:00"] + ["06:00"] * 4,
    }
    for (name, zone), clocks in expected.items():
        assert [it[6:] for it in occurrences(out, name, zone=ZoneInfo(zone))] == clocks
        (event,) = events(out, name)
        assert event["RRULE"].to_ical() == b"FREQ=WEEKLY;COUNT=9;BYDAY=MO"
        assert (
            b"BEGIN:VTIMEZONE\r\nTZID:Europe/Berlin"
            in (out / f"{name}@example.org.ics").read_bytes()
        )


@pytest.mark.parametrize(
    ("flags", "days"),
    [
        (["--repeat=daily", "--count=3"], ["03-04", "03-05", "03-08"]),
        (["--repeat=biweekly", "--until=2027-04-01"], ["03-04", "03-18", "04-01"]),
        (["--repeat=monthly", "--count=3"], ["03-04", "04-01", "05-06"]),
        (
            ["--repeat=monthly", "--count=2", "--from=2027-03-30", "--to=2027-03-30"],
            ["03-30", "04-27"],
        ),
        (["--repeat=weekly", "--count=1"], ["03-04"]),
    ],
)
def test_each_rhythm(plan, team, out, flags, days):
    plan(team(ana=[]), "ana", "--from=2027-03-04", "--to=2027-03-04", *flags, "--out", out)
    assert occurrences(out, "ana") == [f"{day} 09:00" for day in days]
    (event,) = events(out, "ana")
    assert ("RDATE" in event, "EXDATE" in event) == (False, False)


def test_a_series_makes_room_takes_exceptions_and_leaves_out_what_has_no_time(plan, team, out):
    ben = [
        meeting("later", "01T1000", "01T1100"),
        meeting("flexible", "08T0900", "08T1000", flexible=True),
        meeting("fixed", "15T0900", "15T1000"),
        meeting("away", "22T0000", "27T0000"),
        meeting("again", "29T1000", "29T1100"),
    ]
    flags = MORNINGS, "--to=2027-03-01T10:00", "--repeat=weekly", "--count=5", "--out", out
    result = plan(folder := team(ana=[], ben=ben), "ana ben", *flags, "--json").json
    times = ["03-01 09:00", "03-08 09:00", "03-15 10:00", "03-29 09:00"]
    assert occurrences(out, "ana") == occurrences(out, "ben") == times
    assert occurrences(out, "ben", "flexible") == ["03-08 10:00"]
    master, override = events(out, "ana")
    assert (master["UID"], override["RECURRENCE-ID"].dt) == (result["uid"], utc("20270315T0900"))
    assert [it["start"] is None for it in result["occurrences"]] == [False] * 3 + [True, False]
    assert "Mon 22 Mar left out" in plan(folder, "ana ben", *flags).text


def test_a_series_prefers_a_time_that_is_always_free(plan, team):
    folder = team(ana=[], ben=[meeting("once", "15T0900", "15T1000", flexible=True)])
    result = plan(folder, "ana ben", MORNINGS, "--repeat=weekly", "--count=4", "--json")
    assert (start(result), result.json["moves"]) == ("01T10:00", [])


def test_half_a_year_for_eight_takes_at_most_twice_the_rounds_of_one_meeting(team):
    folder = team(
        **{
            f"p{n}": [meeting(f"m{n}", f"01T{9 + n % 4:02}00", f"01T{10 + n % 4}00")]
            for n in range(8)
        }
    )
    loaded = assistant.load_team(folder, tz="UTC")
    window = {"duration": timedelta(hours=1), "start": utc("20270301"), "end": utc("20270306")}
    single, series = (
        assistant.plan_meeting(loaded, "New", list(loaded.members), **window, repeat=repeat)
        for repeat in (None, assistant.Repeat("weekly", 26))
    )
    assert [it.start for it in series.occurrences] == [
        single.start + timedelta(weeks=n) for n in range(26)
    ]
    assert series.rounds <= 2 * single.rounds


def test_an_optional_attendee_is_preferred_but_nothing_moves_or_fails_for_them(plan, team, out):
    flags = MORNINGS, "--optional=cy@example.org", "--json", "--out", out
    early = meeting("early", "01T0900", "01T1000", flexible=True)
    assert start(plan(team(ana=[], ben=[], cy=[early]), "ana ben", *flags)) == "01T10:00"
    assert occurrences(out, "cy") == ["03-01 10:00"]

    result = plan(team(ben=[meeting("late", "01T1000", "01T1100")]), "ana ben", *flags)
    assert (start(result), result.json["moves"], result.json["absent"]) == (
        "01T09:00",
        [],
        ["cy@example.org"],
    )
    assert dict(events(out, "ben")[0]["ATTENDEE"][-1].params) == {
        "ROLE": "OPT-PARTICIPANT",
        "PARTSTAT": "DECLINED",
    }
    assert occurrences(out, "cy") == []


def test_a_quorum_takes_any_so_many_and_says_who_cannot_come(plan, team):
    away = [meeting("away", "01T0000", "02T0000")]
    folder = team(ana=[], ben=away, cy=[], dee=away)
    assert (
        "ben@example.org and dee@example.org cannot come"
        in plan(folder, "ana ben cy dee", "--quorum=2").text
    )
    result = plan(folder, "ana ben cy dee", "--quorum=3")
    assert (result.status, "none is free for 3" in result.text) == (1, True)


def test_a_room_must_be_free_and_large_enough_and_its_place_counts_for_travel(plan, team, out):
    ben = [meeting("desk", "01T0900", "01T1000", extra=["LOCATION:Office"])]
    folder = team(ROOMS, ana=[], ben=ben, cy=[], small=[], large=[])
    flags = "--room=small@example.org", "--room=large@example.org", "--json", "--out", out
    two = plan(folder, "ana ben", *flags, "--to=2027-03-01T11:00")
    three = plan(folder, "ana ben cy", *flags, "--to=2027-03-01T12:00")
    assert (start(two), two.json["room"]) == ("01T10:00", "small@example.org")
    assert (start(three), three.json["room"]) == ("01T11:00", "large@example.org")
    (event,) = events(out, "large")
    assert (event["LOCATION"], event["ATTENDEE"][-1].params["CUTYPE"]) == ("Lab", "ROOM")
    assert occurrences(out, "small") == []


def test_a_meeting_that_moves_takes_its_room_along(plan, team, out):
    housed = meeting("housed", "01T0900", "01T1000", "ben", "small", flexible=True)
    folder = team(
        ROOMS, ana=[], ben=[housed], small=[housed, meeting("x", "01T1000", "01T1100")], large=[]
    )
    plan(folder, "ana ben", "--hours=mon 09:00-12:00", "--to=2027-03-01T10:00", "--out", out)
    assert (
        occurrences(out, "ben", "housed") == occurrences(out, "small", "housed") == ["03-01 11:00"]
    )


def test_a_taken_room_is_named_among_the_obstacles(plan, team):
    folder = team(ROOMS, ana=[], small=[meeting("Repairs", "01T0000", "02T0000")], large=[])
    result = plan(folder, "ana", "--room=small@example.org", "--json")
    assert (result.status, result.json["obstacles"][0]["title"]) == (1, "Repairs")


CALL = meeting("call", "01T0900", "01T1100", "ben", "zed")


@pytest.mark.parametrize("table", ["rules", "preferences"])
@pytest.mark.parametrize(
    ("line", "events", "expected"),
    [
        ('buffer = "30m"', [meeting("m", "01T0800", "01T0900")], "01T11:00"),
        ('meeting_hours = "2h30m"', [CALL], "02T09:00"),
        ('free_days = "mon-tue"', [], "03T09:00"),
        ('lunch = "09:30-10:30"', [], "01T11:00"),
        ('hours = "mon-fri 14:00-16:00"', [], "01T14:00"),
        ('focus = "3h"', [meeting("m", "01T1200", "01T1600")], "01T16:00"),
        (
            "travel_time = true",
            [
                meeting(
                    "far",
                    "01T1030",
                    "01T1100",
                    extra=["X-APPLE-TRAVEL-DURATION;VALUE=DURATION:PT1H"],
                )
            ],
            "01T11:00",
        ),
    ],
    ids=lambda value: value.split()[0] if isinstance(value, str) else "",
)
def test_protected_time_is_kept_and_only_a_rule_is_never_given_up(
    plan, team, table, line, events, expected
):
    folder = team(rules(line, table=table), ana=[], ben=events)
    assert start(plan(folder, "ana ben", "--to=2027-03-05", "--json")) == expected
    first = "11" if events == [CALL] else "09"
    window = f"--from=2027-03-01T{first}:00", f"--to=2027-03-01T{int(first) + 1}:00"
    result = plan(folder, "ana ben", *window)
    assert result.status == (table == "rules")
    assert (
        "In the way" if result.status else "goes against the preferences of ben@"
    ) in result.text


def test_a_daily_limit_moves_a_meeting_to_another_day(plan, team):
    shared = meeting("m", "01T1400", "01T1500", "ben", "cy", flexible=True)
    folder = team(rules('meeting_hours = "1h"'), ana=[], ben=[shared], cy=[shared])
    assert [it["to"][:10] for it in plan(folder, "ana ben", "--json").json["moves"]] == [
        "2027-03-02"
    ]


@pytest.mark.parametrize(
    ("existing", "asked", "moves"),
    [("1", "normal", False), ("1", "high", True), ("5", "low", False), ("9", "low", True)],
)
def test_a_request_displaces_nothing_more_important(plan, team, out, existing, asked, moves):
    old = meeting("m", "01T0900", "01T1000", flexible=True, extra=[f"PRIORITY:{existing}"])
    flags = MORNINGS, "--to=2027-03-01T10:00", f"--priority={asked}", "--out", out
    result = plan(team(ana=[], ben=[old]), "ana ben", *flags)
    assert (result.status, "higher priority" in result.text) == (int(not moves), not moves)
    if moves:
        assert events(out, "ana")[0]["PRIORITY"] == {"high": 1, "low": 9}[asked]


def test_of_two_meetings_the_less_important_moves(plan, team):
    ben = [
        meeting("usual", "01T0900", "01T1000", flexible=True),
        meeting("minor", "01T1000", "01T1100", flexible=True, extra=["PRIORITY:9"]),
    ]
    result = plan(team(ana=[], ben=ben), "ana ben", "--to=2027-03-01T11:00", "--json")
    assert [it["uid"] for it in result.json["moves"]] == ["minor"]


def test_suggestions_show_what_each_would_move_and_book_nothing(plan, team, out):
    ben = [meeting("m", "01T0900", "01T1000", flexible=True), meeting("f", "01T1000", "01T1100")]
    flags = "--to=2027-03-01T12:00", "--suggest=3", "--out", out
    result = plan(folder := team(ana=[], ben=ben), "ana ben", *flags, "--json")
    found = [
        (it["start"][11:16], [m["uid"] for m in it["moves"]]) for it in result.json["suggestions"]
    ]
    assert found == [("11:00", []), ("09:00", ["m"])]
    assert (result.status, result.json["start"], out.exists()) == (0, None, False)
    assert "--from 2027-03-01T11:00 --to 2027-03-01T12:00" in plan(folder, "ana ben", *flags).text


def test_a_file_of_requests_takes_the_same_features(cli, team, tmp_path, out):
    (file := tmp_path / "requests.csv").write_text(
        "title,with,optional,room,repeat,count,priority\n"
        "New,ana@example.org,ben@example.org,small@example.org,weekly,2,high\n"
        "Other,ben@example.org ana@example.org,,,,,\n"
    )
    folder = team(ROOMS, ana=[], ben=[], small=[], large=[])
    assert (
        cli(
            "plan", folder, "--requests", file, "--tz=UTC", "--from=2027-03-01", "--out", out
        ).status
        == 0
    )
    assert len(occurrences(out, "small")) == 2
    assert not set(occurrences(out, "ben")) & set(occurrences(out, "ben", "Other"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--quorum=4"], "quorum of 4 is not possible with 3"),
        (["--quorum=0"], "1 or more"),
        (["--room=small@example.org"], "3 must come, and the largest takes 2"),
        (["--duration=9h"], "longer than anyone's working day"),
        (["--optional=ben@example.org"], "listed twice"),
        (["--room=attic@example.org"], "no calendar for attic"),
        (["--repeat=weekly", "--count=2", "--until=2027-04-01"], "either"),
        (["--repeat=yearly", "--count=2"], "biweekly or monthly"),
        (["--count=2"], "go with --repeat"),
        (["--repeat=daily", "--until=2999-01-01"], "up to 130"),
        (["--repeat=monthly", "--count=100"], "two years"),
        (["--repeat=daily", "--until=2027-02-26"], "--until comes before"),
        (["--priority=urgent"], "low, normal or high"),
        (["--suggest=0"], "from 1 to 20"),
    ],
)
def test_a_contradiction_is_refused_at_once(plan, team, flags, words):
    folder = team(ROOMS, ana=[], ben=[], cy=[], small=[], large=[])
    assert plan(folder, "ana ben cy", *flags).refused(words)


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        (rules("meeting_hours = 4"), "with its unit"),
        (rules('free_days = "someday"'), "expected days"),
        (rules('buffer = "9h"'), "up to 4h"),
        (rules('bufer = "9m"'), "Did you mean buffer"),
        ('[rooms."ben@example.org"]\ncapacity = 0', "from 1 to"),
        ('[rooms."ben@example.org"]\n[people."ben@example.org"]', "both people and rooms"),
    ],
)
def test_a_bad_setting_is_named(plan, team, toml, words):
    assert plan(team(toml, ana=[], ben=[]), "ana ben").refused("team.toml", words)
