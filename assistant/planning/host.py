"""Hosts one agent for each calendar on the deterministic runtime."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from random import Random

from assistant.translate import Model
from negotiation import Cause, Diary, Failed, Limits, Meeting, Moved, Negotiator, Placed, Request
from solvers import Metrics, Reliable, Runtime, Step


@dataclass(frozen=True)
class Outcome:
    model: Model
    request: Meeting
    limits: Limits
    now: int
    placed: Meeting | None
    cause: Cause | None
    moved: tuple[Moved, ...]
    diaries: Mapping[str, Diary]
    """Everyone's meetings afterwards."""
    metrics: Metrics


def negotiate(
    model: Model,
    request: Meeting,
    limits: Limits,
    now: int,
    observers: Iterable[Callable[[Step], None]] = (),
) -> Outcome:
    """Run one request to its end. The model is left as it was."""
    agents = {
        name: Negotiator(replace(person, limits=limits), model.meetings[name], rng=Random(name))
        for name, person in model.people.items()
    }
    # Messages take no time, so the clock, and with it the notice that moves need, stands still.
    runtime = Runtime(agents, network=Reliable(0), now=now, observers=observers)
    runtime.post(request.organiser, Request(request, model.window))
    if not runtime.run():
        raise AssertionError("the negotiation did not end within its budget")
    notices = runtime.notices
    return Outcome(
        model,
        request,
        limits,
        now,
        placed=next((n.meeting for n in notices if isinstance(n, Placed)), None),
        cause=next((n.cause for n in notices if isinstance(n, Failed)), None),
        moved=tuple(n for n in notices if isinstance(n, Moved)),
        diaries={name: agent.diary for name, agent in agents.items()},
        metrics=runtime.metrics,
    )
