"""The deterministic runtime: one thread, one event queue, logical time and a seed."""

from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import NamedTuple

from solvers.agent import Agent, Effects, Packet, Received, Routed, Wake
from solvers.metrics import Metrics
from solvers.network import Network, Reliable

_Stamp = tuple[int, ...]
"""Lamport clocks that ride on messages: their chain, unicasts, multicasts, checks, and checks
with delays added."""

_ZERO: _Stamp = (0, 0, 0, 0, 0)
_TIMER = Wake()
_PACKET = object()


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
        packets: bool = False,
        size_of: Callable[[object], int] = lambda message: 0,
    ) -> None:
        """With `packets`, an agent gets the messages that reach it at one time as one `Packet`."""
        self.now = now
        self.metrics = Metrics()
        self.notices: list[object] = []
        self._agents = agents
        self._network = network or Reliable()
        self._rng = Random(seed)
        self._observers = tuple(observers)
        self._queue: list[tuple[int, int, str, object, _Stamp]] = []
        self._by_packets = packets
        self._packets: dict[tuple[int, str], list[tuple[Received, _Stamp]]] = {}
        self._size_of = size_of
        self._order = count()
        self._timers: dict[str, int] = {}
        self._clocks: dict[str, _Stamp] = {}

    def post(self, agent: str, event: object, at: int | None = None) -> None:
        """Give an agent an event from outside, now or at a later time."""
        self._enqueue(self.now if at is None else max(at, self.now), agent, event, _ZERO)

    def run(self, *, until: int | None = None, max_events: int = 10_000_000) -> bool:
        """Handle events, and say whether all is quiet: no message in flight and no timer set."""
        queue = self._queue
        while queue:
            at, _, name, event, stamp = queue[0]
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
            if event is _TIMER:
                del self._timers[name]
            elif event is _PACKET:
                messages, stamps = zip(*self._packets.pop((at, name)), strict=True)
                event, stamp = Packet(messages), tuple(map(max, _ZERO, *stamps))
            self._step(name, event, stamp)
        return True

    def _step(self, name: str, event: object, stamp: _Stamp) -> None:
        metrics = self.metrics
        chain, sent, casts, checks, delayed = map(max, stamp, self._clocks.get(name, _ZERO))
        effects = self._agents[name].handle(event, self.now)
        checks += effects.checks
        delayed += effects.checks
        previous, size = None, 0
        for recipient, message in effects.send:
            payload = message.payload if type(message) is Routed else message
            if payload is not previous:
                previous, size = payload, self._size_of(payload)
                casts += 1
                metrics.multicasts += 1
            sent += 1
            metrics.bytes += size
            metrics.by_kind[type(payload).__name__] += 1
            for at in self._network.arrivals(name, recipient, self.now, self._rng):
                stamp = chain + 1, sent, casts, checks, delayed + at - self.now
                self._deliver(at, recipient, Received(name, message), stamp)
        self._clocks[name] = chain, sent, casts, checks, delayed
        metrics.checks += effects.checks
        metrics.obsolete += effects.obsolete
        metrics.longest_chain = max(metrics.longest_chain, chain + bool(effects.send))
        metrics.nc_messages = max(metrics.nc_messages, sent)
        metrics.nc_multicasts = max(metrics.nc_multicasts, casts)
        metrics.nccc = max(metrics.nccc, checks)
        metrics.nccc_with_delay = max(metrics.nccc_with_delay, delayed)
        self._set_timer(name, effects.wake_at)
        self.notices.extend(effects.notices)
        for observe in self._observers:
            observe(Step(self.now, name, event, effects))

    def _deliver(self, at: int, name: str, received: Received, stamp: _Stamp) -> None:
        if not self._by_packets:
            self._enqueue(at, name, received, stamp)
        elif (at, name) in self._packets:
            self._packets[at, name].append((received, stamp))
        else:
            self._packets[at, name] = [(received, stamp)]
            self._enqueue(at, name, _PACKET, _ZERO)

    def _set_timer(self, name: str, at: int | None) -> None:
        if at is None:
            self._timers.pop(name, None)
        elif self._timers.get(name) != (at := max(at, self.now)):
            self._timers[name] = at
            self._enqueue(at, name, _TIMER, _ZERO)

    def _enqueue(self, at: int, name: str, event: object, stamp: _Stamp) -> None:
        if name not in self._agents:
            raise LookupError(f"there is no agent called {name!r}")
        heappush(self._queue, (at, next(self._order), name, event, stamp))
