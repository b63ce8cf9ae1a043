"""What happens to a message between two agents."""

from collections.abc import Sequence
from heapq import heappop, heappush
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
        return (self._in_order(sender, recipient, now + rng.randint(self._low, self._high)),)

    def _in_order(self, sender: str, recipient: str, arrival: int) -> int:
        link = sender, recipient
        arrival = self._last_arrival[link] = max(arrival, self._last_arrival.get(link, arrival))
        return arrival


class Congested(Reliable):
    """Adds a delay for each message already in flight anywhere (Zivan and Meisels)."""

    def __init__(self, per_message: float, low: int = 1, high: int | None = None) -> None:
        super().__init__(low, high)
        self._per_message = per_message
        self._in_flight: list[int] = []

    def arrivals(self, sender: str, recipient: str, now: int, rng: Random) -> Sequence[int]:
        while self._in_flight and self._in_flight[0] <= now:
            heappop(self._in_flight)
        delay = rng.randint(self._low, self._high) + int(self._per_message * len(self._in_flight))
        arrival = self._in_order(sender, recipient, now + delay)
        heappush(self._in_flight, arrival)
        return (arrival,)
