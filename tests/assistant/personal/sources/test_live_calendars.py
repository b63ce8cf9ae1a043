"""Feeds, vdirs and CalDAV."""

import os
import subprocess
import sys
from contextlib import closing

import icalendar
import pytest

from assistant import InputError, ServiceError
from calendars import CalendarError
from tests.mails import answer, scheduling, summary
from tests.servers import PASSWORD, Web, unused_port
from tests.support import ics, meeting
from tests.town import address, at, busy_except

pytestmark = pytest.mark.slow

A, B = meeting("a", "01T0900", "01T1000", flexible=True), meeting("b", "02T0900", "02T1000")
WEEK = at("01T0000"), at("08T0000")


def titles(person):
    return [it.title for it in person.agenda(*WEEK)]


def start_of(event):
    return f"{event['DTSTART'].dt:%dT%H%M}"


def publish(web, *events):
    body = ics(*events).encode()
    tag = f'"{hash(body)}"'
    web.interpose = lambda request: (
        ("304 Not Modified", {}, b"")
        if request.get("HTTP_IF_NONE_MATCH") == tag
        else ("200 OK", {"ETag": tag}, body)
    )


def store(dav, user, *events):
    for text in events:
        dav.ask(user, "PUT", f"work/{text.split('UID:')[1].split()[0]}.ics", ics(text))


@pytest.fixture
def web():
    with closing(Web()) as server:
        publish(server, A)
        yield server


@pytest.fixture
def ana(town):
    return town.found(ana=[])["ana"]


@pytest.mark.parametrize("scheme", ["http", "webcal"])
def test_a_feed_is_read_again_with_its_etag(web, ana, scheme):
    ana.import_calendar(f"{web.url.replace('http', scheme)}/work.ics"), ana.sync()
    assert ["HTTP_IF_NONE_MATCH" in request for request in web.requests] == [False, True]
    publish(web, B), ana.sync()
    assert titles(ana) == ["b"]


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (("500 Internal Server Error", {}, b""), "HTTP 500"),
        (("404 Not Found", {}, b""), "HTTP 404"),
        (("200 OK", {}, b"<html>Sign in</html>"), "log-in page"),
        (("200 OK", {}, ics().encode()), "now has none"),
        (("200 OK", {}, ics(B).encode()[:-30]), "cut off"),
        (("200 OK", {"Content-Length": str(10**10)}, b"x"), "over the limit"),
        (("302 Found", {"Location": "/again.ics"}, b""), "redirects more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failing_source_keeps_its_data_says_how_old_and_never_reads_as_free(
    cli, town, web, failure, words
):
    ben = town.found(ana=[], ben=[])["ben"]
    publish(web, B), ben.import_calendar(f"{web.url}/work.ics")
    web.interpose = lambda request: failure
    town.later(hours=3)
    new = town.meet("ana ben", "02T0900", "02T1000")
    with pytest.raises(ServiceError, match=f"{words}.*last read, 3h ago"):
        ben.sync()
    assert (town.settle("ana").state("ana", new).state, titles(ben)) == ("failed", ["b"])
    assert "3h ago" in cli("agenda", "--home", ben.home).err
    publish(web, B), ben.sync()
    assert ben.troubles() == []


def test_a_running_agent_refreshes_before_it_agrees_and_otherwise_spares_the_server(town, web):
    ben = town.found(ana=[], ben=[])["ben"]
    ben.import_calendar(f"{web.url}/work.ics"), ben.poll()
    asked = len(web.requests)
    publish(web, B), ben.poll(), ben.poll()
    assert len(web.requests) == asked
    new = town.meet("ana ben", "02T0900", "02T1000")
    ben.poll()
    assert town.settle("ana").state("ana", new).state == "failed"


def test_only_the_server_that_was_named_is_ever_asked(web, ana):
    with closing(Web()) as other:
        publish(
            web,
            meeting("a", "01T0900", "01T1000", extra=[f"ATTACH:{other.url}/x", f"URL:{other.url}"]),
        )
        ana.import_calendar(f"{web.url}/work.ics"), ana.sync()
        web.interpose = lambda request: ("301 Moved", {"Location": f"{other.url}/work.ics"}, b"")
        with pytest.raises(ServiceError, match=f"another server, {other.url}"):
            ana.sync()
        assert other.requests == []


def test_a_feeds_certificate_is_verified(authority, ana, monkeypatch):
    with closing(Web(tls=authority[1])) as web:
        publish(web, A)
        for url in (web.url, web.url.replace("https", "webcal")):
            with pytest.raises(ServiceError, match="CERTIFICATE_VERIFY_FAILED"):
                ana.import_calendar(f"{url}/work.ics")
        monkeypatch.setenv("SSL_CERT_FILE", str(authority[0]))
        assert ana.import_calendar(f"{url}/work.ics").added == 1


def test_bad_urls_are_refused_and_a_secret_one_is_not_shown(cli, web, ana):
    for url, words in (
        ("http://example.org/x.ics", "not encrypted"),
        ("file:///etc/passwd", "not an https"),
        ("https://[", "cannot be read"),
    ):
        assert cli("import", url, "--home", ana.home).refused(words)
    assert cli("import", f"http://127.0.0.1:{unused_port()}/x.ics", "--home", ana.home).status == 3
    assert ana.sources() == []
    secret = "private-0123456789abcdef0123456789abcdef"
    shown = (
        cli("import", f"{web.url}/{secret}/basic.ics?key={secret}", "--home", ana.home).out
        + cli("sources", "--home", ana.home).out
    )
    assert ("basic.ics" in shown, secret in shown) == (True, False)
    ana.remove_source(ana.sources()[0].name)
    assert titles(ana) == []


def test_a_guests_calendar_may_be_a_feed(town, post, web):
    publish(web, meeting("x", "01T0000", "04T0000"))
    town.found(ana=[])["ana"].add_guest(address("gus"), calendar=f"{web.url}/gus.ics")
    town.meet("ana gus")
    assert summary(post.to(address("gus"))[0])[2] == "04T0900"


@pytest.fixture
def vdir(town):
    folder = town.folder / "vdir"
    folder.mkdir()
    (folder / "displayname").write_text("Work")
    (folder / "first.ics").write_text(ics(A)), (folder / "second.ics").write_text(ics(B))
    return folder


def khal(town, vdir):
    configuration = town.folder / "khal.conf"
    configuration.write_text(
        f"[calendars]\n[[work]]\npath = {vdir}\n[sqlite]\npath = {town.folder / 'khal.db'}\n"
        "[locale]\nlocal_timezone = UTC\ndefault_timezone = UTC\ntimeformat = %H:%M\n"
        "dateformat = %Y-%m-%d\nlongdateformat = %Y-%m-%d\n"
    )
    listing = (
        "list",
        "--day-format=",
        "--format={start-date} {start-time} {title}",
        "2027-03-01",
        "9d",
    )
    done = subprocess.run(
        [sys.executable, "-m", "khal", "-c", configuration, *listing],
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_khal_reads_what_is_written_to_a_vdir(town, vdir):
    weekly = meeting("a", "01T0900", "01T1000", flexible=True, extra=["RRULE:FREQ=WEEKLY"])
    (vdir / "first.ics").write_text(ics(weekly))
    untouched = (vdir / "second.ics").read_bytes()
    assert town.found(ana=[], ben=[])["ana"].import_calendar(vdir).kind == "vdir"
    town.meet("ben ana", "01T0900", "01T1000", title="Grüße, Ben")
    gone = town.settle().meet("ana ben", "04T0900", "04T1000")
    town.settle()["ana"].cancel(gone)
    assert khal(town.settle(), vdir) == [
        "2027-03-01 09:00 Grüße, Ben",
        "2027-03-01 11:00 a",
        "2027-03-02 09:00 b",
        "2027-03-08 09:00 a",
    ]
    assert (len(os.listdir(vdir)), (vdir / "second.ics").read_bytes()) == (4, untouched)  # noqa: PTH208


def test_a_vdirs_changes_are_followed(ana, vdir):
    ana.import_calendar(vdir)
    (
        (vdir / "first.ics").unlink(),
        (vdir / "second.ics").write_text(ics(B.replace("SUMMARY:b", "SUMMARY:new"))),
    )
    ana.sync()
    assert titles(ana) == ["new"]
    (vdir / "second.ics").unlink()
    with pytest.raises(ServiceError, match="now has none"):
        ana.sync()
    assert titles(ana) == ["new"]
    assert ana.import_calendar(vdir, allow_empty=True).removed == 1


@pytest.mark.parametrize("why", ["read-only", "exports"])
def test_a_folder_is_not_written_to_if_so_told_or_if_it_is_no_vdir(town, ana, vdir, why):
    if why == "exports":
        (vdir / "first.ics").write_text(ics(A, meeting("c", "03T0900", "03T1000")))
    before = {path: path.read_bytes() for path in vdir.iterdir()}
    ana.import_calendar(vdir, read_only=why == "read-only")
    town.meet("ana", "01T0900", "01T1000"), town.settle()
    assert (town.exported("ana")["a"], {path: path.read_bytes() for path in vdir.iterdir()}) == (
        "01T1100",
        before,
    )


def test_a_uid_cannot_name_a_file_outside_the_vdir(town, post, vdir):
    town.found(ana=[])["ana"].import_calendar(vdir)
    town.receive(
        "ana",
        scheduling(
            address("zed"), "REQUEST", meeting("../../evil", "04T0900", "04T1000", "zed", "ana")
        ),
    )
    town["ana"].decide("../../evil", accept=True)
    (written,) = (path for path in vdir.iterdir() if b"evil" in path.read_bytes())
    assert (len(written.stem), b"METHOD" in written.read_bytes()) == (64, False)
    written.unlink(), town.settle()
    assert titles(town["ana"]) == ["a", "b"]


def test_three_agents_and_a_guest_agree_by_mail_with_a_move_and_radicale_holds_it(town, post, dav):
    shared = meeting(
        "one-to-one", "01T1000", "01T1100", "cara", "ben", flexible=True, extra=["X-KEEP:me"]
    )
    calendars = {
        "ana": busy_except("ana", "01T1000"),
        "ben": [*busy_except("ben", "01T1000", "02T1400"), shared],
        "cara": [*busy_except("cara", "01T1000", "02T1400"), shared],
    }
    town.found(ana=[], ben=[], cara=[])["ana"].add_guest(address("gus"))
    for name, events in calendars.items():
        url = dav.calendar(name)
        store(dav, name, *events), town[name].import_calendar(url)
    dav.requests.clear()
    new = town.settle().meet("ana ben cara gus")
    (invitation,) = town.settle().post.to(address("gus"))
    town.receive("ana", answer(invitation, "ACCEPTED"))

    puts = [request for request in dav.requests if request["REQUEST_METHOD"] == "PUT"]
    assert [
        bool(it.get("HTTP_IF_MATCH")) != (it.get("HTTP_IF_NONE_MATCH") == "*") for it in puts
    ] == [True] * len(puts)
    assert (town.state("ana", new).state, len(post.to(address("gus")))) == ("confirmed", 1)
    held = {name: dav.events(name) for name in calendars}
    assert {start_of(events[new]) for events in held.values()} == {"01T1000"}
    for name in ("ben", "cara"):
        moved = held[name]["one-to-one"]
        assert (start_of(moved), moved["SEQUENCE"], moved["X-KEEP"]) == ("02T1400", 1, "me")
    for event in (held["ana"][new], held["ben"][new], held["cara"]["one-to-one"]):
        assert {it.params["SCHEDULE-AGENT"] for it in (event["ORGANIZER"], *event["ATTENDEE"])} == {
            "CLIENT"
        }
    assert [it.params["PARTSTAT"] for it in held["ana"][new]["ATTENDEE"]] == ["ACCEPTED"] * 4

    town["ana"].cancel(new), town.settle()
    assert not [name for name in calendars if new in dav.events(name)]
    assert b"SCHEDULE-AGENT" not in post.to(address("gus"))[-1].get_payload(1).get_payload(
        decode=True
    )


@pytest.fixture
def subscribed(ana, dav):
    url = dav.calendar("ana")
    store(dav, "ana", A, B)
    assert ana.import_calendar(url).added == 2
    return ana


def test_caldav_fetches_only_what_has_changed(subscribed, dav):
    dav.requests.clear(), subscribed.sync()
    assert [(it["REQUEST_METHOD"], it["HTTP_DEPTH"]) for it in dav.requests] == [("PROPFIND", "0")]
    (
        dav.ask("ana", "DELETE", "work/a.ics"),
        dav.ask("ana", "PUT", "work/c%20%26%C3%A9.ics", ics(meeting("c", "03T0900", "03T1000"))),
    )
    subscribed.sync(), subscribed.move("c", (at("04T0900"), at("04T1000")))
    assert (titles(subscribed), start_of(dav.events("ana")["c"])) == (["b", "c"], "04T0900")


def test_a_412_keeps_both_changes(town, subscribed, dav):
    def edit_first(request):
        if request["REQUEST_METHOD"] == "PUT":
            dav.interpose = lambda request: None
            store(dav, "ana", A.replace("SUMMARY:a", "SUMMARY:Renamed"))

    dav.interpose = edit_first
    subscribed.move("a", (at("03T0900"), at("03T1000")))
    held = dav.events("ana")["a"]
    assert (start_of(held), held["SUMMARY"], town.told("ana", "HTTP 412")) == (
        "03T0900",
        "Renamed",
        True,
    )


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        (("429 Too Many Requests", {"Retry-After": "600"}, b""), "HTTP 429.*in 600 s"),
        (("412 Precondition Failed", {}, b""), "HTTP 412"),
        (("507 Insufficient Storage", {}, b""), "HTTP 507"),
    ],
    ids=["429", "412", "507"],
)
def test_a_write_that_fails_waits_and_is_made_later(town, subscribed, dav, failure, words):
    dav.interpose = lambda request: failure if request["REQUEST_METHOD"] == "PUT" else None
    new = town.meet("ana", "04T0900", "04T1000")
    dav.requests.clear()
    with pytest.raises(ServiceError, match=words):
        subscribed.sync()
    assert bool(dav.requests) == ("429" not in words)
    dav.interpose = lambda request: None
    town.later(minutes=10), subscribed.sync()
    assert (start_of(dav.events("ana")[new]), subscribed.troubles()) == ("04T0900", [])


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        ("403 Forbidden", b"", "HTTP 403"),
        (
            "409 Conflict",
            b'<error xmlns="DAV:"><max-instances xmlns="c"/></error>',
            "max-instances",
        ),
    ],
    ids=["403", "409"],
)
def test_a_write_that_is_forbidden_is_told_once(town, subscribed, dav, status, body, words):
    dav.interpose = lambda it: (status, {}, body) if it["REQUEST_METHOD"] == "PUT" else None
    town.meet("ana", "04T0900", "04T1000"), subscribed.sync()
    assert sum(words in line for line in town.news["ana"]) == 1
    assert "New" in titles(subscribed)


def test_a_meeting_dragged_on_the_server_is_moved_for_everyone(town, dav):
    town.found(ana=[], ben=[])["ana"].import_calendar(dav.calendar("ana"))
    new = town.meet("ana ben")
    held = icalendar.Calendar.from_ical(
        town.settle() and dav.ask("ana", "GET", f"work/{new}.ics")
    ).to_ical()
    dav.ask("ana", "PUT", f"work/{new}.ics", held.replace(b"20270301T", b"20270303T"))
    town["ana"].sync()
    assert town.settle().start(new, "ana ben") == start_of(dav.events("ana")[new]) == "03T0900"


def test_a_server_that_sent_the_invitations_itself_is_left_to_send_the_update(town, post, dav):
    dav.interpose = lambda it: (
        ("200 OK", {"DAV": "1, calendar-auto-schedule"}, b"")
        if it["REQUEST_METHOD"] == "OPTIONS"
        else None
    )
    ana, url = town.found(ana=[])["ana"], dav.calendar("ana")
    store(dav, "ana", meeting("old", "01T0900", "01T1000", "ana", "gus"))
    ana.add_guest(address("gus")), ana.import_calendar(url)
    ana.move("old", (at("02T0900"), at("02T1000"))), town.settle()
    held = dav.events("ana")["old"]
    assert (start_of(held), b"SCHEDULE-AGENT" in held.to_ical(), post.mails) == (
        "02T0900",
        False,
        [],
    )


def test_the_calendar_is_found_from_the_servers_url(ana, dav):
    dav.calendar("ana"), store(dav, "ana", A)
    root = dav.url.replace("://", "://ana@")
    assert ana.import_calendar(root).source == f"{dav.url}/ana/work/"
    dav.calendar("ana", "home")
    with pytest.raises(CalendarError, match=r"has 2 calendars.*ana/home/"):
        ana.import_calendar(root)


def test_every_calendar_home_is_searched(ana, dav):
    dav.calendar("ana")
    homes = (
        b'<multistatus xmlns="DAV:"><response><href>/</href><propstat><prop>'
        b"<resourcetype><collection/></resourcetype>"
        b'<c:calendar-home-set xmlns:c="urn:ietf:params:xml:ns:caldav">'
        b"<href>/</href><href>/ana/</href></c:calendar-home-set>"
        b"</prop><status>HTTP/1.1 200 OK</status></propstat></response></multistatus>"
    )
    dav.interpose = lambda it: ("207 Multi", {}, homes) if it["PATH_INFO"] == "/" else None
    assert ana.import_calendar(dav.url.replace("://", "://ana@")).source == f"{dav.url}/ana/work/"


def test_a_wrong_caldav_password_is_named_and_one_in_a_url_goes_to_the_keyring(ana, dav, secrets):
    url = dav.calendar("ana")
    with pytest.raises(ServiceError, match="refused the password of ana"):
        ana.import_calendar(url)
    ana.import_calendar(url.replace("ana@", f"ana:{PASSWORD}@")), ana.close()
    assert list(secrets.values()) == [PASSWORD]
    assert not [path for path in ana.home.iterdir() if PASSWORD.encode() in path.read_bytes()]
    with pytest.raises(InputError, match="names no user"):
        ana.set_password("x", dav.url)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML that cannot be read"),
        (b'<multistatus xmlns="DAV:"/>', "empty answer"),
        (
            b'<multistatus xmlns="DAV:"><response><href>/</href>'
            b"<status>HTTP/1.1 507 Cut</status></response></multistatus>",
            "only part",
        ),
    ],
    ids=["entities", "empty", "cut-short"],
)
def test_an_odd_answer_takes_no_event_away(subscribed, dav, body, words):
    dav.interpose = lambda request: ("207 Multi-Status", {}, body)
    with pytest.raises(ServiceError, match=words):
        subscribed.sync()
    assert titles(subscribed) == ["a", "b"]
