"""Finding, logging in to and reading again the servers and folders that people really have."""

import os
import re
import sqlite3
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from assistant import Assistant, ServiceError
from calendars import CalendarError
from tests.servers import DigestGuard, Web
from tests.support import block, ics, meeting, utc

A, B = meeting("a", "01T0900", "01T1000", flexible=True), meeting("b", "02T0900", "02T1000")
THURSDAY = utc("2027-03-04T09:00"), utc("2027-03-04T10:00")
CALENDAR = "<resourcetype><collection/><c:calendar/></resourcetype>"


@pytest.fixture
def ana(tmp_path):
    where = tmp_path / "ana"
    with closing(Assistant.create("ana@example.org", where, tz="UTC", mailbox=tmp_path)) as made:
        yield made


@pytest.fixture
def web():
    with closing(Web()) as server:
        yield server


@pytest.fixture
def vdir(tmp_path):
    (folder := tmp_path / "vdir").mkdir()
    (folder / "a.ics").write_text(ics(A)), (folder / "b.ics").write_text(ics(B))
    return folder


@pytest.fixture
def work(dav):
    url = dav.calendar("ana")
    dav.ask("ana", "PUT", "work/a.ics", ics(A)), dav.ask("ana", "PUT", "work/b.ics", ics(B))
    return url


def titles(person):
    return [it.title for it in person.agenda(utc("2027-03-01"), utc("2027-03-08"))]


def as_user(server, user="ana"):
    return server.url.replace("://", f"://{user}@")


def properties(href, found):
    body = (
        '<multistatus xmlns="DAV:" xmlns:c="urn:ietf:params:xml:ns:caldav"><response>'
        f"<href>{href}</href><propstat><prop>{found}</prop><status>HTTP/1.1 200 OK</status>"
        "</propstat></response></multistatus>"
    )
    return "207 Multi-Status", {}, body.encode()


def answering(answers, otherwise=None):
    return lambda request: answers.get(request["PATH_INFO"], otherwise)


@pytest.mark.slow
@pytest.mark.parametrize("path", ["", "/dav/", "/.well-known/caldav", "/dav/principals/user/ana/"])
def test_a_calendar_on_cyrus_is_found_from_any_address_of_the_server(ana, cyrus, path):
    cyrus.calendar("ana"), cyrus.ask("ana", "PUT", "work/a.ics", ics(A))
    done = ana.import_calendar(as_user(cyrus) + path)
    assert (done.source, titles(ana)) == (f"{cyrus.url}/dav/calendars/user/ana/work/", ["a"])
    assert ana.sources()[0].written_back


def test_a_root_with_a_principal_and_no_type_leads_to_the_calendar(ana, dav, work):
    principal = "<current-user-principal><href>\n /ana/ </href></current-user-principal>"
    dav.interpose = answering({"/dav/": properties("/dav/", principal)})
    assert ana.import_calendar(f"{as_user(dav)}/dav/").added == 2


@pytest.mark.parametrize("status", ["301 Moved", "303 See Other", "307 For Now"])
def test_the_well_known_address_is_asked_where_the_root_is_a_web_page(ana, dav, work, status):
    page = "200 OK", {}, b"<html>Welcome</html>"
    dav.interpose = answering(
        {"/": page, "/.well-known/caldav": (status, {"Location": "/ana/"}, b"")}
    )
    assert ana.import_calendar(as_user(dav)).added == 2


@pytest.mark.parametrize("status", ["404 Not Found", "301 Moved"])
def test_the_root_is_asked_where_the_well_known_address_is_no_use(ana, dav, work, web, status):
    dav.interpose = answering({"/.well-known/caldav": (status, {"Location": web.url}, b"")})
    assert (ana.import_calendar(as_user(dav)).added, web.requests) == (2, [])


@pytest.mark.parametrize("path", ["/", "/?feed=1", "/shared/holidays"])
def test_a_feed_is_not_taken_for_a_caldav_server(ana, web, path):
    file = "<resourcetype/><current-user-principal><href>/ana/</href></current-user-principal>"
    web.interpose = answering({}, ("200 OK", {}, ics(B).encode()))
    if "shared" in path:
        feed = web.interpose
        web.interpose = lambda it: (
            properties(path, file) if it["REQUEST_METHOD"] == "PROPFIND" else feed(it)
        )
    assert ana.import_calendar(web.url + path).kind == "feed"


@pytest.mark.parametrize("by", ["redirect", "home"])
def test_another_host_is_not_asked_but_its_url_can_be_imported(ana, dav, work, web, by):
    there = f"{dav.url}/ana/"
    home = f"<c:calendar-home-set><href>{there}</href></c:calendar-home-set>"
    answers = {
        "redirect": {"/.well-known/caldav": ("301 Moved", {"Location": there}, b"")},
        "home": {"/": properties("/", f"<resourcetype><collection/></resourcetype>{home}")},
    }
    web.interpose = answering(answers[by], ("404 Not Found", {}, b""))
    dav.requests.clear()
    with pytest.raises(ServiceError, match="another server") as refusal:
        ana.import_calendar(as_user(web))
    assert dav.requests == []
    assert ana.import_calendar(re.search(r"server, (\S+),", str(refusal.value))[1]).added == 2


def test_each_url_in_a_list_of_calendars_can_be_imported(ana, dav, work):
    other = dav.calendar("ana", "0123456789-abcdef-0123456789-abcdef")
    with pytest.raises(CalendarError, match="has 2 calendars") as refusal:
        ana.import_calendar(as_user(dav))
    assert set(re.findall(r" at ([^\s;]+)", str(refusal.value))) == {work, other}


def test_a_suggested_url_has_the_user_as_it_was_written_and_no_password(ana, web):
    web.interpose = lambda _: ("401 No", {"WWW-Authenticate": 'Basic realm="x"'}, b"")
    with pytest.raises(ServiceError) as refusal:
        ana.import_calendar(as_user(web, "ana%40example.org:wrong") + "/work/")
    assert f"'elbowroom password {as_user(web, 'ana%40example.org')}/'" in str(refusal.value)
    assert len(web.requests) == 1


@pytest.mark.parametrize(("algorithm", "uses"), [("MD5", 1000), ("SHA-256", 1)])
def test_a_server_that_wants_digest_is_found_read_and_written(ana, dav, work, algorithm, uses):
    dav.interpose = DigestGuard("ana", algorithm, uses)
    assert ana.import_calendar(as_user(dav)).added == 2
    ana.move("a", THURSDAY)
    dav.interpose = lambda _: None
    assert dav.events("ana")["a"]["DTSTART"].dt == THURSDAY[0]


def test_a_wrong_password_is_tried_by_digest_only_once(ana, dav, work, monkeypatch):
    monkeypatch.setenv("ELBOWROOM_CALENDAR_PASSWORD", "wrong")
    dav.interpose = DigestGuard("ana")
    dav.requests.clear()
    with pytest.raises(ServiceError, match="refused the password of ana"):
        ana.import_calendar(work)
    assert [it["HTTP_AUTHORIZATION"].split()[0] for it in dav.requests] == ["Basic", "Digest"]


@pytest.mark.parametrize(
    "challenge",
    ["Bearer", "Digest", 'Digest realm="x"', 'Digest realm="x", nonce="y", qop="auth-int"'],
)
def test_a_log_in_that_is_not_spoken_is_not_blamed_on_the_password(ana, web, challenge):
    web.interpose = lambda _: ("401 No", {"WWW-Authenticate": challenge}, b"")
    with pytest.raises(ServiceError, match="does not speak"):
        ana.import_calendar(f"{as_user(web)}/work/")


def test_a_feed_that_refuses_unknown_programs_names_the_setting_that_mends_it(ana, web):
    web.interpose = lambda request: (
        ("200 OK", {}, ics(B).encode())
        if request["HTTP_USER_AGENT"] == "Mozilla/5.0"
        else ("417 Expectation Failed", {}, b"")
    )
    with pytest.raises(ServiceError, match=r"HTTP 417.*calendars\.user_agent"):
        ana.import_calendar(f"{web.url}/calendar.ics")
    settings = ana.home / "settings.toml"
    settings.write_text(settings.read_text().replace("# user_agent", "user_agent"))
    with closing(Assistant(ana.home)) as again:
        again.import_calendar(f"{web.url}/calendar.ics"), again.sync()
        assert titles(again) == ["b"]


@pytest.mark.parametrize(
    ("granted", "writable"),
    [("read write-properties", False), ("read write", True), ("all", True), ("", True)],
)
def test_a_calendar_is_written_to_unless_its_server_says_no(ana, web, granted, writable):
    privileges = "".join(f"<privilege><{name}/></privilege>" for name in granted.split())
    found = f"{CALENDAR}<current-user-privilege-set>{privileges}</current-user-privilege-set>"
    web.interpose = lambda _: properties("/work/", found)
    ana.import_calendar(f"{web.url}/work/")
    assert [it.written_back for it in ana.sources()] == [writable]


@pytest.mark.slow
def test_a_calendar_that_is_shared_for_reading_on_cyrus_is_only_read(ana, cyrus):
    url = cyrus.calendar("ben").replace("ben@", "ana@")
    cyrus.ask("ben", "PUT", "work/b.ics", ics(B)), cyrus.share("ben", "ana")
    ana.import_calendar(url)
    assert (titles(ana), ana.sources()[0].written_back) == (["b"], False)


def test_a_vdir_that_cannot_be_written_is_only_read(ana, vdir, monkeypatch):
    vdir.chmod(0o555)
    if os.access(vdir, os.W_OK):  # Root may write anywhere.
        monkeypatch.setattr(os, "access", lambda _, mode: not mode & os.W_OK)
    ana.import_calendar(vdir)
    assert [(it.kind, it.written_back) for it in ana.sources()] == [("vdir", False)]


def test_an_unchanged_vdir_is_not_read_again_where_listings_have_no_inodes(ana, vdir, monkeypatch):
    class AsOnWindows:
        def __init__(self, entry):
            self.name, self.path, self.is_file = entry.name, entry.path, entry.is_file
            self._status = entry.stat()

        def __fspath__(self):
            return self.path

        def stat(self):
            real = self._status
            return SimpleNamespace(st_mtime_ns=real.st_mtime_ns, st_size=real.st_size, st_ino=0)

    @contextmanager
    def scandir(path, real=os.scandir):
        with real(path) as entries:
            yield map(AsOnWindows, entries) if path == vdir else entries

    monkeypatch.setattr(os, "scandir", scandir)
    ana.import_calendar(vdir)
    # This change keeps the tag, so it is seen only if the file is read again for no reason.
    before = (file := vdir / "b.ics").stat()
    file.write_text(ics(B.replace("SUMMARY:b", "SUMMARY:x")))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    ana.sync()
    assert titles(ana) == ["a", "b"]
    ana.move("a", THURSDAY)
    assert "20270304T09" in (vdir / "a.ics").read_text()


@pytest.fixture(params=["vdir", "caldav"])
def subscribed(request, ana):
    """Gives the location of a calendar that Ana follows, and the way to save an item in it."""
    if request.param == "vdir":
        location = request.getfixturevalue("vdir")

        def save(name, text):
            (location / name).write_text(ics(text))
    else:
        location, dav = request.getfixturevalue("work"), request.getfixturevalue("dav")

        def save(name, text):
            dav.ask("ana", "PUT", f"work/{name}", ics(text))

    ana.import_calendar(location)
    return location, save


@pytest.mark.parametrize("allow_empty", [False, True])
def test_importing_a_subscribed_calendar_again_keeps_its_events(ana, subscribed, allow_empty):
    done = ana.import_calendar(subscribed[0], allow_empty=allow_empty)
    assert (done.unchanged, done.removed, titles(ana)) == (2, 0, ["a", "b"])


def test_importing_again_after_one_change_keeps_the_other_events(ana, subscribed):
    location, save = subscribed
    save("b.ics", B.replace("SUMMARY:b", "SUMMARY:new"))
    ana.import_calendar(location)
    assert titles(ana) == ["a", "new"]


@pytest.mark.parametrize("lost", ["ab", "a"])
@pytest.mark.parametrize("by", ["sync", "import"])
def test_events_that_an_earlier_release_dropped_come_back(ana, subscribed, lost, by):
    with closing(sqlite3.connect(ana.home / "elbowroom.db")) as database, database:
        database.executemany("DELETE FROM entry WHERE uid = ?", lost)
    with closing(Assistant(ana.home)) as again:
        again.sync() if by == "sync" else again.import_calendar(subscribed[0])
        assert titles(again) == ["a", "b"]


def test_items_that_are_no_events_do_not_look_like_dropped_ones(ana, dav, work):
    dav.ask("ana", "PUT", "work/task.ics", ics(block("VTODO", "UID:task", "SUMMARY:Task")))
    ana.import_calendar(work), dav.requests.clear(), ana.sync()
    assert len(dav.requests) == 1
