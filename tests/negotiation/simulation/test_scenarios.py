import json
from collections import Counter
from dataclasses import replace

import pytest

import assistant
from negotiation.simulation import Organisation, ScenarioError, generate, parse_scenarios, to_json
from tests.support import ROOT, meeting, utc

M0 = {"id": "m0", "attendees": ["ana", "ben"], "slot": 3, "length": 2, "place": "north"}
BASE = {"slots": 10, "people": {"ana": {}, "ben": {}}, "travel": {"south": {"north": 1}}}


def with_meeting(**fields):
    return {"meetings": [M0, {"id": "m1", "attendees": ["ben"], "slot": 8, **fields}]}


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (
            with_meeting(attendees=["benn"]),
            r"meetings\[1\] \(m1\).attendees: unknown person 'benn'. Did you mean 'ben'",
        ),
        (with_meeting(id="m0"), r"meetings\[1\]: duplicate id 'm0'; meetings\[0\]"),
        (with_meeting(slot=10), r"\(m1\).slot: .* range 0 to 9, not 10"),
        (with_meeting(length=3), r"\(m1\).slot: .* range 0 to 7, not 8"),
        (with_meeting(slot=4), r"\(m1\) clashes with meetings\[0\] \(m0\) for ben: they overlap"),
        (with_meeting(slot=5, place="south"), "no time to travel"),
        (with_meeting(slot=None), "slot: .* not nothing"),
        (with_meeting(slot=True), "slot: .* not true"),
        (with_meeting(attendees=["ben", "ben"]), "listed twice"),
        (with_meeting(attendees=[]), "expected a list of people"),
        (with_meeting(move_cost=float("nan")), "move_cost: expected a number"),
        (with_meeting(fixed="no"), "fixed: expected true or false"),
        (with_meeting(lenght=1), "unknown key 'lenght'. Did you mean 'length'"),
        (
            {"meetings": [M0], "requests": [{"id": "m0", "attendees": ["ana"]}]},
            r"requests\[0\]: duplicate",
        ),
        ({"travel": {"a": {"b": 1}, "b": {"a": 2}}}, "travel.b.a: the way back differs"),
        ({"slots": 10**9}, "slots: .* 1 to 10,000"),
        ({"people": ["ana"]}, "people: expected an object"),
        ({"version": 2, "rooms": []}, "reads version 1, not 2"),
    ],
)
def test_a_fault_is_refused_with_its_place(fault, message):
    text = f"{json.dumps(BASE)}\n\n{json.dumps(BASE | fault)}\n"
    with pytest.raises(ScenarioError, match=f"^all.jsonl, line 3: .*{message}"):
        parse_scenarios(text, "all.jsonl")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "holds no scenario"),
        ('{"slots": 3,\n "people": {"a": {}', "line 2, column 20: this is not valid JSON"),
        ('{"slots": 3, "people": {"a": {}, "a": {}}}', "'a' is given twice"),
        ("[" * 100_000, "line 1"),
        ("7", "expected an object"),
    ],
    ids=range(5),
)
def test_what_is_no_scenario(text, message):
    with pytest.raises(ScenarioError, match=message):
        parse_scenarios(text)


VARIED = Organisation(
    people=40,
    teams=4,
    cross_team=0.1,
    sizes={1: 1, 2: 4, 4: 1},
    lengths={1: 3, 3: 1},
    costs={1: 1, 2.5: 1},
    fixed=0.3,
    places=3,
    travel=2,
    requests=5,
)


@pytest.mark.parametrize("seed", range(10))
def test_generated_scenarios_are_valid_and_survive_being_saved(seed):
    scenario = generate(VARIED, seed)
    assert parse_scenarios(json.dumps(to_json(scenario), indent=1)) == [scenario]
    assert (
        scenario
        == generate(VARIED, seed)
        != replace(generate(VARIED, seed + 1), name=scenario.name)
    )


def test_levels_have_their_densities_and_difficulties():
    scenario = generate(Organisation())
    booked = Counter(name for meeting in scenario.meetings for name in meeting.attendees)
    for level, (slots, difficulty) in enumerate([(45, 8), (35, 4), (25, 2), (15, 1)]):
        names = [f"p{8 * level + number}" for number in range(8)]
        assert {scenario.people[name] for name in names} == {difficulty}
        assert slots - 1 <= sum(booked[name] for name in names) / 8 <= slots


def test_most_meetings_are_within_a_team():
    meetings = [m for m in generate(VARIED).meetings if len(m.attendees) > 1]
    inside = [m for m in meetings if len({int(name[1:]) % 4 for name in m.attendees}) == 1]
    assert 0.8 * len(meetings) < len(inside) < len(meetings)


def test_real_calendars_become_a_valid_scenario_in_quarter_hours(team):
    shared = meeting("Sync", "01T1000", "01T1050", "ben", "ana", flexible=True)
    clashing = meeting("Clash", "02T0930", "02T1030", flexible=True)
    folder = team(ana=[shared, meeting("Fixed", "02T0900", "02T1000"), clashing], ben=[shared])
    week = utc("2027-03-01"), utc("2027-03-08")
    scenario = assistant.scenario_from_team(assistant.load_team(folder, tz="UTC"), *week)
    (sync,) = (m for m in scenario.meetings if m.flexible)
    assert (sync.start, sync.length, sync.organiser) == (40, 4, "ben@example.org")
    taken = {slot for m in scenario.calendars()["ana@example.org"] for slot in range(*m.span)}
    assert [slot - 96 for slot in range(96, 192) if slot not in taken] == list(range(42, 68))

    example = assistant.scenario_from_team(assistant.load_team(ROOT / "examples" / "team"), *week)
    assert parse_scenarios(json.dumps(to_json(example))) == [example]
