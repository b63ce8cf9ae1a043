"""A failed `meet` or `move` says what stood in the way, and its advice works."""

import shlex
from datetime import timedelta

import pytest

from assistant import Repeat
from tests.support import ics, meeting
from tests.town import address, at, busy_except

pytestmark = pytest.mark.slow

ANA, BEN, CARA, GUS = map(address, ("ana", "ben", "cara", "gus"))
MONDAY = "01T0000", "02T0000"


def of_kind(state, kind):
    return [it for it in state.alternatives if it.kind == kind]


def in_the_way(state):
    return [(it.kind, it.title, *it.people, it.starts_blocked, it.why) for it in state.obstacles]


def take(town, names, alternative, **options):
    """Do as an alternative says, and check that everyone then has the meeting at its time."""
    for event in alternative.flexible:
        town["ana"].mark(event, flexible=True)
    names = " ".join(it for it in names.split() if address(it) != alternative.without)
    first, last = (f"{it:%dT%H%M}" for it in (alternative.start, alternative.end))
    new = town.meet(names, first, last, duration=alternative.end - alternative.start, **options)
    assert town.settle().start(new, names) == first


def full_monday(*people, **options):
    """Monday is taken by two long events, and by the gym between them."""
    return [
        meeting("Workshop", "01T0900", "01T1400", "zoe", "ana"),
        meeting("Gym", "01T1400", "01T1500", *people, **options),
        meeting("Board", "01T1500", "01T1700", "zoe", "ana"),
    ]


def test_my_own_events_are_named_and_nobody_is_asked(town):
    new = town.found(ana=full_monday(), ben=[]).meet("ana ben", *MONDAY)
    state = town.state("ana", new)
    assert in_the_way(state) == [
        ("event", "Workshop", ANA, 20, "fixed, and organised by zoe@example.org"),
        ("event", "Board", ANA, 8, "fixed, and organised by zoe@example.org"),
        ("event", "Gym", ANA, 7, "fixed"),
    ]
    assert [(it.kind, it.start, it.unconfirmed) for it in state.alternatives] == [
        ("flexible", at("01T1400"), (BEN,)),
        ("later", at("02T0900"), (BEN,)),
    ]
    assert (state.checking_with, town.mail("ben")) == ((), [])
    take(town, "ana ben", state.alternatives[0])


@pytest.mark.parametrize(
    ("events", "setting"),
    [
        (full_monday("ben", "ana"), None),
        (full_monday("ana", "stranger"), None),
        (full_monday(extra=["PRIORITY:1"]), None),
        ([*full_monday(), meeting("Away", "02T0000", "06T0000", "zoe", "ana")], None),
        (full_monday(), ("policy.moves", "never")),
        (full_monday(), ("limits.notice", "200h")),
        (full_monday(), ("limits.moves_per_request", 0)),
    ],
    ids=["not mine", "stranger", "priority", "nowhere to go", "policy", "notice", "no moves"],
)
def test_no_mark_is_suggested_that_would_not_help(town, events, setting):
    town.found(ana=events, ben=[])
    if setting:
        town["ana"].configure(*setting)
    state = town.state("ana", town.meet("ana ben", *MONDAY))
    assert (of_kind(state, "flexible"), bool(state.obstacles)) == ([], True)


def test_two_events_may_have_to_be_marked_and_a_shared_one_needs_its_people(town):
    first, _, last = full_monday()
    shared = meeting("Chat", "01T1430", "01T1500", "ana", "cara")
    town.found(ana=[first, meeting("Call", "01T1400", "01T1430"), shared, last], cara=[shared])
    (it,) = of_kind(town.state("ana", town.meet("ana", *MONDAY)), "flexible")
    assert (it.flexible, it.moves, it.unconfirmed) == (("Call", "Chat"), 2, (CARA,))
    take(town, "ana", it)


@pytest.mark.parametrize(("bens_hour", "suggested"), [("01T1400", True), ("02T1400", False)])
def test_a_mark_is_suggested_only_while_nobody_rules_out_its_time(town, bens_hour, suggested):
    town.found(ana=full_monday()[1:], ben=busy_except("ben", bens_hour))
    new = town.meet("ana ben", *MONDAY)
    marks = of_kind(town.settle().state("ana", new), "flexible")
    assert [(it.flexible, it.unconfirmed) for it in marks] == [(("Gym",), ())] * suggested
    for it in marks:
        take(town, "ana ben", it)


def test_the_failure_comes_first_and_one_more_round_confirms_the_alternatives(town):
    ben = [meeting("Secret", "01T0900", "01T1315"), meeting("Secret 2", "01T1400", "03T1100")]
    new = town.found(ana=[], ben=ben).meet("ana ben", *MONDAY)
    while town.state("ana", new).state != "failed":
        town["ben"].sync(), town["ana"].sync()
    state = town.state("ana", new)
    assert [it.why for it in state.obstacles] == ["said no to all 29 times that you offered"]
    assert (state.checking_with, state.waiting_for) == ((BEN,), ())
    assert [(it.kind, it.unconfirmed) for it in state.alternatives] == [("later", (BEN,))]

    assert (town["ben"].sync().sent, town["ana"].sync().sent) == (1, 0)
    state = town.state("ana", new)
    assert [(it.text, it.start, it.unconfirmed) for it in state.alternatives] == [
        ("Shorter, 45m", at("01T1315"), ()),
        ("Later", at("03T1100"), ()),
    ]
    assert (state.state, state.checking_with) == ("failed", ())
    assert town.told("ana", "This would work. Shorter, 45m")
    assert "Secret" not in repr(town["ana"].why(new))
    assert (town["ben"].status(), town["ben"].inbox(), town.news["ben"]) == ([], [], [])
    for it in state.alternatives:
        take(town, "ana ben", it)


def test_a_lost_follow_up_is_not_repeated_and_old_advice_goes(town):
    new = town.found(ana=[], ben=busy_except("ben")).meet("ana ben", *MONDAY)
    while town.state("ana", new).state != "failed":
        town["ben"].sync(), town["ana"].sync()
    for lost in town.mail("ben"):
        lost.unlink()
    town.later(days=4)
    assert (town["ana"].sync().sent, town.state("ana", new).checking_with) == (0, ())
    assert town.state("ana", new).alternatives
    town.later(days=4)
    assert town.state("ana", new).alternatives == ()


def test_someone_who_approves_by_hand_is_not_asked_further(town):
    town.found(ana=[], ben=busy_except("ben"))["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben", *MONDAY)
    town.settle()["ben"].decide(new, accept=True)
    heard = list(town.news["ben"])
    state = town.settle().state("ana", new)
    assert [it.unconfirmed for it in state.alternatives] == [(BEN,)]
    assert (state.checking_with, town["ben"].inbox(), town.news["ben"]) == ((), [], heard)


def test_answers_show_a_pattern_and_whom_to_leave_out(town):
    mornings, afternoons = meeting("a", "01T0900", "01T1400"), meeting("b", "01T1200", "01T1700")
    new = town.found(ana=[], ben=[mornings], cara=[afternoons]).meet("ana ben cara", *MONDAY)
    state = town.settle().state("ana", new)
    assert [(*it.people, it.why) for it in state.obstacles] == [
        (BEN, "said no to 20 of the 29 times that you offered, and to all that start before 14:00"),
        (CARA, "said no to 20 of the 29 times that you offered, and to all that start after 11:00"),
    ]
    fewer = of_kind(state, "without")
    assert [(it.without, it.unconfirmed) for it in fewer] == [(BEN, ()), (CARA, ())]
    for it in fewer:
        take(town, "ana ben cara", it)


def test_a_refusal_blames_no_calendar(town):
    town.found(ana=full_monday(), ben=[], cara=[])["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben cara")
    town.settle()["ben"].decide(new, accept=False)
    state = town.settle().state("ana", new)
    (it,) = state.alternatives
    assert (state.obstacles, it.without, it.unconfirmed) == ((), BEN, ())
    take(town, "ana ben cara", it)


def test_an_optional_person_is_not_blamed_but_a_room_is(town):
    town.found(ana=[], ben=[], cara=busy_except("cara"), hall=busy_except("hall", "03T1000"))
    company = {"optional": [CARA], "rooms": [address("hall")]}
    new = town.meet("ana ben", *MONDAY, **company)
    state = town.settle().state("ana", new)
    assert [it.people for it in state.obstacles] == [(address("hall"),)]
    (it,) = state.alternatives
    assert (it.start, it.unconfirmed) == (at("03T1000"), ())
    take(town, "ana ben", it, **company)


def test_a_contact_who_could_not_make_room_is_named(town):
    stuck = meeting("Stuck", "01T1000", "01T1100", "cara", "ben", flexible=True)
    town.found(ana=[], ben=[stuck], cara=[stuck, *busy_except("cara", "01T1000")])
    new = town.meet("ana ben", "01T1000", "01T1100")
    (obstacle,) = town.settle().state("ana", new).obstacles
    assert (obstacle.people, "no way was found" in obstacle.why) == ((BEN,), True)


def test_my_hours_and_my_rules_are_named(town):
    town.found(ana=[])["ana"].configure("rules.free_days", "mon")
    saturday = town.state("ana", town.meet("ana", "06T0900", "06T1100"))
    assert in_the_way(saturday) == [("hours", "Working hours", ANA, 5, "mon-fri 09:00-17:00 UTC")]
    town.found(ben=[]).introduce("ana", "ben")
    monday = town.state("ana", town.meet("ana ben", *MONDAY))
    assert in_the_way(monday) == [("rule", "Protected time", ANA, 29, "kept by a rule")]
    take(town, "ana ben", *monday.alternatives)


def test_a_guests_hours_and_calendar_are_named(town, post):
    path = town.found(ana=[]).folder / "gus.ics"
    path.write_text(ics(meeting("Theirs", "01T1400", "01T1630")))
    town["ana"].add_guest(GUS, tz="America/New_York", calendar=path)
    state = town.state("ana", town.meet("ana gus", *MONDAY))
    assert in_the_way(state) == [
        ("hours", "Working hours", GUS, 20, "mon-fri 09:00-17:00 America/New_York"),
        ("calendar", "Calendar", GUS, 9, "shows them as busy"),
    ]
    assert [(it.text, it.start, it.unconfirmed) for it in state.alternatives] == [
        ("Shorter, 30m", at("01T1630"), ()),
        ("Later", at("02T1400"), ()),
    ]
    assert post.to(GUS) == []


def test_a_series_has_obstacles_but_no_alternatives(town):
    town.found(ana=[], ben=[meeting("Away", "01T0000", "20T0000")])
    new = town.meet("ana ben", *MONDAY, repeat=Repeat("weekly", 2))
    state = town.settle().state("ana", new)
    assert ([it.starts_blocked for it in state.obstacles], state.alternatives) == ([29], ())


@pytest.fixture
def unmoved(town):
    """Ana has tried to move a meeting to Tuesday, but Ben has time only on Thursday."""
    new = town.found(ana=[], ben=busy_except("ben", "01T0900", "04T1500")).meet("ana ben")
    town.settle()["ana"].move(new, (at("02T0000"), at("03T0000")))
    town.settle()
    return new


def test_a_failed_move_gives_the_command_that_works(cli, town, unmoved):
    home = "--home", town["ana"].home
    assert town.start(unmoved, "ana ben") == "01T0900"
    lines = cli("status", *home).out.splitlines()
    (command,) = (shlex.split(line) for line in lines if "elbowroom move" in line)
    assert cli(*command[1:], *home).status == 0
    assert town.state("ana", unmoved).obstacles == ()
    state = town.settle().state("ana", unmoved)
    assert (town.start(unmoved, "ana ben"), state.alternatives) == ("04T1500", ())


def test_cancelling_clears_the_explanation(town, unmoved):
    assert town.state("ana", unmoved).obstacles
    town["ana"].cancel(unmoved)
    state = town.settle().state("ana", unmoved)
    assert (state.state, state.obstacles, state.alternatives) == ("cancelled", (), ())


def test_a_new_move_may_cross_the_follow_up(town):
    new = town.found(ana=[], ben=busy_except("ben", "01T0900", "04T1500")).meet("ana ben")
    town.settle()["ana"].move(new, (at("02T0000"), at("03T0000")))
    while not town.state("ana", new).checking_with:
        town["ben"].sync(), town["ana"].sync()
    town["ben"].sync()
    town["ana"].move(new, (at("04T0000"), at("05T0000")))
    assert town.settle().start(new, "ana ben") == "04T1500"


def test_meet_status_and_why_all_show_it(cli, town):
    home = "--home", town.found(ana=full_monday(), ben=[])["ana"].home
    request = "meet", "Review", "--with", BEN, "--from=2027-03-01", "--to=2027-03-01", *home
    failed = cli(*request)
    assert failed.status == 1
    for shown in (failed, cli("status", *home), cli("why", "Review", *home)):
        assert 'Your "Gym" blocks 7 starts: fixed.' in shown.text
        assert f"It suits you, but is not confirmed for {BEN}." in shown.text
    assert cli(*request, "--json").json["alternatives"][0] == {
        "kind": "flexible",
        "text": 'With "Gym" flexible',
        "start": "2027-03-01T14:00:00Z",
        "end": "2027-03-01T15:00:00Z",
        "moves": 1,
        "without": None,
        "flexible": ["Gym"],
        "unconfirmed": [BEN],
    }
    mark, again = (line.split() for line in failed.out.splitlines()[-4:-2])
    assert cli(*mark[1:], *home).status == 0
    new = cli(*request, *again[3:], "--json").json["id"]
    assert town.settle().start(new, "ana ben") == "01T1400"


def test_a_length_off_the_quarter_hour_is_shortened_to_one(town):
    town.found(ana=[meeting("a", "01T0945", "01T1700", "zoe", "ana")])
    new = town.meet("ana", *MONDAY, duration=timedelta(minutes=50))
    (it,) = of_kind(town.state("ana", new), "shorter")
    assert it.text == "Shorter, 45m"
    take(town, "ana", it)


def test_my_hours_are_not_blamed_for_a_time_that_i_chose(town):
    new = town.found(ana=[], ben=[]).meet("ana ben", *MONDAY)
    town.settle()["ana"].move(new, at=at("02T0300"))
    why = "said no to the only time that you offered, which is outside your hours and may be"
    assert in_the_way(town.settle().state("ana", new)) == [
        ("answer", "Answers", BEN, 1, f"{why} outside theirs")
    ]
