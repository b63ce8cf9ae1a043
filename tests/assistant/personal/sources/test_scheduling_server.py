"""Against Cyrus, which sends invitations and replies itself. Each message must arrive once."""

from datetime import timedelta

import pytest

from tests.apps import answer_of, change, facts, is_personal, personalise
from tests.mails import answer, scheduling, summary
from tests.support import ics, meeting
from tests.town import address, at

pytestmark = pytest.mark.slow
HOUR, GUS = timedelta(hours=1), address("gus")
STAMP = "DTSTAMP:20270224T080000Z"


@pytest.fixture
def office(town, post, cyrus):
    town.found(ana=[], ben=[])["ana"].add_guest(GUS)
    for name in ("ana", "ben"):
        town[name].import_calendar(cyrus.calendar(name))
    return town


def from_gus(start="01T0900", end="01T1000", sequence=0):
    return meeting("talk", start, end, "gus", "ana", extra=[STAMP, f"SEQUENCE:{sequence}"])


def replies(post, cyrus):
    """The answers that reached Gus from Elbowroom, and those from the server."""
    ours = [summary(it)[0] for it in post.to(GUS)]
    return ours, [answer_of(it.walk("VEVENT")[0], "ana") for it in cyrus.mailed(GUS)]


def test_receiving_writes_and_sends_nothing_and_the_server_replies(office, post, cyrus):
    cyrus.ask("ana", "PUT", "work/talk.ics", ics(from_gus()))
    cyrus.edit("ana", "talk", personalise)
    before = cyrus.items("ana")
    office.receive("ana", scheduling(GUS, "REQUEST", from_gus()))
    assert (cyrus.items("ana"), replies(post, cyrus)) == (before, ([], []))

    office["ana"].decide("talk", accept=True)
    office.settle()["ana"].decide("talk", accept=False)
    office.settle()
    assert replies(post, cyrus) == ([], ["ACCEPTED", "DECLINED"])
    assert is_personal(cyrus.events("ana")["talk"])
    assert b"SCHEDULE-AGENT" not in cyrus.items("ana")["work/talk.ics"]
    assert office["ana"].differences() == []


def test_an_invitation_that_the_server_lacks_is_answered_by_mail_alone(office, post, cyrus):
    office.receive("ana", scheduling(GUS, "REQUEST", from_gus()))
    assert cyrus.events("ana") == {}
    office["ana"].decide("talk", accept=True)
    cyrus.edit("ana", "talk", personalise)
    office.receive("ana", scheduling(GUS, "REQUEST", from_gus("02T0900", "02T1000", 1)))
    assert facts(cyrus.events("ana")["talk"])["start"] == "02T0900"
    cyrus.edit("ana", "talk", lambda it: change(it, answer=("ana", "DECLINED")))
    assert office.settle()["ana"].inbox() == []
    assert replies(post, cyrus) == (["REPLY", "REPLY"], [])
    assert is_personal(cyrus.events("ana")["talk"])


def test_a_colleagues_invitation_is_declined_through_the_server(office, post, cyrus):
    cyrus.calendar("cara")
    cyrus.ask(
        "cara",
        "PUT",
        "work/x.ics",
        ics(meeting("x", "01T0900", "01T1000", "cara", "ana", extra=[STAMP])),
    )
    office["ana"].decide("x", accept=False)
    office.settle()
    assert answer_of(cyrus.events("cara")["x"], "ana") == "DECLINED"
    assert (len(cyrus.inbox("cara")), post.to(address("cara"))) == (1, [])


def test_a_negotiated_meetings_whole_life_is_told_by_elbowroom_alone(office, post, cyrus):
    new = office["ana"].meet("Plan", ["ben", "gus"], duration=HOUR, at=at("01T0900"))
    office.settle().receive("ana", answer(post.to(GUS)[0], "ACCEPTED"))
    for name in ("ana", "ben"):
        cyrus.edit(name, new, personalise)
    cyrus.edit("ana", new, lambda it: change(it, start="02T1400", SUMMARY="Budget"))
    office.settle()
    cyrus.edit("ben", new, lambda it: change(it, answer=("ben", "DECLINED")))
    office.settle()
    ana, ben = (cyrus.events(name)[new] for name in ("ana", "ben"))
    assert facts(ana) == facts(ben)
    assert (facts(ana)["start"], facts(ana)["title"]) == ("02T1400", "Budget")
    assert (answer_of(ana, "ben"), is_personal(ana), is_personal(ben)) == ("DECLINED", True, True)
    cyrus.ask("ana", "DELETE", cyrus.path("ana", new))
    office.settle()
    assert [summary(it)[::2] for it in post.to(GUS)] == [
        ("REQUEST", "01T0900"),
        ("REQUEST", "02T1400"),
        ("CANCEL", "02T1400"),
    ]
    assert (cyrus.mailed(), cyrus.inbox("ana"), cyrus.inbox("ben"), cyrus.events("ben")) == (
        [],
        [],
        [],
        {},
    )


def test_a_guest_who_is_added_in_the_app_is_the_servers_to_tell(office, post, cyrus):
    new = office["ana"].meet("Plan", ["ben", "gus"], duration=HOUR, at=at("01T0900"))
    office.settle()
    cyrus.edit("ana", new, lambda it: change(it, add="zoe"))
    office.settle()["ana"].move(new, at=at("02T1400"))
    office.settle()["ana"].cancel(new)
    office.settle()
    assert [str(it["METHOD"]) for it in cyrus.mailed(address("zoe"))] == [
        "REQUEST",
        "REQUEST",
        "CANCEL",
    ]
    assert (post.to(address("zoe")), cyrus.mailed(GUS)) == ([], [])
    assert summary(post.to(GUS)[-1])[0] == "CANCEL"


def test_what_the_server_sent_out_is_moved_and_cancelled_by_it_alone(office, post, cyrus):
    sent = meeting("old", "01T0900", "01T1000", "ana", "ben", "gus", extra=[STAMP])
    cyrus.ask("ana", "PUT", "work/old.ics", ics(sent))
    office.settle()["ana"].move("old", at=at("02T1400"))
    office.settle()
    assert [facts(cyrus.events(it)["old"])["start"] for it in ("ana", "ben")] == ["02T1400"] * 2
    assert office["ana"].differences() == office["ben"].differences() == []
    office["ana"].cancel("old")
    office.settle()
    assert [str(it["METHOD"]) for it in cyrus.mailed(GUS)] == ["REQUEST", "REQUEST", "CANCEL"]
    assert cyrus.events("ben")["old"]["STATUS"] == "CANCELLED"
    assert (post.to(GUS), cyrus.inbox("ana")) == ([], [])
