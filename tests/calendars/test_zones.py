import io
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from dateutil.tz import tzical

from calendars import find_zone, parse, to_ics
from calendars.defined_zone import DefinedZone
from tests.support import NOW, block, busy, calendar, event, fixed_zone, ics, problems, utc


def noon_in(tzid, *definitions, uid="one"):
    return ics(
        *definitions, event(f"DTSTART;TZID={tzid}:20270330T120000", "DURATION:PT1H", uid=uid)
    )


@pytest.mark.parametrize(
    ("tzid", "start"),
    [
        ("europe/berlin", "30T1000"),
        ("W. Europe Standard Time", "30T1000"),
        ('"Pacific Standard Time"', "30T1900"),
        ("/mozilla.org/20070129_1/America/New_York", "30T1600"),
        ("/freeassociation.sourceforge.net/Tzfile/America/Argentina/Buenos_Aires", "30T1500"),
        ("tzone://Microsoft/Utc".join('""'), "30T1200"),
        ('"(UTC+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna"', "30T1000"),
        ("(UTC-05:00) Eastern Time (US & Canada)", "30T1600"),
        ("GMT+0530", "30T0630"),
    ],
)
def test_zone_names(tzid, start):
    assert (busy(noon_in(tzid))[0][:7], problems(noon_in(tzid))) == (start, [])


@pytest.mark.parametrize(
    "name",
    ["Customized Time Zone", "Europe", "../../etc/passwd", "(UTC+09:00) Berlin", "Mars/CET", ""],
)
def test_a_name_that_could_mean_anything_is_not_guessed(name):
    assert find_zone(name) is None


def test_two_files_may_define_one_name_differently():
    name = "Customized Time Zone"
    east = noon_in(name, fixed_zone(name, "+0900"), uid="east")
    west = noon_in(name, fixed_zone(name, "-0700"), uid="west")
    assert (busy(east), busy(west)) == (["30T0300/30T0400"], ["30T1900/30T2000"])
    merged = to_ics(calendar(east + west), now=NOW)
    assert merged.count(b"BEGIN:VCALENDAR") == 1
    assert busy(east + west) == busy(merged) == ["30T0300/30T0400", "30T1900/30T2000"]


def test_a_broken_definition_is_reported():
    (problem,) = problems(noon_in("Home", fixed_zone("Home", "east")))
    assert "'Home' has a broken definition on line 4" in problem


def test_outlooks_definition_gives_the_same_times_as_iana_even_as_clocks_change():
    def part(kind, hour, before, after, month):
        rule = f"RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH={month}"
        start = f"DTSTART:16010101T0{hour}0000"
        return block(kind, start, f"TZOFFSETFROM:{before}", f"TZOFFSETTO:{after}", rule)

    parts = part("STANDARD", 3, "+0200", "+0100", 10), part("DAYLIGHT", 2, "+0100", "+0200", 3)
    (document,) = parse(ics(block("VTIMEZONE", "TZID:Mine", *parts)).encode(), "")
    ours, theirs = DefinedZone(document.root.children[0]), ZoneInfo("Europe/Berlin")
    for day in ("2027-03-28", "2027-10-31", "2140-03-27"):
        for step in range(10):
            instant = utc(day) + step * timedelta(minutes=30)
            assert ours.utcoffset(instant) == theirs.utcoffset(instant)
            assert instant.astimezone(ours).time() == instant.astimezone(theirs).time()


@pytest.mark.parametrize(
    "name",
    [
        "Europe/Berlin",
        "America/New_York",
        "Australia/Sydney",
        "Asia/Tokyo",
        "Asia/Jerusalem",
        "America/Santiago",
        "America/Sao_Paulo",
        "Europe/Dublin",
        "Africa/Casablanca",
    ],
)
def test_a_missing_definition_is_written_as_rules_that_dateutil_follows(name):
    written = to_ics(calendar(ics(event(f"DTSTART;TZID={name}:20050101T120000"))), now=NOW).decode()
    assert "RDATE" not in written
    described, real = tzical(io.StringIO(written)).get(), ZoneInfo(name)
    for days in range(0, 33 * 365, 5):
        noon = datetime(2005, 1, 1, 12) + timedelta(days)
        assert noon.replace(tzinfo=described).utcoffset() == real.utcoffset(noon), noon


def test_a_definition_by_dates_is_rewritten_as_two_rules():
    dates = "DTSTART:20270328T020000", "RDATE:20280326T020000"
    summer = block("DAYLIGHT", *dates, "TZOFFSETFROM:+0100", "TZOFFSETTO:+0200")
    text = noon_in("Europe/Berlin", block("VTIMEZONE", "TZID:Europe/Berlin", summer))
    lines = to_ics(calendar(text), now=NOW).decode().split()
    assert [line for line in lines if line.startswith(("RRULE", "RDATE"))] == [
        "RRULE:FREQ=YEARLY;BYMONTH=3;BYDAY=-1SU",
        "RRULE:FREQ=YEARLY;BYMONTH=10;BYDAY=-1SU",
    ]
