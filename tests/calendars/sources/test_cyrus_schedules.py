"""What Cyrus sends by itself. Writing back relies on this, and so do the tests that count mail."""

from contextlib import closing

import pytest

from tests.servers import PostOffice
from tests.support import ics, meeting

pytestmark = pytest.mark.slow

INVITATION = ics(meeting("a", "01T0900", "01T1000", "ana", "ben", "gus"))


@pytest.fixture
def invited(cyrus):
    """Ana has invited Ben, who is on her server, and Gus, who is not."""
    cyrus.calendar("ana"), cyrus.calendar("ben")
    cyrus.ask("ana", "PUT", "work/a.ics", INVITATION)
    return cyrus


def methods(messages):
    return [str(message["METHOD"]) for message in messages]


def line_of(name, event):
    return next(it for it in event["ATTENDEE"] if it == f"mailto:{name}@example.org")


def answers(cyrus):
    return [it.walk("VEVENT")[0]["ATTENDEE"].params["PARTSTAT"] for it in cyrus.inbox("ana")]


def accept(event):
    line_of("ben", event).params["PARTSTAT"] = "ACCEPTED"


def test_its_own_users_get_the_event_and_others_get_mail(invited):
    invited.ask("ana", "DELETE", "work/a.ics", headers={"Schedule-Reply": "F"})
    assert invited.events("ben")["a"]["STATUS"] == "CANCELLED"
    assert methods(invited.inbox("ben")) == ["REQUEST", "CANCEL"]
    assert methods(invited.mailed("gus@example.org")) == ["REQUEST", "CANCEL"]
    assert len(invited.mailed()) == 2


def test_its_mail_can_be_forwarded_to_a_mailbox(cyrus):
    with closing(PostOffice()) as post:
        post.account("gus@example.org"), cyrus.calendar("ana"), cyrus.forward_to(post)
        cyrus.ask("ana", "PUT", "work/a.ics", INVITATION)
        assert post.folder("gus@example.org") == [("Invitation: a", set())]


def test_a_new_partstat_is_a_reply(invited):
    invited.edit("ben", "a", accept)
    assert answers(invited) == ["ACCEPTED"]
    assert line_of("ben", invited.events("ana")["a"]).params["PARTSTAT"] == "ACCEPTED"


@pytest.mark.parametrize(("marked", "sent"), [("organiser", []), ("attendee", ["DECLINED"])])
def test_an_attendee_silences_it_only_by_marking_the_organiser(invited, marked, sent):
    def change(event):
        accept(event)
        line = event["ORGANIZER"] if marked == "organiser" else line_of("ben", event)
        line.params["SCHEDULE-AGENT"] = "CLIENT"

    invited.edit("ben", "a", change)
    assert answers(invited) == sent


@pytest.mark.parametrize(("reply", "sent"), [("T", ["DECLINED"]), ("F", [])])
def test_deleting_an_invitation_declines_it_unless_told_not_to(invited, reply, sent):
    invited.ask("ben", "DELETE", invited.path("ben", "a"), headers={"Schedule-Reply": reply})
    assert answers(invited) == sent


def test_marking_someone_who_was_invited_cancels_for_them(invited):
    invited.edit(
        "ana", "a", lambda e: line_of("gus", e).params.update({"SCHEDULE-AGENT": "CLIENT"})
    )
    assert methods(invited.mailed()) == ["REQUEST", "CANCEL"]
