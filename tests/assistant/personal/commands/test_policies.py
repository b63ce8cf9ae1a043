"""The person stays in charge."""

import pytest

from assistant import InputError
from tests.support import meeting
from tests.town import address, at, busy_except, chain, swap

pytestmark = pytest.mark.slow


def test_ask_me_gives_nothing_away_until_the_person_accepts(town):
    town.found(ana=[], ben=[])["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben", title="Budget")
    town.settle()
    (item,) = town["ben"].inbox()
    assert (item.id, item.kind, item.title, item.minutes) == (new, "invitation", "Budget", 60)
    assert town["ben"].privacy()[0].times == ()
    assert "decision is needed from ben" in town.state("ana", new).note
    town["ben"].decide(new, accept=True)
    assert town.settle().start(new, "ana ben") == "01T0900"
    assert town["ben"].inbox() == []
    assert town["ben"].privacy()[0].counts == {"free": 8}


def test_declining_ends_the_request_and_frees_the_others(town):
    town.found(ana=[], ben=[], cara=[])["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben cara")
    town.settle()["ben"].decide(new, accept=False)
    assert town.settle().state("ana", new).reason == "ben@example.org declined."
    assert town["cara"].status() == town["ben"].inbox() == []
    with pytest.raises(InputError, match="waits for you"):
        town["ben"].decide(new, accept=True)


def test_an_acceptance_does_not_cover_a_later_move(town):
    town.found(ana=[], ben=[])["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben")
    town.settle()["ben"].decide(new, accept=True)
    town.settle()["ana"].move(new)
    assert town.settle()["ben"].inbox()[0].now_at == at("01T0900")
    town["ben"].decide(new, accept=False)
    assert town.settle().start(new, "ana ben") == "01T0900"


def test_a_cancelled_invitation_leaves_the_inbox(town):
    town.found(ana=[], ben=[])["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben")
    town.settle()["ana"].cancel(new)
    assert town.settle()["ben"].inbox() == []


def test_an_accepted_invitation_may_use_the_fallback(town):
    swap(town)["ben"].configure("policy.accept", "ask")
    new = town.meet("ana ben")
    town.settle()["ben"].decide(new, accept=True)
    assert town.settle().start(new, "ana ben") == "01T0900"


@pytest.mark.parametrize("who", ["ben", "cara"])
def test_never_keeps_a_meeting_in_place_whoever_in_it_says_so(town, who):
    chain(town)[who].configure("policy.moves", "never")
    new = town.meet("ana ben")
    assert town.settle().state("ana", new).state == "failed"
    assert town.start("one-to-one", "ben cara") == "01T1000"


@pytest.mark.parametrize("who", ["ben", "cara"])
@pytest.mark.parametrize("agreed", [True, False])
def test_ask_me_about_moves_names_the_new_time_and_waits(town, who, agreed):
    chain(town)[who].configure("policy.moves", "ask")
    new = town.meet("ana ben")
    (item,) = town.settle()[who].inbox()
    assert (item.kind, item.now_at, item.start) == ("move", at("01T1000"), at("02T1400"))
    assert town.start("one-to-one", "ben cara") == "01T1000"
    town[who].decide(item.id, accept=agreed)
    assert town.settle().state("ana", new).state == ("confirmed" if agreed else "failed")
    assert town.start("one-to-one", "ben cara") == ("02T1400" if agreed else "01T1000")
    assert town[who].inbox() == []


def test_ask_me_covers_making_room_for_ones_own_request(town):
    town.found(ana=[meeting("gym", "01T0900", "01T1000", flexible=True)], ben=[])
    town["ana"].configure("policy.moves", "ask")
    new = town.meet("ana ben", "01T0900", "01T1000")
    assert "inbox" in town.settle().state("ana", new).note
    town["ana"].decide("gym", accept=True)
    assert town.settle().start(new, "ana ben") == "01T0900"


@pytest.mark.parametrize(("ana", "cara", "moves"), [(4, 1, True), (1, 4, False), (2, 2, False)])
def test_harder_is_the_papers_rule(town, ana, cara, moves):
    ben = chain(town)["ben"]
    ben.configure("policy.moves", "harder")
    ben.set_difficulty(address("ana"), ana), ben.set_difficulty(address("cara"), cara)
    new = town.meet("ana ben")
    assert town.settle().state("ana", new).state == ("confirmed" if moves else "failed")


def test_harder_refuses_a_move_for_something_that_the_person_cannot_judge(town):
    chain(town)["cara"].configure("policy.moves", "harder")
    new = town.meet("ana ben")
    assert town.settle().state("ana", new).state == "failed"


@pytest.mark.parametrize("moves", ["ask", "harder", "never"])
def test_the_fallback_moves_nothing_that_needs_a_judgement(town, moves):
    swap(town)["dan"].configure("policy.moves", moves)
    town.meet("ana ben")
    assert town.settle().start("with-dan", "cara dan") == "02T0900"


@pytest.mark.parametrize("who", ["ben", "cara"])
def test_either_attendee_can_mark_a_meeting_fixed(town, who):
    chain(town)[who].mark("one-to-one", flexible=False)
    refused = town.settle().meet("ana ben")
    assert town.settle().state("ana", refused).state == "failed"
    assert town.events(who, "one-to-one")[0]["X-ELBOWROOM-FIXED"] == "TRUE"
    town[who].mark("one-to-one", flexible=True)
    placed = town.settle().meet("ana ben")
    assert town.settle().state("ana", placed).state == "confirmed"


def test_an_attendees_mark_does_not_make_a_meeting_flexible(town):
    shared = "shared", "01T0900", "01T1000", "cara", "ben"
    town.found(ana=[], ben=[meeting(*shared, flexible=True)], cara=[meeting(*shared)])
    new = town.meet("ana ben", "01T0900", "01T1000")
    assert town.settle().state("ana", new).state == "failed"


def test_a_fixed_meeting_moves_once_its_organiser_marks_it_flexible(town):
    town.found(ana=[], ben=[], cara=[])
    old = town.meet("cara ben", "01T0900", "01T1000", fixed=True)
    refused = town.settle().meet("ana ben", "01T0900", "01T1000")
    assert town.settle().state("ana", refused).state == "failed"
    town["cara"].mark(old, flexible=True)
    new = town.settle().meet("ana ben", "01T0900", "01T1000")
    assert town.settle().start(new, "ana ben") == "01T0900"
    assert town.start(old, "ben cara") == "01T1100"


def test_a_title_pattern_in_the_settings_reaches_the_attendees(town):
    shared = meeting("Weekly 1:1", "01T0900", "01T1000", "cara", "ben")
    town.found(ana=[], ben=[shared], cara=[shared])["cara"].configure("flexible", ["1:1"])
    new = town.settle().meet("ana ben", "01T0900", "01T1000")
    assert town.settle().state("ana", new).state == "confirmed"


def test_nothing_moves_at_short_notice(town):
    chain(town).later(days=4, hours=12)
    new = town.meet("ana ben")
    assert town.settle().state("ana", new).state == "failed"


def test_difficulty_is_learned_from_answers_and_can_be_set(town):
    town.found(ana=[], ben=busy_except("ben", "05T1600"), cara=[])
    assert {it.difficulty_from for it in town["ana"].contacts()} == {"default"}
    town.meet("ana ben cara")
    ben, cara = town.settle()["ana"].contacts()
    assert (ben.difficulty_from, ben.difficulty > 8, cara.difficulty < 1) == ("learned", True, True)
    assert town["ana"].set_difficulty(address("ben"), 3).difficulty == 3
    assert town["ana"].set_difficulty(address("ben"), None) == ben
