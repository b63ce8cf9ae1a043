"""Invitations that the person's calendar has already."""

import pytest

from tests.apps import answer_of, is_personal, personalise
from tests.mails import calendar_in, scheduling
from tests.support import meeting
from tests.town import address

GUS = address("gus")


def talk(start="01T0900", sequence=0, *extra):
    return meeting(
        "talk", start, f"{start[:5]}45", "gus", "ana", extra=[f"SEQUENCE:{sequence}", *extra]
    )


def answers(post):
    return [answer_of(calendar_in(it).walk("VEVENT")[0], "ana") for it in post.to(GUS)]


@pytest.fixture
def held(town, post, apps):
    apps(ana=[talk("01T0900", 0, "DESCRIPTION:My notes"), meeting("own", "03T0900", "03T1000")])
    apps.ana.edit("talk", personalise)
    return apps.ana.path("talk")


def test_receiving_writes_nothing_and_an_answer_changes_one_line(town, post, held):
    before = held.read_text()
    town.receive("ana", scheduling(GUS, "REQUEST", talk()))
    assert (held.read_text(), answers(post)) == (before, [])
    town["ana"].decide("talk", accept=True)
    assert set(held.read_text().splitlines()) ^ set(before.splitlines()) == {
        "ATTENDEE:mailto:ana@example.org",
        "ATTENDEE;PARTSTAT=ACCEPTED:mailto:ana@example.org",
    }
    assert answers(post) == ["ACCEPTED"]


def test_a_new_time_is_named_until_it_is_answered_and_then_keeps_the_alarm(town, apps, held):
    before = held.read_text()
    town.receive("ana", scheduling(GUS, "REQUEST", talk("02T0900", 1)))
    (difference,) = town["ana"].differences()
    assert (held.read_text(), "accept" in difference.mend) == (before, True)
    town["ana"].decide("talk", accept=True)
    assert (apps.ana.shows("talk")["start"], is_personal(apps.ana.event("talk"))) == (
        "02T0900",
        True,
    )
    assert town["ana"].differences() == []


def test_a_cancellation_is_named_and_written_on_request(town, apps, held):
    town.receive("ana", scheduling(GUS, "CANCEL", talk("01T0900", 1, "STATUS:CANCELLED")))
    (difference,) = town["ana"].differences()
    assert (difference.what, "resend" in difference.mend) == (("cancelled",), True)
    town["ana"].resend(difference.id)
    assert (apps.ana.event("talk"), town["ana"].differences()) == (None, [])


def test_an_answer_in_the_app_clears_the_inbox_and_is_that_programs_to_send(town, post, apps, held):
    town.receive("ana", scheduling(GUS, "REQUEST", talk()))
    assert len(town["ana"].inbox()) == 1
    apps.ana.edit("talk", answer=("ana", "ACCEPTED"))
    assert (town.settle()["ana"].inbox(), answers(post)) == ([], [])


def test_deleting_what_elbowroom_put_there_declines_it(town, post, apps):
    apps(ana=[meeting("own", "03T0900", "03T1000")]).receive(
        "ana", scheduling(GUS, "REQUEST", talk())
    )
    town["ana"].decide("talk", accept=True)
    apps.ana.delete("talk")
    town.settle()
    assert (answers(post), apps.ana.event("talk")) == (["ACCEPTED", "DECLINED"], None)


def test_one_date_of_a_series_that_never_came_by_mail_can_be_declined(town, post, apps):
    apps(ana=[talk("01T0900", 0, "RRULE:FREQ=WEEKLY;COUNT=3")])
    town["ana"].decide("talk#20270308T090000Z", accept=False)
    (reply,) = calendar_in(post.to(GUS)[0]).walk("VEVENT")
    assert (answer_of(reply, "ana"), reply["RECURRENCE-ID"].dt.day) == ("DECLINED", 8)
    text = apps.ana.path("talk").read_text()
    assert (text.count("BEGIN:VEVENT"), text.count("DECLINED"), text.count("RRULE")) == (2, 1, 1)
