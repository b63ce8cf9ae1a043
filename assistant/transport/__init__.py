"""How envelopes get from one person to another. A transport is trusted with nothing."""

from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from assistant.errors import ServiceError

if TYPE_CHECKING:
    from calendars.imip import Incoming


class Kind(Enum):
    ENVELOPE = "envelope"
    CARD = "card"
    LETTER = "letter"
    """Someone's ordinary mail, with a calendar or a delivery report in it."""


class Parcel(NamedTuple):
    """Something in the inbox that may be for the agent."""

    key: str
    """What the transport knows it by."""
    text: str | None
    """None if it is over the size limit, and so was not read."""
    kind: Kind = Kind.ENVELOPE
    mail: "Incoming | None" = None


class NotNowError(ServiceError):
    """This recipient cannot be written to just now. Others may be."""


class UndeliverableError(ServiceError):
    """It is refused for good. The message is the server's reason."""


class InDoubtError(ServiceError):
    """The line went dead at the end, so it may have arrived or not."""


class Transport(Protocol):
    """One person's end. It may lose, repeat, delay and reorder. A failure is a `ServiceError`."""

    def send(self, recipient: str, envelope: str) -> None:
        """Once this returns, the envelope has left whole. A part of one never arrives."""

    def fetch(self, most: int, max_bytes: int) -> list[Parcel]:
        """Up to `most` parcels, the oldest first. Each is given again until it is finished."""

    def finish(self, handled: Sequence[Parcel], set_aside: Sequence[Parcel]) -> None:
        """Take parcels out of the inbox. Those set aside are kept where a person can find them."""

    def wait(self, seconds: float) -> bool:
        """Return after this long, or sooner and with True if something may have arrived."""

    def close(self) -> None: ...
