"""Stores a town's homes as text, and restores them.

To store a release's homes, run `python -m tests.compatibility.homes COMMIT` in a checkout of it.
Keys are one letter repeated. Paths, ports and the digest of the settings become placeholders.
"""

import json
import re
import sqlite3
import sys
from base64 import b64encode
from contextlib import closing, suppress
from hashlib import sha256

from assistant import ServiceError
from tests.compatibility.surface import RELEASED, private_town
from tests.mails import scheduling
from tests.servers import HOST, PostOffice, Radicale, Web
from tests.support import ics, meeting
from tests.town import address, at, swap

FEED = ics(meeting("holiday", "05T0900", "05T1700")).encode()
ON_THE_SERVER = ics(meeting("dentist", "02T0900", "02T1000", flexible=True))
IN_THE_VDIR = ics(meeting("gym", "01T0900", "01T1000", flexible=True)).encode()


def restore(town, stored, **servers):
    """Open each home in the folder `stored`. `servers` are those that its sources name."""
    town.mailbox.mkdir()
    for person in sorted(stored.iterdir()):
        name, home = person.name, town.folder / person.name
        home.mkdir()
        places = _places(town, servers)
        for file in ("settings.toml", "keys.json", "imap.json"):
            if (person / file).exists():
                (home / file).touch(0o600)
                (home / file).write_bytes(_replaced((person / file).read_bytes(), places))
        places["SETTINGS_DIGEST"] = _digest(home)
        parts = stored.parent / "schema.sql", person / "elbowroom.sql"
        script = b"".join(part.read_bytes() for part in parts if part.exists())
        with closing(sqlite3.connect(home / "elbowroom.db")) as database:
            database.execute("PRAGMA synchronous = OFF")
            database.executescript(_replaced(script, places).decode())
        if town.post:
            town.post.account(address(name))
        else:
            card = town.identity(name).card().to_json()
            (town.mailbox / f"{address(name)}.card").write_text(card)
            (town.mailbox / address(name) / "new").mkdir(parents=True)
        for mail in sorted(person.glob("*.eml")):
            if town.post:
                town.post.deliver(address(name), mail.read_bytes())
            else:
                (town.mailbox / address(name) / "new" / mail.name).write_bytes(mail.read_bytes())
        town.news[name] = []
        town.reopen(name)
    return town


def store(town, stored, **servers):
    """Write each home into the folder `stored`, and the schema that they share beside it."""
    town.close()
    for name in town.people:
        person, home = stored / name, town.folder / name
        person.mkdir(parents=True)
        with closing(sqlite3.connect(home / "elbowroom.db")) as database:
            dump = list(database.iterdump())
        schema = [" ".join(line.split()) for line in dump if line.startswith("CREATE")]
        (stored.parent / "schema.sql").write_bytes("\n".join([*schema, ""]).encode())
        settings = re.sub(r"(?m) *#.*$", "", (home / "settings.toml").read_text("utf-8"))
        rows = [line for line in dump if line.startswith("INSERT")]
        files = {
            "elbowroom.sql": "\n".join([*rows, ""]).encode(),
            "settings.toml": re.sub(r"\n+", "\n", settings).lstrip().encode(),
        }
        files |= {path.name: path.read_bytes() for path in home.glob("*.json")}
        files |= {f"waiting-{n}.eml": mail for n, mail in enumerate(_inbox(town, name))}
        places = _places(town, servers) | {"SETTINGS_DIGEST": _digest(home)}
        for file, data in files.items():
            (person / file).write_bytes(_replaced(data, {v: k for k, v in places.items()}))


def serve_feed(web):
    web.interpose = lambda request: (
        ("304 Not Modified", {}, b"")
        if request.get("HTTP_IF_NONE_MATCH") == '"first"'
        else ("200 OK", {"ETag": '"first"'}, FEED)
    )


def fill_calendars(town, dav):
    """Make Ana's CalDAV calendar and vdir as she first read them, and give their locations."""
    url, vdir = dav.calendar("ana"), town.folder / "vdir"
    dav.ask("ana", "PUT", "work/dentist.ics", ON_THE_SERVER)
    vdir.mkdir()
    (vdir / "displayname").write_text("Own")
    (vdir / "gym.ics").write_bytes(IN_THE_VDIR)
    return url, vdir


def _places(town, servers):
    ports = {name: server.url.rpartition(":")[2] for name, server in servers.items()}
    ports |= town.post.ports if town.post else {}
    hosts = {f"{HOST}:{name.upper()}_PORT": f"{HOST}:{port}" for name, port in ports.items()}
    return {"FOLDER": town.folder.as_posix(), **hosts}


def _replaced(data, replacements):
    for old, new in replacements.items():
        data = data.replace(old.encode(), new.encode())
    return data


def _digest(home):
    return sha256((home / "settings.toml").read_bytes()).hexdigest()


def _inbox(town, name):
    if not town.post:
        paths = sorted(town.mail(name), key=lambda path: path.stat().st_mtime_ns)
        return [path.read_bytes() for path in paths]
    with town.post.client(address(name)) as client:
        client.select_folder("INBOX", readonly=True)
        return [it[b"BODY[]"] for it in client.fetch(client.search(), ["BODY.PEEK[]"]).values()]


def _give_fake_keys(town, *names):
    for name in names:
        signing, encryption = (b64encode(it.encode() * 32) for it in (name[0], name[0].upper()))
        keys = {"signing_key": signing.decode(), "encryption_key": encryption.decode()}
        path = town.folder / name / "keys.json"
        path.parent.mkdir()
        path.touch(0o600)
        path.write_text(json.dumps({"version": 1, **keys}))


def _mid_fallback(town, stored):
    def has_solver_log(name):
        with closing(sqlite3.connect(town.folder / name / "elbowroom.db")) as database:
            return database.execute(
                "SELECT 1 FROM agentrecord WHERE kind = 'solver log'"
            ).fetchone()

    _give_fake_keys(town, "ana", "ben", "cara", "dan")
    swap(town).meet("ana ben")
    for name in list(town.people) * 50:
        town[name].sync()
        in_flight = [mail for it in town.people for mail in town.mail(it)]
        if any(map(has_solver_log, town.people)) and len(in_flight) > 1:
            return store(town, stored)
    raise AssertionError("the fallback never ran")


def _guests(town, stored):
    town.post = PostOffice()
    _give_fake_keys(town, "ana", "ben")
    ana = town.found(ana=[], ben=[])["ana"]
    ana.add_guest(address("gus"), name="Gus", tz="Europe/London")
    ana.add_guest(address("hal"))
    town.meet("ana ben gus", "01T0900", "01T1000", title="Kick-off")
    town.settle()
    for uid, day in (("accepted", "02"), ("waiting", "03")):
        stamp = ["DTSTAMP:20270201T000000Z"]
        event = meeting(uid, f"{day}T1000", f"{day}T1100", "zed", "ana", extra=stamp)
        town.receive("ana", scheduling(address("zed"), "REQUEST", event))
    ana.decide("accepted", accept=True)
    town.settle().post.stop("smtp")
    with suppress(ServiceError):
        town.meet("ana hal", "04T0900", "04T1000", title="Lunch")
    town.post.start("smtp")
    store(town, stored)


def _subscriptions(town, stored):
    _give_fake_keys(town, "ana")
    ana = town.found(ana=[])["ana"]
    with closing(Web()) as feed, closing(Radicale(town.folder / "radicale", ["ana"])) as dav:
        serve_feed(feed)
        url, vdir = fill_calendars(town, dav)
        for source in (f"{feed.url}/holidays.ics", url, vdir):
            ana.import_calendar(source)
        dav.interpose = lambda request: ("503 Service Unavailable", {}, b"")
        vdir.rename(town.folder / "unmounted")
        with suppress(ServiceError):
            ana.move("gym", (at("01T1400"), at("01T1500")))
        with suppress(ServiceError):
            ana.move("dentist", (at("02T1400"), at("02T1500")))
        with suppress(ServiceError):
            town.meet("ana", "03T0900", "03T1000", title="Reading")
        store(town, stored, feed=feed, dav=dav)


if __name__ == "__main__":
    (commit,) = sys.argv[1:]
    stories = {"mid-fallback": _mid_fallback, "guests": _guests, "subscriptions": _subscriptions}
    for title, play in stories.items():
        with private_town() as fresh:
            play(fresh, RELEASED / commit / title)
