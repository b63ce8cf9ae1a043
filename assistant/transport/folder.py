"""Maildirs in a folder that people share by any means: `DIR/EMAIL/`, with `DIR/EMAIL.card`.

Whatever is made takes the permissions of DIR, so that all who can write there can deliver.
"""

import os
import stat
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from assistant.transport import NotNowError, Parcel, UndeliverableError
from calendars.atomic import write_atomically

_SET_ASIDE = ".Set-aside"
_MOST_SET_ASIDE = 200
_MAX_CARD_BYTES = 8192
_POLL_SECONDS = 0.2
_STALE_DRAFT_SECONDS = 36 * 3600


class Folder:
    def __init__(self, root: Path, address: str) -> None:
        self.root = root
        self._address = address
        self._inbox = root / address

    def publish(self, card: str) -> None:
        """Make this person's inbox, and leave their card for others to pin."""
        with self._failing_as("written"):
            self._maildir(self._inbox)
            write_atomically(self._card_path(self._address), card.encode(), self._mode() & 0o644)

    def card(self, address: str) -> bytes | None:
        with self._failing_as("read"):
            self._mode()
            try:
                return _read(self._card_path(address), _MAX_CARD_BYTES) or b""
            except FileNotFoundError:
                return None

    def send(self, recipient: str, envelope: str) -> None:
        # There is no Date, and the name holds no time: they would only tell onlookers more.
        head = f"From: {self._address}\nTo: {recipient}\nSubject: Elbowroom\n\n"
        with self._failing_as("written"):
            inbox, name = self._maildir(self.root / recipient), f"{token_hex(16)}.elbowroom"
            data, mode = (head + envelope).encode(), self._mode() & 0o666
            write_atomically(inbox / "new" / name, data, mode, draft=inbox / "tmp" / name)

    def send_letter(self, recipient: str, mail: bytes, last_moment: Callable[[], None]) -> None:
        raise UndeliverableError("a shared folder reaches only agents")

    def fetch(self, most: int, max_bytes: int) -> list[Parcel]:
        parcels = []
        with self._failing_as("read"):
            self._mode()
            for path in self._waiting()[:most]:
                try:
                    data = _read(path, max_bytes)
                except FileNotFoundError:
                    continue
                except PermissionError:
                    data = b""
                key = str(path.relative_to(self._inbox))
                parcels.append(
                    Parcel(key, None if data is None else data.decode("ascii", "replace"))
                )
        return parcels

    def finish(self, handled: Sequence[Parcel], set_aside: Sequence[Parcel]) -> None:
        with self._failing_as("written"):
            for parcel in handled:
                (self._inbox / parcel.key).unlink(missing_ok=True)
            if set_aside:
                kept = self._maildir(self._inbox / _SET_ASIDE) / "cur"
                for parcel in set_aside:
                    with suppress(FileNotFoundError):
                        (self._inbox / parcel.key).replace(kept / Path(parcel.key).name)
                for _, path in _files(kept)[:-_MOST_SET_ASIDE]:
                    path.unlink(missing_ok=True)
            for modified, path in _files(self._inbox / "tmp"):  # Left by senders who crashed.
                if modified / 1e9 < time.time() - _STALE_DRAFT_SECONDS:
                    path.unlink(missing_ok=True)

    def wait(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, _POLL_SECONDS))
            with suppress(OSError):
                if self._waiting():
                    return True
        return False

    def close(self) -> None:
        """Do nothing, since a folder keeps nothing open."""

    hang_up = close

    def _waiting(self) -> list[Path]:
        """A mail program that looks into the Maildir moves what is new to `cur`."""
        found = _files(self._inbox / "new") + _files(self._inbox / "cur")
        return [path for _, path in sorted(found)]

    def _card_path(self, address: str) -> Path:
        return self.root / f"{address}.card"

    def _mode(self) -> int:
        """This fails if the folder is gone, as when a drive is not mounted."""
        return stat.S_IMODE(self.root.stat().st_mode)

    def _maildir(self, path: Path) -> Path:
        """Some ways of sharing a folder leave empty ones out, so anyone may have to make these."""
        mode = self._mode() & ~stat.S_ISVTX
        for folder in (path, path / "tmp", path / "new", path / "cur"):
            if folder.is_symlink():
                raise OSError(0, "it is a link, which is never followed", str(folder))
            with suppress(FileExistsError):
                folder.mkdir()
                with suppress(PermissionError):
                    folder.chmod(mode)
        return path

    @contextmanager
    def _failing_as(self, done: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise NotNowError(
                f"The mailbox cannot be {done} ({error.filename or self.root}: {error.strerror}). "
                "Nothing is lost. Check that it is there and has room, and sync again."
            ) from error


def _files(folder: Path) -> list[tuple[int, Path]]:
    """Ordinary files, oldest first. Programs that share folders hide the ones they are writing."""
    found = []
    if not (folder.is_symlink() or folder.parent.is_symlink()):
        with suppress(FileNotFoundError), os.scandir(folder) as entries:
            for entry in entries:
                if entry.is_file(follow_symlinks=False) and not entry.name.startswith((".", "~")):
                    with suppress(FileNotFoundError):
                        found.append((entry.stat().st_mtime_ns, Path(entry.path)))
    return sorted(found)


def _read(path: Path, max_bytes: int) -> bytes | None:
    if not stat.S_ISREG(path.lstat().st_mode):
        return b""
    with path.open("rb") as stream:
        data = stream.read(max_bytes + 1)
    return None if len(data) > max_bytes else data
