"""Decides when to repeat a message, and when to stop waiting."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Pace:
    """Sets the protocol's waits, in the host's clock units. The defaults are seconds, for mail."""

    resend: int = 4 * 60
    """The wait before the first resend. Each later wait is twice the last."""
    longest_wait: int = 60 * 60
    """The longest wait between resends, and the time between a holder's reminders."""
    patience: int = 48 * 60 * 60
    """How long a request's organiser waits for replies to one step."""
    lease: int = 72 * 60 * 60
    """How long a hold lasts. It exceeds `patience`, so that a confirmation has time to arrive."""

    def __post_init__(self) -> None:
        if not 0 < self.resend <= self.longest_wait <= self.patience < self.lease:
            raise ValueError("a pace needs 0 < resend <= longest_wait <= patience < lease")


class Timer(NamedTuple):
    """Rings at growing intervals, and expires at its deadline if it has one."""

    rings_at: int
    interval: int
    deadline: int | None

    @classmethod
    def start(cls, now: int, interval: int, lasting: int | None = None) -> "Timer":
        return cls(now + interval, interval, None if lasting is None else now + lasting)

    @property
    def due(self) -> int:
        return self.rings_at if self.deadline is None else min(self.rings_at, self.deadline)

    def expired(self, now: int) -> bool:
        return self.deadline is not None and now >= self.deadline

    def backed_off(self, now: int, pace: Pace) -> "Timer":
        interval = min(2 * self.interval, pace.longest_wait)
        return Timer(now + interval, interval, self.deadline)
