"""Invitations in the shapes that real programs and people give them."""

from email import message_from_bytes
from email.message import EmailMessage
from email.policy import SMTP

import pytest

from calendars import parse
from calendars.itip import Scheduling
from tests.mails import calendar_in, letter, scheduling, summary
from tests.support import calendar, event, ics, meeting
from tests.town import address, at

ANA, ZED = address("ana"), address("zed")
WORK, OLD = "ana+work@example.org", "a.berg@old.example.org"
TNEF = b"\x78\x9f\x3e\x22\x01\x00"


def review(start="02T1000", *extra, to=ANA, sequence=0, stamp=1):
    lines = f"ORGANIZER:mailto:{ZED}", f"ATTENDEE;RSVP=TRUE:mailto:{to}", f"SEQUENCE:{sequence}"
    lines += (f"DTSTAMP:202702{stamp:02}T000000Z", *extra)
    return meeting("review", start, f"{start[:3]}{int(start[3:5]) + 1}00", extra=lines)


def request(*arguments, **options):
    return scheduling(ZED, "REQUEST", review(*arguments, **options))


def attaching(content, kind=None, **options):
    mail = EmailMessage(SMTP)
    mail["From"], mail["Subject"] = address("ben"), "Fwd"
    mail.set_content("See the attachment.")
    mail.add_attachment(content, *(kind.split("/") if kind else ()), **options)
    return mail.as_bytes()


def forwarding(mail):
    return attaching(message_from_bytes(mail, policy=SMTP))


@pytest.fixture
def ana(town, post):
    return town.found(ana=[])["ana"]


INVITE = ics("METHOD:REQUEST", review()).encode()
SHAPES = {
    "octet-stream": attaching(INVITE, "application/octet-stream", filename="invite.ics"),
    "nameless": attaching(INVITE, "application/octet-stream"),
    "plain text": attaching(INVITE, "text/plain", filename="Einladung für März.ICS"),
    "encoded name": attaching(INVITE, "application/x-download", filename="NAME").replace(
        b"NAME", b"=?utf-8?B?w5xiZXIuaWNz?="
    ),
    "padded header": attaching(INVITE, "application/ics").replace(b"base64", b"base64 "),
    "utf-16": attaching(INVITE.decode().encode("utf-16"), "text/x-vcalendar"),
    "forwarded": forwarding(request()),
    "forwarded twice": forwarding(forwarding(request())),
    "eml file": attaching(request(), "application/octet-stream", filename="Review.eml"),
    "base64 mail": attaching(request(), "x/y").replace(b"x/y", b"message/rfc822"),
    "file in winmail": attaching(TNEF + INVITE + b"\x07\x01", "application/ms-tnef"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_an_invitation_is_found_however_it_is_attached(town, ana, shape):
    assert town.receive("ana", SHAPES[shape]) == []
    (item,) = ana.inbox()
    assert (item.id, item.kind, item.start) == ("review", "invitation", at("02T1000"))
    assert "comes from ben@" in item.doubt


def test_a_meeting_in_winmail_dat_is_named_and_other_rich_text_is_passed_over(cli, town, ana):
    def winmail(kind):
        return attaching(TNEF + kind, "application/ms-tnef", filename="winmail.dat")

    assert town.receive("ana", winmail(b"IPM.Microsoft Mail.Note\0")) == []
    assert "winmail.dat" in town.receive("ana", winmail(b"IPM.Microsoft Schedule.MtgReq\0"))[0]
    (path := town.folder / "a.eml").write_bytes(winmail("IPM.Schedule.Meeting.".encode("utf-16")))
    assert cli("import", path, "--home", ana.home).refused("winmail.dat", "as iCalendar")


def test_every_authentication_results_header_is_read(town, ana):
    passed = b"Authentication-Results: mx; arc=pass (i=1 dmarc=fail); dkim=pass\r\n"
    failed = b"Authentication-Results: mx;\r\n DMARC = fail (p=none)\r\n"
    assert "not really from" in town.receive("ana", passed[:27] + b"\r\n" + failed + request())[0]
    assert (town.receive("ana", passed + request()), len(ana.inbox())) == ([], 1)


@pytest.mark.parametrize("rule", [(), ("RRULE:FREQ=WEEKLY;COUNT=2",)], ids=["single", "series"])
@pytest.mark.parametrize("accept", [True, False])
def test_a_new_time_is_asked_again_though_its_sequence_stays(town, ana, accept, rule):
    town.receive("ana", request("02T1000", *rule)), ana.decide("review", accept=accept)
    town.receive("ana", request("02T1000", "LOCATION:Lab", *rule, stamp=2))
    assert ana.inbox() == []
    town.receive("ana", request("03T1300", *rule, stamp=3))
    assert [(it.kind, it.start) for it in ana.inbox()] == [("invitation", at("03T1300"))]
    assert town.told("ana", "has changed it to Wed 3 Mar")


def test_a_later_mail_with_a_lower_sequence_is_left_to_the_person(town, post, ana):
    town.load("ana", review(sequence=4))
    town.receive("ana", request(sequence=4, stamp=2))
    town.receive("ana", request("03T1300", stamp=3))
    (item,) = (it for it in ana.inbox() if it.kind == "mail")
    assert town.exported("ana") == {"review": "02T1000"}
    ana.decide(item.id, accept=True)
    assert summary(post.to(ZED)[0]) == ("REPLY", 0, "03T1300")
    ana.close(), post.renumber(ANA), town.settle()
    assert (town.exported("ana"), ana.inbox()) == ({"review": "03T1300"}, [])


@pytest.mark.parametrize("sequence", [0, 1])
def test_a_request_that_is_cancelled_is_a_cancellation(town, ana, sequence):
    town.receive("ana", request()), ana.decide("review", accept=True)
    town.receive("ana", request("02T1000", "STATUS:CANCELLED", sequence=sequence))
    assert (town.told("ana", "Cancelled by"), ana.inbox(), town.exported("ana")) == (True, [], {})


@pytest.mark.parametrize("invited", [WORK, OLD, "a.berg+x@old.example.org"])
def test_the_person_answers_as_the_address_that_was_invited(town, post, ana, invited):
    ana.configure("aliases", [OLD])
    (path := town.folder / "invite.ics").write_text(ics("METHOD:REQUEST", review(to=invited)))
    ana.import_calendar(path)
    ana.counter("review"), ana.decide("review", accept=True)
    sent = [calendar_in(mail).walk("VEVENT")[0] for mail in post.to(ZED)]
    assert [it["ATTENDEE"] for it in (*sent, *town.events("ana", "review"))] == [
        f"mailto:{invited}"
    ] * 3
    lines = f"ORGANIZER:mailto:{ZED}", "SEQUENCE:1"
    for removed, left in ((address("eve"), 1), (invited, 0)):
        cancel = event(*lines, f"ATTENDEE:mailto:{removed}", uid="review")
        town.receive("ana", scheduling(ZED, "CANCEL", cancel))
        assert len(town.exported("ana")) == left


@pytest.mark.parametrize(
    ("lines", "is_free"),
    [
        ([f"ATTENDEE;PARTSTAT=DECLINED:mailto:{WORK}"], True),
        ([f"ATTENDEE;PARTSTAT=DECLINED:mailto:{OLD}"], True),
        (["ATTENDEE;PARTSTAT=DECLINED:mailto:ana+work@example.com"], False),
        ([f"ATTENDEE;PARTSTAT=DECLINED:mailto:{WORK}", f"ATTENDEE:mailto:{ANA}"], False),
        ([f"ATTENDEE;PARTSTAT=DECLINED:mailto:{WORK}", f"ORGANIZER:mailto:{ANA}"], False),
    ],
)
def test_what_the_person_declined_under_another_address_leaves_them_free(town, lines, is_free):
    ana = town.found(ana=[meeting("a", "02T0900", "02T1000", extra=lines)])["ana"]
    ana.configure("aliases", [OLD])
    window = at("02T0000"), at("03T0000")
    assert (not ana.calendar(*window).busy(*window), not ana.agenda(*window)) == (is_free, is_free)


@pytest.mark.parametrize(
    "organiser", [f"ORGANIZER;EMAIL={ANA}:/1234/principal/", f"ORGANIZER:{ANA}", "CLASS:PUBLIC"]
)
def test_people_are_always_mailed_as_mailto(town, post, ana, organiser):
    gus = address("gus")
    people = organiser, f"ATTENDEE;EMAIL={ANA}:/1234/principal/", f"ATTENDEE;EMAIL={gus}:urn:uuid:1"
    town.load("ana", meeting("old", "01T0900", "01T1000", extra=people)), ana.add_guest(gus)
    ana.move("old", (at("02T0900"), at("02T1000"))), ana.cancel("old")
    sent = [calendar_in(mail).walk("VEVENT")[0] for mail in post.to(gus)]
    assert [[it["ORGANIZER"], *it["ATTENDEE"]] for it in sent] == [
        [f"mailto:{who}" for who in (ANA, ANA, gus)]
    ] * 2


@pytest.mark.parametrize("text", ["7", "+7", "20270222070000", "\u0667", "-1", "9" * 19])
def test_a_message_and_its_event_have_one_sequence(text):
    data = ics("METHOD:REQUEST", review(sequence=text))
    message = Scheduling.read(parse(data.encode(), "a")[0])
    assert message.sequence == calendar(data).series[0].events[0].sequence


def test_an_ordinary_forward_or_attachment_is_passed_over_in_silence(town, ana):
    for mail in (forwarding(letter(ZED)), attaching(b"%PDF", "application/octet-stream")):
        assert town.receive("ana", mail) == []
    assert (ana.inbox(), town.news["ana"]) == ([], [])
