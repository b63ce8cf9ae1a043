"""The deterministic runtime: one thread, one event queue, logical time and a seed."""

from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import NamedTuple

from solvers.agent import Agent, Effects, Received, Wake
from solvers.metrics import Metrics
from solvers.network import Network, Reliable

_TIMER = Wake()


class Step(NamedTuple):
    """One event that one agent handled, as observers see it."""

    now: int
    agent: str
    event: object
    effects: Effects


class Runtime:
    """Carries messages and timers between agents. Events at one time keep their order."""

    def __init__(
        self,
        agents: Mapping[str, Agent],
        *,
        network: Network | None = None,
        seed: int = 0,
        now: int = 0,
        observers: Iterable[Callable[[Step], None]] = (),
    ) -> None:
        self.now = now
        self.metrics = Metrics()
        self.notices: list[object] = []
        self._agents = agents
        self._network = network or Reliable()
        self._rng = Random(seed)
        self._observers = tuple(observers)
        self._queue: list[tuple[int, int, str, object, int]] = []
        self._order = count()
        self._timers: dict[str, int] = {}
        self._chains: dict[str, int] = {}

    def post(self, agent: str, event: object, at: int | None = None) -> None:
        """Give an agent an event from outside, now or at a later time."""
        self._enqueue(self.now if at is None else max(at, self.now), agent, event, 0)

    def run(self, *, until: int | None = None, max_events: int = 10_000_000) -> bool:
        """Handle events, and say whether all is quiet: no message in flight and no timer set."""
        queue = self._queue
        while queue:
            at, _, name, event, chain = queue[0]
            if event is _TIMER and self._timers.get(name) != at:
                heappop(queue)  # Replaced or cleared; it must not advance the clock.
                continue
            if until is not None and at > until:
                self.now = max(self.now, until)
                return False
            if max_events <= 0:
                return False
            max_events -= 1
            heappop(queue)
            self.now = at
            self._step(name, event, chain)
        return True

    def _step(self, name: str, event: object, chain: int) -> None:
        if event is _TIMER:
            del self._timers[name]
        chain = self._chains[name] = max(chain, self._chains.get(name, 0))
        effects = self._agents[name].handle(event, self.now)
        for recipient, message in effects.send:
            self.metrics.by_kind[type(message).__name__] += 1
            self.metrics.longest_chain = max(self.metrics.longest_chain, chain + 1)
            for at in self._network.arrivals(name, recipient, self.now, self._rng):
                self._enqueue(at, recipient, Received(name, message), chain + 1)
        self._set_timer(name, effects.wake_at)
        self.notices.extend(effects.notices)
        for observe in self._observers:
            observe(Step(self.now, name, event, effects))

    def _set_timer(self, name: str, at: int | None) -> None:
        if at is None:
            self._timers.pop(name, None)
        elif self._timers.get(name) != (at := max(at, self.now)):
            self._timers[name] = at
            self._enqueue(at, name, _TIMER, 0)

    def _enqueue(self, at: int, name: str, event: object, chain: int) -> None:
        if name not in self._agents:
            raise LookupError(f"there is no agent called {name!r}")
        heappush(self._queue, (at, next(self._order), name, event, chain))
