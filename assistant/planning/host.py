"""Hosts one agent for each calendar on the deterministic runtime."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from assistant.translate import Model
from negotiation import (
    Cause,
    Diary,
    Failed,
    JointRequests,
    Limits,
    Meeting,
    Moved,
    Negotiator,
    Request,
    Span,
)
from solvers import Metrics, Reliable, Runtime, Step


@dataclass(frozen=True)
class Outcome:
    """Of one request."""

    model: Model
    request: Meeting
    window: Span
    limits: Limits
    now: int
    placed: Meeting | None
    cause: Cause | None
    moved: tuple[Moved, ...]
    """For all the requests that were negotiated together."""
    diaries: Mapping[str, Diary]
    """Everyone's meetings afterwards."""
    metrics: Metrics

    def again(
        self,
        *,
        request: Meeting | None = None,
        limits: Limits | None = None,
        model: Model | None = None,
        observers: Iterable[Callable[[Step], None]] = (),
    ) -> "Outcome":
        """Negotiate this request alone, with something changed. A new model brings its window."""
        changed = Request(request or self.request, model.window if model else self.window)
        return negotiate(
            model or self.model, [changed], limits or self.limits, self.now, observers
        )[0]


def negotiate(
    model: Model,
    requests: Sequence[Request],
    limits: Limits,
    now: int,
    observers: Iterable[Callable[[Step], None]] = (),
) -> list[Outcome]:
    """Run requests to their end, jointly if there are several. The model is left as it was."""
    agents = {}
    for name, person in model.people.items():
        own = (
            limits if model.team.members[name].settings.fallback else replace(limits, fallback=None)
        )
        agents[name] = Negotiator(
            replace(person, limits=own), model.meetings[name], rng=Random(name)
        )
    # Messages take no time, so the clock, and with it the notice that moves need, stands still.
    runtime = Runtime(agents, network=Reliable(0), now=now, observers=observers)
    if len(requests) == 1:
        runtime.post(requests[0].meeting.organiser, requests[0])
    else:
        for name, joint in JointRequests.of(requests, token=0).items():
            runtime.post(name, joint)
    if not runtime.run():
        raise AssertionError("the negotiation did not end within its budget")

    causes = {n.meeting.id: n.cause for n in runtime.notices if isinstance(n, Failed)}
    diaries = {name: agent.diary for name, agent in agents.items()}
    # Where requests went on alone, one may have moved another, or a meeting twice. Only the net
    # change to what was there before is a move.
    moves: dict[str, Moved] = {}
    for notice in runtime.notices:
        if isinstance(notice, Moved) and notice.meeting.id in model.bookings:
            moves[notice.meeting.id] = replace(
                moves.get(notice.meeting.id, notice), meeting=notice.meeting
            )
    moved = tuple(move for move in moves.values() if move.meeting.start != move.old_start)
    return [
        Outcome(
            model,
            request.meeting,
            request.window,
            limits,
            now,
            diaries[request.meeting.organiser].get(request.meeting.id),
            causes.get(request.meeting.id),
            moved,
            diaries,
            runtime.metrics,
        )
        for request in requests
    ]
