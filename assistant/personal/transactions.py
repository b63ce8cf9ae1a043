"""A home's settings and database, and the turns that are taken on them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from assistant import clock
from assistant.errors import ServiceError
from assistant.personal.home import Home
from assistant.personal.settings import read_own_settings
from assistant.personal.turn import Turn
from assistant.store.database import Database

_LOCK_SECONDS = 300


class Transactions:
    def __init__(self, home: Home, listener: Callable[[str], None]) -> None:
        home.require()
        self.home = home
        self.tell = listener
        self.settings = read_own_settings(home.settings)
        self.database = Database(home.database)

    @contextmanager
    def reading(self) -> Iterator[Turn]:
        with self.database.reading() as session:
            yield Turn(session, self.settings, clock.now())

    @contextmanager
    def writing(self) -> Iterator[Turn]:
        with self.database.writing() as session:
            turn = Turn(session, self.settings, clock.now())
            yield turn
        for text in turn.news:
            self.tell(text)

    @contextmanager
    def alone(self) -> Iterator[None]:
        """One process at a time deals with the outside, or everything would be sent twice."""
        from filelock import FileLock, Timeout

        try:
            lock = FileLock(self.home.lock, timeout=_LOCK_SECONDS, mode=0o600).acquire()
        except Timeout:
            raise ServiceError(
                "Another Elbowroom has been syncing for minutes. Try again."
            ) from None
        except OSError as error:
            raise ServiceError(f"{self.home.lock} cannot be made: {error.strerror}.") from error
        with lock:
            yield
