"""A vdir, as khal and vdirsyncer keep one: a folder with a file for each event or series."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from calendars.atomic import Drafts
from calendars.limits import MAX_BYTES, MAX_FILES
from calendars.parser import parse
from calendars.sources.base import (
    Abilities,
    Access,
    ChangedError,
    ListedSource,
    UnreachableError,
)
from calendars.sources.urls import is_url


class Vdir(ListedSource):
    can = Abilities(write=True)

    @classmethod
    def recognise(cls, location: str, access: Access) -> Self | None:
        """Open a folder in which each file has one event. Any other is a folder of exports."""
        with suppress(PermissionError):
            if not is_url(location) and (folder := Path(location)).is_dir() and _has_layout(folder):
                vdir = cls(str(folder.resolve()), access)
                files = vdir.fetch(vdir.listing()).items()
                if all(_has_one_event(data, folder / name) for name, (_, data) in files):
                    vdir.can = cls.can._replace(write=os.access(folder, os.W_OK | os.X_OK))
                    return vdir
        return None

    @property
    def _folder(self) -> Path:
        return Path(self.location)

    def listing(self) -> Mapping[str, str]:
        with self._failing(), os.scandir(self._folder) as entries:
            files = [entry for entry in entries if _is_item(entry.name) and entry.is_file()]
            # On Windows an entry's own `stat` has no inode, so its tag would match no other.
            found = {file.name: Path(file).stat() for file in files[:MAX_FILES]}
            if len(files) > MAX_FILES or sum(it.st_size for it in found.values()) > MAX_BYTES:
                limit = f"{MAX_BYTES >> 20} MiB in {MAX_FILES:,} files"
                raise UnreachableError(f"{self._folder} is over the limit of {limit}.")
            return {name: _tag(status) for name, status in found.items()}

    def fetch(self, names: Collection[str]) -> Mapping[str, tuple[str, bytes]]:
        items = {}
        for name in names:
            with (
                self._failing(),
                suppress(FileNotFoundError),
                (self._folder / name).open("rb") as file,
            ):
                items[name] = _tag(os.fstat(file.fileno())), file.read(MAX_BYTES)
        return items

    def write(self, name: str, data: bytes | None, tag: str | None) -> None:
        path = self._folder / name
        with self._failing(), Drafts() as drafts:
            if data is not None:
                with drafts.open(
                    path, path.stat().st_mode & 0o777 if path.exists() else 0o600
                ) as file:
                    file.write(data)
            if (_tag(path.stat()) if path.exists() else None) != tag:
                raise ChangedError(f"{path} was changed by someone else meanwhile.")
            if data is None:
                path.unlink()

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnreachableError(
                f"{error.filename or self._folder}: {error.strerror}."
            ) from error


def _has_one_event(data: bytes, path: Path) -> bool:
    if data.count(b"\nUID") == data.count(b"BEGIN:VEVENT") == 1:  # Most need no parsing to tell.
        return True
    parts = (it for document in parse(data, str(path)) for it in document.root.children)
    return len({it.text("UID") or id(it) for it in parts if it.name != "VTIMEZONE"}) <= 1


def _has_layout(folder: Path) -> bool:
    """Say whether a folder holds nothing but .ics files and a vdir's own notes."""
    notes = ("color", "displayname", "description", "order")
    names = (path.name for path in folder.iterdir() if not path.name.startswith("."))
    return all((_is_item(name) or name in notes) and (folder / name).is_file() for name in names)


def _is_item(name: str) -> bool:
    return name.endswith(".ics") and not name.startswith(".")


def _tag(status: os.stat_result) -> str:
    """Give a file's tag. The inode, where there is one, shows a swap within one clock tick."""
    return f"{status.st_mtime_ns} {status.st_size} {status.st_ino}"
