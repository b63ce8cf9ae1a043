"""How envelopes get from one person to another. A transport is trusted with nothing."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Parcel(NamedTuple):
    """Something in the inbox that may be an envelope."""

    key: str
    """What the transport knows it by."""
    text: str | None
    """None if it is over the size limit, and so was not read."""


class Transport(Protocol):
    """One person's end. It may lose, repeat, delay and reorder. A failure is a `ServiceError`."""

    def send(self, recipient: str, envelope: str) -> None:
        """Once this returns, the envelope has left whole. If it fails, no part of it arrives."""

    def fetch(self, most: int, max_bytes: int) -> list[Parcel]:
        """Up to `most` parcels, the oldest first. Each is given again until it is finished."""

    def finish(self, handled: Sequence[Parcel], set_aside: Sequence[Parcel]) -> None:
        """Take parcels out of the inbox. Those set aside are kept where a person can find them."""

    def wait(self, seconds: float) -> None:
        """Return after this long, or sooner if something may have arrived."""
