"""What happens to a message between two agents."""

from collections.abc import Sequence
from random import Random
from typing import Protocol


class Network(Protocol):
    """Decides the fate of each message."""

    def arrivals(self, sender: str, recipient: str, now: int, rng: Random) -> Sequence[int]:
        """When a message sent now arrives: never if it is lost, twice if it is duplicated."""
        ...


class Reliable:
    """Delivers each message once, after a uniform delay, and in order on each link."""

    def __init__(self, low: int = 1, high: int | None = None) -> None:
        self._low = low
        self._high = low if high is None else high
        if not 0 <= self._low <= self._high:
            raise ValueError(f"a delay needs 0 <= low <= high, not {low} and {high}")
        self._last_arrival: dict[tuple[str, str], int] = {}

    def arrivals(self, sender: str, recipient: str, now: int, rng: Random) -> Sequence[int]:
        if self._low == self._high:
            return (now + self._low,)
        link = sender, recipient
        arrival = max(now + rng.randint(self._low, self._high), self._last_arrival.get(link, now))
        self._last_arrival[link] = arrival
        return (arrival,)
