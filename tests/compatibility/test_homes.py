"""Homes as a release stored them still open, and carry on where they stopped.

The files under `released/` are never regenerated: a change of format needs a migration.
`mid-move` is `chain` with both of its holds taken and an envelope on its way. `homes.py` tells how
the others came about. The clock stands still, so no resend can make up for state that was lost.
"""

from contextlib import closing

import icalendar
import pytest

from tests.compatibility.homes import fill_calendars, restore, serve_feed
from tests.compatibility.surface import RELEASED
from tests.mails import answer, scheduling, summary
from tests.servers import Web
from tests.support import block
from tests.town import address, at

STORED = RELEASED / "49e41b7"


@pytest.fixture
def restored(town):
    return restore(town, RELEASED / "mid-move")


def test_a_negotiation_that_was_under_way_ends_well(restored):
    (new,) = restored["ana"].status()
    assert new.state == "negotiating"
    assert restored.start("one-to-one", "ben cara") == "01T1000"
    before = {name: set(restored.exported(name)) for name in restored.people}

    restored.settle()

    assert restored.start(new.id, "ana ben") == "01T1000"
    assert restored.start("one-to-one", "ben cara") == "02T1400"
    for name, uids in before.items():
        assert set(restored.exported(name)) - {new.id} == uids - {new.id}


def test_a_stored_meeting_can_be_cancelled(restored):
    (new,) = restored.settle()["ana"].status()
    assert restored.state("ben", new.id).state == "confirmed"
    restored["ana"].cancel(new.id)
    assert restored.settle().state("ben", new.id).state == "cancelled"


def test_a_fallback_that_was_under_way_makes_its_swap(town):
    (new,) = restore(town, STORED / "mid-fallback")["ana"].status()
    assert (new.state, town.start("with-ben", "ben cara")) == ("negotiating", "01T0900")

    town.settle()

    assert town.start(new.id, "ana ben") == "01T0900"
    assert town.start("with-ben", "ben cara") == "02T0900"
    assert town.start("with-dan", "cara dan") == "01T0900"
    assert [person.set_aside() for person in town.people.values()] == [[]] * 4


@pytest.fixture
def ana(town, post):
    return restore(town, STORED / "guests")["ana"]


def test_the_unsent_letter_goes_once_and_its_answer_counts(town, post, ana):
    town.settle()
    assert [recipient for _, recipient, _ in post.mails] == [address("hal")]
    (mail,) = post.to(address("hal"))
    assert summary(mail) == ("REQUEST", 0, "04T0900")
    assert town.receive("ana", answer(mail, "ACCEPTED")) == []
    assert ana.why("Lunch").meeting.state == "confirmed"


def test_an_invited_guest_answers_and_a_contact_is_still_reached_by_mail(town, post, ana):
    assert [(it.email, it.reached_by) for it in ana.contacts()] == [
        (address("ben"), "mail"),
        (address("gus"), "invitation"),
        (address("hal"), "invitation"),
    ]
    kick_off = ana.why("Kick-off").meeting
    assert [it.email for it in kick_off.waiting_for] == [address("gus")]
    lines = f"UID:{kick_off.id}", "SEQUENCE:0", "DTSTAMP:20270224T090000Z"
    lines += (
        f"ORGANIZER:mailto:{address('ana')}",
        f"ATTENDEE;PARTSTAT=ACCEPTED:mailto:{address('gus')}",
    )
    assert town.receive("ana", scheduling(address("gus"), "REPLY", block("VEVENT", *lines))) == []
    assert ana.why("Kick-off").meeting.state == "confirmed"

    ana.move("Kick-off", (at("05T1400"), at("05T1500")))

    assert town.settle().start(kick_off.id, "ana ben") == "05T1400"
    assert [summary(mail) for mail in post.to(address("gus"))] == [("REQUEST", 1, "05T1400")]


def test_mailed_invitations_keep_their_answers_and_can_be_answered(town, post, ana):
    assert [it.id for it in town.settle()["ana"].inbox()] == ["waiting"]
    assert (town.start("accepted", "ana"), town.start("waiting", "ana")) == ("02T1000", None)
    ana.decide("waiting", accept=True)
    assert (town.settle().start("waiting", "ana"), ana.inbox()) == ("03T1000", [])
    assert [summary(mail) for mail in post.to(address("zed"))] == [("REPLY", 0, "03T1000")]


def test_subscriptions_are_read_again_and_what_was_pending_is_written_back(town, dav):
    _, vdir = fill_calendars(town, dav)
    with closing(Web()) as feed:
        serve_feed(feed)
        ana = restore(town, STORED / "subscriptions", feed=feed, dav=dav)["ana"]
        kinds = {it.kind: it.written_back for it in ana.sources()}
        assert kinds == {"feed": False, "caldav": True, "vdir": True}

        ana.sync()

        assert [request.get("HTTP_IF_NONE_MATCH") for request in feed.requests] == ['"first"']
    (gym,) = icalendar.Calendar.from_ical((vdir / "gym.ics").read_bytes()).walk("VEVENT")
    on_the_server = {str(it["SUMMARY"]): it["DTSTART"].dt for it in dav.events("ana").values()}
    assert gym["DTSTART"].dt == at("01T1400")
    assert on_the_server == {"dentist": at("02T1400"), "Reading": at("03T0900")}
    titles = [it.title for it in ana.agenda(at("01T0000"), at("06T0000"))]
    assert (titles, ana.troubles()) == (["gym", "dentist", "Reading", "holiday"], [])
