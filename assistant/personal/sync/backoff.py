"""Dealing with several services, so that one that is down holds up no other."""

import logging
import time
from collections.abc import Callable
from typing import NamedTuple

from assistant.errors import Sentence, ServiceError, sentence

_LONGEST_PAUSE_SECONDS = 300
_log = logging.getLogger(__name__)


class _Failure(NamedTuple):
    text: Sentence
    pause: float


class Backoff:
    """Runs work on services, and leaves one that fails alone for ever longer, by the real clock."""

    def __init__(self) -> None:
        self._tried_at: dict[str, float] = {}
        self._failing: dict[str, _Failure] = {}
        self._insist = True
        self.failures: list[str] = []

    def begin(self, *, insist: bool) -> None:
        """Start a pass. With `insist`, even a service that has just failed is tried."""
        self._insist, self.failures = insist, []

    def is_due(self, service: str, every: float) -> bool:
        waited = time.monotonic() - self._tried_at.get(service, -float("inf"))
        return self._insist or service in self._failing or waited >= every

    def is_failing(self, service: str) -> bool:
        return service in self._failing

    def run(self, service: str, work: Callable[[], object]) -> bool:
        """Do the work unless the service is resting, and say whether it succeeded."""
        last = self._failing.get(service)
        if self._insist or not last or time.monotonic() >= self._tried_at[service] + last.pause:
            self._tried_at[service] = time.monotonic()
            try:
                work()
            except ServiceError as error:
                pause = min(2 * last.pause if last else 2, _LONGEST_PAUSE_SECONDS)
                _log.warning("%s Next try in %d s.", error, pause)
                text = sentence("{cause}", cause=error.message, service=service)
                self._failing[service] = _Failure(text, pause)
            else:
                self._failing.pop(service, None)
                return True
        if (text := self._failing[service].text) not in self.failures:
            self.failures.append(text)
        return False
