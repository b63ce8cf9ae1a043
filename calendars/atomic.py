"""Writing files so that each appears whole or not at all, and survives a power cut."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self


class Drafts:
    """New contents for files. They all take their places at the end of the block, or none does."""

    def __init__(self) -> None:
        self._drafts: dict[Path, Path] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        try:
            for path, draft in () if error else self._drafts.items():
                draft.replace(path)
        finally:
            for draft in self._drafts.values():
                with suppress(OSError):
                    draft.unlink()
        for parent in () if error else {path.parent for path in self._drafts}:
            with suppress(OSError):  # Not every file system can flush a folder.
                folder = os.open(parent, os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)

    @contextmanager
    def open(
        self, path: Path, mode: int | None = None, draft: Path | None = None
    ) -> Iterator[BinaryIO]:
        """Open a draft of `path`, by default hidden beside it. It has `mode` from the start."""
        draft = self._drafts[path] = draft or path.with_name(f".{os.urandom(8).hex()}.tmp")
        with open(
            draft, "xb", opener=lambda name, flags: os.open(name, flags, mode or 0o666)
        ) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if mode is not None:
            with suppress(PermissionError):  # Not every file system has modes.
                draft.chmod(mode)


def write_atomically(path: Path, data: bytes, mode: int, draft: Path | None = None) -> None:
    with Drafts() as drafts, drafts.open(path, mode, draft) as stream:
        stream.write(data)
