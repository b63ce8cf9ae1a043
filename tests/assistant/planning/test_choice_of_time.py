"""Which of several free times is chosen."""

import pytest

from tests.support import meeting


def busy(*periods):
    return [meeting(period, *period.split("/")) for period in periods]


@pytest.mark.parametrize(
    ("ben", "start", "because"),
    [
        (busy(), "01T09:00", "first time that is free"),
        (busy("01T0900/01T1005", "01T1130/05T1700"), "01T10:30", "starts on a quarter hour"),
        (busy("01T0900/01T1200"), "01T13:00", "falls in lunch"),
        (busy("01T0900/01T1200", "01T1300/04T1700"), "05T09:00", "falls in lunch"),
        (busy("01T0900/01T1200", "01T1300/05T1700"), "01T12:00", "no other time was better"),
        (busy("01T0900/01T1015", "01T1115/05T1700"), "01T10:15", "first time that is free"),
        (busy("01T0900/01T1400"), "01T16:00", "splits a long free stretch for ana"),
    ],
)
def test_the_choice_and_its_reason(plan, team, ben, start, because):
    result = plan(team(ana=[], ben=ben), "ana ben", "--to=2027-03-05", "--json").json
    assert result["start"] == f"2027-03-{start}:00Z"
    assert because in result["reason"]


def test_the_invited_are_spared_a_split_as_much_as_the_organiser(plan, team):
    folder = team(ana=busy("01T0900/01T1400"), ben=[])
    assert plan(folder, "ana ben", "--json").json["start"] == "2027-03-01T16:00:00Z"


@pytest.mark.parametrize("people", ["ana ben", "ben ana"])
def test_the_burden_of_far_zones_is_shared_whoever_organises(plan, team, people):
    zones = {"ana": "Europe/Helsinki", "ben": "America/Los_Angeles"}
    toml = "".join(f'[people."{name}@example.org"]\ntz = "{tz}"\n' for name, tz in zones.items())
    window = "--from=2027-03-01T00:00Z", "--to=2027-03-02T00:00Z"
    result = plan(
        team(toml, ana=[], ben=[]), people, "--hours=mon-fri 06:00-22:00", *window, "--json"
    )
    # 18:00-19:00 in Helsinki and 08:00-09:00 in Los Angeles: an hour out for each.
    assert result.json["start"] == "2027-03-01T16:00:00Z"


def test_whole_hours_are_the_organisers(plan, team):
    result = plan(team(ana=[]), "ana", "--tz=Asia/Kathmandu", "--hours=mon 08:45-17:00", "--json")
    assert result.json["start"] == "2027-03-01T03:15:00Z"


def test_nothing_is_placed_in_the_past(plan, team, monkeypatch):
    monkeypatch.setenv("ELBOWROOM_NOW", "2027-03-01T15:40:00Z")
    assert plan(team(ana=[]), "ana", "--json").json["start"] == "2027-03-01T16:00:00Z"


def test_a_moved_meeting_stays_near_its_old_time(plan, team):
    folder = team(ana=[meeting("m", "03T1400", "03T1500", flexible=True)])
    result = plan(folder, "ana", "--from=2027-03-03T14:00", "--to=2027-03-03T15:00", "--json")
    assert result.json["moves"][0]["to"] == "2027-03-03T13:00:00Z"
