"""The contract that every transport keeps, and what is particular to the folder."""

import mailbox
import os
import shutil
from contextlib import closing
from typing import NamedTuple

import pytest

from assistant.errors import ServiceError
from assistant.transport.account import MailSettings, Server
from assistant.transport.folder import Folder
from assistant.transport.mail import Mail
from tests.servers import PostOffice

ANA, BEN = "ana@example.org", "ben@example.org"
ROOM = 100_000


def envelope(text):
    begin, end = (f"-----{word} ELBOWROOM ENVELOPE-----" for word in ("BEGIN", "END"))
    return f"{begin}\nVersion: 1\n\n{text}\n{end}\n"


class Line(NamedTuple):
    end: object
    """Makes a person's transport afresh, as a new process would."""
    cut: object
    mend: object


def folder_line(tmp_path):
    root, away = tmp_path / "shared", tmp_path / "away"
    root.mkdir()
    yield Line(lambda who: Folder(root, who), lambda: root.rename(away), lambda: away.rename(root))


def mail_line(tmp_path):
    ends = []

    def end(who):
        servers = {kind: Server.parse(url, kind) for kind, url in post.account(who).items()}
        ends.append(Mail(MailSettings(**servers), who, tmp_path / f"{who}.json"))
        return ends[-1]

    with closing(PostOffice()) as post:
        post.account(ANA), post.account(BEN)
        yield Line(end, lambda: post.stop("smtp", "imap"), lambda: post.start("smtp", "imap"))
        for made in ends:
            made.close()


@pytest.fixture(params=[folder_line, mail_line])
def line(request, tmp_path):
    yield from request.param(tmp_path)


def test_an_envelope_reaches_its_recipient_alone_and_whole(line):
    sent = envelope("\n".join(["A+/=" * 19] * 500))
    line.end(ANA).send(BEN, sent)
    (parcel,) = line.end(BEN).fetch(10, ROOM)
    assert sent in parcel.text.replace("\r", "")
    assert line.end(ANA).fetch(10, ROOM) == []


def test_a_parcel_is_given_until_it_is_finished(line):
    for text in ("one", "two", "three"):
        line.end(ANA).send(BEN, envelope(text))
    assert len(line.end(BEN).fetch(2, ROOM)) == 2
    ben = line.end(BEN)
    handled, set_aside, left = ben.fetch(10, ROOM)
    ben.finish([handled], [set_aside])
    ben.finish([handled], [set_aside])
    assert [parcel.text for parcel in line.end(BEN).fetch(10, ROOM)] == [left.text]


def test_what_is_too_large_is_named_but_not_read(line):
    line.end(ANA).send(BEN, envelope("AAAA\n" * 2000))
    ben = line.end(BEN)
    (parcel,) = ben.fetch(10, 5000)
    assert parcel.text is None
    ben.finish([], [parcel])
    assert ben.fetch(10, 5000) == []


def test_waiting_ends_when_something_is_there(line):
    ben = line.end(BEN)
    assert ben.fetch(10, ROOM) == []
    assert not ben.wait(0.05)
    line.end(ANA).send(BEN, envelope("x"))
    assert ben.wait(3600)
    assert len(ben.fetch(10, ROOM)) == 1


def test_an_outage_is_an_error_and_loses_nothing(line):
    ana, ben = line.end(ANA), line.end(BEN)
    ana.send(BEN, envelope("before"))
    line.cut()
    for attempt in (lambda: ana.send(BEN, envelope("during")), lambda: ben.fetch(10, ROOM)):
        with pytest.raises(ServiceError):
            attempt()
    line.mend()
    ana.send(BEN, envelope("after"))
    texts = [parcel.text for parcel in ben.fetch(10, ROOM)]
    assert sorted("before" in text for text in texts) == [False, True]
    assert not any("during" in text for text in texts)


def test_the_inbox_is_a_maildir_that_other_programs_can_read(tmp_path):
    Folder(tmp_path, ANA).send(BEN, envelope("x"))
    box = mailbox.Maildir(tmp_path / BEN, create=False)
    ((key, message),) = box.items()
    assert (message["From"], message["To"], message.get_payload()) == (ANA, BEN, envelope("x"))
    message.set_subdir("cur")
    box[key] = message
    assert len(Folder(tmp_path, BEN).fetch(10, ROOM)) == 1


def test_an_inbox_whose_empty_folders_were_not_shared_still_works(tmp_path):
    ben = Folder(tmp_path, BEN)
    ben.publish("card")
    shutil.rmtree(tmp_path / BEN)
    assert ben.fetch(10, ROOM) == []
    Folder(tmp_path, ANA).send(BEN, envelope("x"))
    assert len(ben.fetch(10, ROOM)) == 1


@pytest.mark.skipif(os.name != "posix", reason="links, pipes and modes")
def test_only_ordinary_files_are_read_and_no_link_is_followed(tmp_path):
    root, private = tmp_path / "shared", tmp_path / "private"
    root.mkdir(), private.mkdir(), (private / "diary").write_text("secret")
    ben = Folder(root, BEN)
    ben.publish("card")
    new = root / BEN / "new"
    os.mkfifo(new / "pipe"), (new / "link").symlink_to(private / "diary"), (new / "folder").mkdir()
    (new / ".half-synced").write_text("...")
    (root / BEN / "cur").rmdir(), (root / BEN / "cur").symlink_to(private)
    assert ben.fetch(10, ROOM) == []
    (root / ANA).symlink_to(private)
    with pytest.raises(ServiceError, match="link"):
        ben.send(ANA, envelope("x"))
    assert [path.name for path in private.iterdir()] == ["diary"]


@pytest.mark.skipif(os.name != "posix", reason="modes")
def test_what_is_made_is_as_open_as_the_folder(tmp_path):
    tmp_path.chmod(0o770)
    Folder(tmp_path, ANA).send(BEN, envelope("x"))
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*")} == {0o770, 0o660}
