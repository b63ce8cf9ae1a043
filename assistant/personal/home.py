"""A person's folder of settings, keys and database."""

import os
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from assistant import clock
from assistant.busy import parse_address
from assistant.errors import InputError
from assistant.files import write_durably
from assistant.hours import Hours
from assistant.personal.settings import TEMPLATE, parse_own_settings, with_changes
from assistant.store.database import Database


@dataclass(frozen=True)
class Home:
    folder: Path

    @classmethod
    def at(cls, folder: str | PathLike[str] | None) -> "Home":
        """The one given, or that in ELBOWROOM_HOME, or the usual place for a program's data."""
        if named := folder or os.environ.get("ELBOWROOM_HOME"):
            return cls(Path(named).expanduser().absolute())
        from platformdirs import user_data_path

        return cls(user_data_path("elbowroom", appauthor=False))

    @property
    def settings(self) -> Path:
        return self.folder / "settings.toml"

    @property
    def keys(self) -> Path:
        return self.folder / "keys.json"

    @property
    def database(self) -> Path:
        return self.folder / "elbowroom.db"

    @property
    def lock(self) -> Path:
        return self.folder / "post.lock"

    def require(self) -> None:
        if not self.settings.is_file():
            raise InputError(
                f"There is no assistant in {self.folder}. Run 'elbowroom init EMAIL', or give "
                "its folder with --home."
            )

    def set_up(
        self,
        email: str,
        name: str | None,
        tz: str | None,
        hours: str | None,
        mailbox: str | PathLike[str] | None,
    ) -> None:
        """The settings are written last, so a set-up that was cut short can be run again."""
        from assistant.wire.keys import Identity

        if self.settings.exists():
            raise InputError(
                f"{self.folder} is set up already. Use 'elbowroom settings' to change it, or "
                "--home for another."
            )
        address = parse_address(email)
        zone = clock.parse_zone(tz) if tz is not None else clock.local_zone()
        given = {
            ("email",): address,
            ("name",): (name or "").strip() or None,
            ("tz",): str(zone),
            ("hours",): Hours.parse(hours).text if hours is not None else None,
            ("mailbox",): str(Path(mailbox).expanduser().absolute()) if mailbox else None,
        }
        source = TEMPLATE.read_text("utf-8")
        if given["name",]:
            source = source.replace("# name = ", "name = ")
        source = with_changes(source, {k: v for k, v in given.items() if v}, self.settings)
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            parse_own_settings(source, self.settings).mailbox.mkdir(parents=True, exist_ok=True)
            if not self.keys.exists():
                write_durably(self.keys, Identity.generate(address).to_json().encode(), 0o600)
            Database(self.database, create=True).close()
            write_durably(self.settings, source.encode(), 0o600)
        except OSError as error:
            raise InputError(f"{error.filename} cannot be made: {error.strerror}.") from error
