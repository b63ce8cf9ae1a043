import zipfile

import pytest

from assistant import InputError, load_team
from tests.support import ics, meeting

ONE = meeting("a", "01T0900", "01T1000")
ANA = '[people."ana@example.org"]\n'


def test_every_way_to_say_whose_a_calendar_is(team):
    toml = '[people."Dee@Example.org"]\ncalendar = "export.ics"\n[people."eve@example.org"]\n'
    folder = team(toml, ana=[ONE])
    (folder / "ben@example.org").mkdir()
    files = {
        "ben@example.org/1.ics": ics(ONE),
        "google.ics": ics("X-WR-CALNAME:Cy@example.org", ONE),
        "outlook.ics": ics('X-OWNER;CN="Fay":mailto:fay@example.org', ONE),
        "export.ics": ics("X-WR-CALNAME:other@example.org", ONE),
        "Eve.ics": ics(ONE),
        "holidays.ics": ics(ONE),
        "notes.txt": "not for us",
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    with zipfile.ZipFile(folder / "gus@example.org.ical.zip", "w") as archive:
        archive.writestr("work.ics", ics(ONE))
    loaded = load_team(folder, tz="UTC")
    assert [a.split("@")[0] for a in loaded.members] == [
        "ana",
        "ben",
        "cy",
        "dee",
        "eve",
        "fay",
        "gus",
    ]
    assert ["holidays.ics is ignored" in warning for warning in loaded.warnings] == [True]


def test_zones_come_from_team_toml_then_the_flag_then_the_calendar(team):
    own = ["X-WR-TIMEZONE:Asia/Tokyo", ONE]
    folder = team(ANA + 'tz = "Europe/Oslo"', ana=own, ben=own)
    for flag, expected in [("UTC", ["Europe/Oslo", "UTC"]), (None, ["Europe/Oslo", "Asia/Tokyo"])]:
        assert [str(m.zone) for m in load_team(folder, tz=flag).members.values()] == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_as_windows_saves_them(team, encoding):
    folder = team(ana=[ONE])
    (folder / "team.toml").write_bytes(
        (ANA + 'name = "Añá"\n').replace("\n", "\r\n").encode(encoding)
    )
    assert load_team(folder, tz="UTC").member("ANA@example.org").name == "Añá"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[people", "not valid TOML"),
        ("version = 2\nnew = 1", "reads version 1, not 2"),
        ("[peeple]", "no setting 'peeple'. Did you mean people?"),
        ("people = 3", "people: expected a table"),
        ("[people.ana]", "'ana' is not an e-mail address"),
        (ANA + 'tz = "Europe/Berln"', "ana@example.org: tz: .* Did you mean Europe/Berlin?"),
        (ANA + 'hours = "always"', "hours: The hours 'always'"),
        (ANA + "difficulty = nan", "difficulty: expected a number"),
        (ANA + "difficulty = true", "difficulty: expected a number"),
        (ANA + '[people."ANA@example.org"]', "listed twice"),
        ("[travel]\na = { b = -5 }", "travel: a to b: expected a number"),
        ("[travel]\na = { b = 5 }\nB = { A = 6 }", "B to A has two times"),
        ("[limits]\ndepth = 1.5", "depth: expected a whole number"),
    ],
)
def test_bad_settings_name_their_place(team, toml, message):
    with pytest.raises(InputError, match=f"team.toml.*{message}"):
        load_team(team(toml, ana=[ONE]))


def test_an_owner_named_inside_cannot_steer_where_files_are_written(team):
    folder = team(ana=[ONE])
    (folder / "x.ics").write_text(ics("X-WR-CALNAME:../../x@example.org", ONE))
    assert list(load_team(folder, tz="UTC").members) == ["ana@example.org"]
