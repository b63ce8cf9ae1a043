"""A vdir, as khal and vdirsyncer keep one: a folder with a file for each event or series."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from calendars.limits import MAX_BYTES, MAX_FILES
from calendars.sources import ChangedError, UnreachableError


class Vdir:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def version(self) -> None:
        return None

    def listing(self) -> Mapping[str, str]:
        with self._failing(), os.scandir(self._folder) as entries:
            files = [entry for entry in entries if _is_item(entry.name) and entry.is_file()]
            if len(files) > MAX_FILES or sum(f.stat().st_size for f in files) > MAX_BYTES:
                limit = f"{MAX_BYTES >> 20} MiB in {MAX_FILES:,} files"
                raise UnreachableError(f"{self._folder} is over the limit of {limit}.")
            return {file.name: _tag(file.stat()) for file in files}

    def read(self, names: Collection[str]) -> Mapping[str, tuple[str, bytes]]:
        items = {}
        for name in names:
            with (
                self._failing(),
                suppress(FileNotFoundError),
                (self._folder / name).open("rb") as file,
            ):
                items[name] = _tag(os.fstat(file.fileno())), file.read(MAX_BYTES)
        return items

    def write(self, name: str, data: bytes, tag: str | None) -> None:
        draft, path = self._folder / f".{os.getpid()}.tmp", self._folder / name
        with self._failing():
            try:
                with draft.open("wb") as file:
                    draft.chmod(path.stat().st_mode & 0o777 if path.exists() else 0o600)
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
                self._expect(name, tag)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def delete(self, name: str, tag: str) -> None:
        with self._failing():
            self._expect(name, tag)
            (self._folder / name).unlink()

    def _expect(self, name: str, tag: str | None) -> None:
        path = self._folder / name
        if (_tag(path.stat()) if path.exists() else None) != tag:
            raise ChangedError(f"{path} was changed by someone else meanwhile.")

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UnreachableError(
                f"{error.filename or self._folder}: {error.strerror}."
            ) from error


def has_vdir_layout(folder: Path) -> bool:
    """Whether it holds nothing but .ics files and a vdir's own notes."""
    notes = ("color", "displayname", "description", "order")
    names = (path.name for path in folder.iterdir() if not path.name.startswith("."))
    return all((_is_item(name) or name in notes) and (folder / name).is_file() for name in names)


def _is_item(name: str) -> bool:
    return name.endswith(".ics") and not name.startswith(".")


def _tag(status: os.stat_result) -> str:
    return f"{status.st_mtime_ns} {status.st_size} {status.st_ino}"
