"""Series, optional attendees, rooms, priorities and protected time, in the simulator."""

import json
from dataclasses import replace

import pytest

from benchmarks.faults import ORGANISATION, STORM
from negotiation import Limits, obstacles
from negotiation.company import Company
from negotiation.protection import NO_PROTECTION
from negotiation.simulation import (
    ScenarioError,
    Setup,
    generate,
    parse_scenarios,
    simulate,
    to_json,
)
from negotiation.simulation.scenario import Kept

pytestmark = pytest.mark.slow

ROOMS = {"small": {"capacity": 2, "place": "north"}, "large": {"capacity": 5, "place": "south"}}


def drawn(seed):
    scenario = generate(replace(ORGANISATION, features=0.3), seed)
    return replace(scenario, limits=Limits(depth=2, messages=150))


def booked(people, slot, **more):
    return {"id": f"{people}@{slot}", "attendees": list(people), "slot": slot, **more}


def fixed(person, *slots):
    return [booked(person, slot, fixed=True) for slot in slots]


def scenario_of(slots, people, meetings=(), *, new=None, b=None, **more):
    """One request among `people`, whose names are letters. `b` describes that person."""
    request = {"id": "new", "attendees": list(people), **(new or {})}
    everyone = {name: {} for name in "acdefgh"} | {"b": b or {}}
    data = {"slots": slots, "people": everyone, "meetings": meetings, "requests": [request], **more}
    return parse_scenarios(json.dumps(data))[0]


def run(*arguments, **options):
    result = simulate(scenario_of(*arguments, **options))
    assert (result.violations, result.lost) == ((), 0)
    return result


def occurrences(result):
    return [slot for name, slot in result.schedule.items() if name.startswith("new#")]


WEEKLY = {"repeat": {"every": 3, "times": 3}}


def test_a_series_takes_the_time_that_suits_every_occurrence():
    result = run(9, "ab", [booked("a", 3), booked("b", 7)], new=WEEKLY, week=3)
    assert (occurrences(result), result.moved) == ([2, 5, 8], 0)


def test_a_series_makes_room_where_no_time_suits_all():
    result = run(9, "ab", [*fixed("a", 1, 2), booked("b", 3)], new=WEEKLY, week=3)
    assert (sorted(occurrences(result)), result.moved) == ([0, 3, 6], 1)


def test_an_occurrence_that_cannot_have_the_time_gets_another_in_its_week():
    result = run(9, "ab", [*fixed("a", 1, 2, 7, 8), *fixed("b", 3, 5)], new=WEEKLY, week=3)
    assert [result.schedule[f"new#{slot}"] for slot in (0, 3, 6)] == [0, 4, 6]


def test_a_long_series_takes_at_most_twice_the_rounds_of_one_meeting():
    meetings = [booked(name, slot) for slot, name in enumerate("bcdefgh")]
    single = run(1040, "abcdefgh", meetings, week=40)
    series = run(1040, "abcdefgh", meetings, week=40, new={"repeat": {"every": 40, "times": 26}})
    assert len(occurrences(series)) == 26
    assert series.rounds <= 2 * single.rounds


def test_a_time_that_an_optional_attendee_can_make_is_preferred():
    assert (
        run(3, "ab", [booked("c", 0), booked("c", 1)], new={"optional": ["c"]}).schedule["new"] == 2
    )


def test_nothing_moves_or_fails_for_an_optional_attendee():
    result = run(2, "ab", [*fixed("a", 1), booked("c", 0)], new={"optional": ["c"]})
    assert (result.schedule["new"], result.moved) == (0, 0)


@pytest.mark.parametrize(("quorum", "start"), [(2, 0), (3, 1), (4, None)])
def test_a_quorum_needs_any_so_many(quorum, start):
    meetings = [*fixed("b", 0), *fixed("c", 0, 1)]
    result = run(2, "abcd", meetings + fixed("a", *[1][: quorum == 2]), new={"quorum": quorum})
    assert result.schedule["new"] == start


def test_a_room_must_be_large_enough_and_its_place_counts_for_travel():
    meetings, travel = [booked("b", 0, place="north", fixed=True)], {"north": {"south": 2}}
    new = {"rooms": list(ROOMS)}
    assert run(5, "ab", meetings, new=new, rooms=ROOMS, travel=travel).schedule["new"] == 1
    assert run(5, "abc", meetings, new=new, rooms=ROOMS, travel=travel).schedule["new"] == 3


def test_a_moved_meeting_takes_its_room_along():
    meetings = [*fixed("a", 1, 2), booked("bc", 0, room="small")]
    meetings.append(booked("d", 1, room="small", fixed=True))
    assert run(3, "ab", meetings, rooms=ROOMS).schedule["bc@0"] == 2


@pytest.mark.parametrize(
    ("kept", "start"),
    [({"buffer": 1}, 2), ({"daily": 1}, 4), ({"focus": 3}, 4), ({"barred": [1]}, 2)],
)
def test_protected_time_is_kept_as_a_rule_and_given_up_as_a_preference(kept, start):
    meetings = [booked("bc", 0, fixed=True)]
    for kind in ("rules", "preferences"):
        assert run(8, "ab", meetings, b={kind: kept}, day=4).schedule["new"] == start
    meetings += fixed("a", *range(2, 8))
    assert run(8, "ab", meetings, b={"rules": kept}, day=4).schedule["new"] is None
    assert run(8, "ab", meetings, b={"preferences": kept}, day=4).schedule["new"] == 1


@pytest.mark.parametrize(("priority", "start"), [(0, None), (1, 0)])
def test_a_request_displaces_nothing_more_important(priority, start):
    meetings = [*fixed("a", 1), booked("bc", 0, priority=1)]
    assert run(2, "ab", meetings, new={"priority": priority}).schedule["new"] == start


def test_suggestions_say_what_would_move_and_book_nothing():
    result = run(3, "ab", [*fixed("a", 2), booked("bc", 0)], new={"suggest": 3})
    assert result.suggestions == {"new": [{"slot": 1, "moves": 0}, {"slot": 0, "moves": 1}]}
    assert (result.schedule["new"], result.moved, result.unplaced) == (None, 0, 0)


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ({"quorum": 4}, "a quorum of 4 is not possible with 3 invited"),
        ({"rooms": ["small"]}, "no room is large enough"),
        ({"rooms": ["smal"]}, "unknown room 'smal'. Did you mean 'small'"),
        ({"optional": ["b"]}, "listed twice"),
        ({"repeat": {"every": 3, "times": 4}}, "repeat.times: expected .* 1 to 3"),
    ],
)
def test_a_contradictory_request_is_refused_with_its_cause(new, cause):
    with pytest.raises(ScenarioError, match=cause):
        scenario_of(9, "abc", new=new, rooms=ROOMS)


def test_the_published_strategies_refuse_what_they_do_not_know():
    with pytest.raises(ScenarioError, match="Use make-room"):
        simulate(drawn(0), Setup("difficulty"))


def test_a_saved_scenario_reads_back_the_same():
    for seed in range(20):
        scenario = generate(replace(ORGANISATION, features=0.5), seed)
        assert parse_scenarios(json.dumps(to_json(scenario))) == [scenario]


@pytest.mark.parametrize("first", range(0, 40, 10))
def test_no_promise_is_broken_under_every_fault(first):
    setup = Setup(concurrent=True, faults=STORM)
    results = [simulate(drawn(seed), setup, seed) for seed in range(first, first + 10)]
    assert [(r.seed, r.violations) for r in results if r.violations or r.lost] == []
    assert sum(result.placed for result in results) > 20


def ignores_rules(patch):
    patch.setattr(Kept, "protection", lambda self: NO_PROTECTION)


def ignores_the_quorum(patch):
    real = Company.party
    patch.setattr(Company, "party", lambda self, *a: real(self._replace(quorum=1), *a))


def ignores_priority(patch):
    patch.setattr(obstacles.Person, "gives_way", lambda self, old, new, now: old.flexible)


@pytest.mark.parametrize(
    ("break_it", "breach"),
    [
        (ignores_rules, "in protected time"),
        (ignores_rules, "no buffer"),
        (ignores_rules, "the day's limit"),
        (ignores_rules, "a focus block"),
        (ignores_the_quorum, "too few people"),
        (ignores_priority, "more important"),
    ],
)
def test_the_checkers_catch_a_broken_agent(monkeypatch, break_it, breach):
    break_it(monkeypatch)
    violations = (v for seed in range(100) for v in simulate(drawn(seed), seed=seed).violations)
    assert any(breach in violation for violation in violations)


def test_a_lesser_meeting_may_swap_with_whatever_the_request_could_move():
    meetings = [*fixed("a", 1), booked("cb", 0, priority=-1), booked("cd", 1)]
    assert run(2, "ab", meetings).schedule["new"] == 0
