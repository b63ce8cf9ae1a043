"""Replays a run to show one negotiation as a sequence of messages."""

from dataclasses import dataclass, field
from typing import NamedTuple

from negotiation import Failed, Moved, Placed, Request
from negotiation.simulation import Run
from negotiation.simulation.trace import kind_of
from solvers import Step

_MOST_ROWS = 120


class Row(NamedTuple):
    """Describes one line of the diagram: a message that an agent sent, or a result it reached."""

    time: int
    lane: int
    to: tuple[int, ...]
    """The recipients' lanes. A result has none."""
    text: str
    meeting: int
    """The meeting's number, counted in order of appearance."""


@dataclass
class Timeline:
    """Holds a sequence diagram, with a lane for each agent. Messages past its end are counted."""

    lanes: dict[str, int] = field(default_factory=dict)
    meetings: dict[str, int] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    omitted: int = 0

    def add(self, step: Step, meeting: str, text: str, recipients: list[str]) -> None:
        if len(self.rows) >= _MOST_ROWS:
            self.omitted += len(recipients)
            return
        lane, *to = (self.lanes.setdefault(n, len(self.lanes)) for n in (step.agent, *recipients))
        number = self.meetings.setdefault(meeting, len(self.meetings))
        self.rows.append(Row(step.now, lane, tuple(to), text, number))


def timeline(run: Run) -> Timeline:
    """Replay `run` and return the timeline of the first request that moves a meeting.

    If none does, it is that of the first request. Concurrent requests share one timeline.
    """
    timelines: list[Timeline] = [Timeline()]
    chosen: list[Timeline] = []

    def watch(step: Step) -> None:
        if isinstance(step.event, Request) and not run.setup.concurrent and timelines[-1].rows:
            timelines[1:] = [Timeline()]
        current = timelines[-1]
        for notice in step.effects.notices:
            if isinstance(notice, Placed | Moved | Failed):
                current.add(step, notice.meeting.id, _result(notice), [])
            if isinstance(notice, Moved) and not chosen:
                chosen.append(current)
        sent: dict[tuple[str, str], list[str]] = {}
        for recipient, message in step.effects.send:
            key = getattr(message, "meeting", ""), _label(message)
            sent.setdefault(key, []).append(recipient)
        for (meeting, label), recipients in sent.items():
            current.add(step, meeting, label, recipients)

    run.result([watch])
    return chosen[0] if chosen else timelines[0]


def _label(message: object) -> str:
    words = [kind_of(message), getattr(message, "meeting", "")[:24]]
    if (start := getattr(message, "start", None)) is not None:
        words.append(f"at {start}")
    if starts := getattr(message, "starts", None):
        words.append(f"({len(starts)} times)")
    if reason := getattr(message, "status", None) or getattr(message, "obstacle", None):
        words.append(f"({reason.value})")
    return " ".join(words)


def _result(notice: Placed | Moved | Failed) -> str:
    name, start = notice.meeting.id[:24], notice.meeting.start
    if isinstance(notice, Moved):
        return f"{name} moves from {notice.old_start} to {start}"
    return f"{name} is placed at {start}" if isinstance(notice, Placed) else f"{name} has no time"
