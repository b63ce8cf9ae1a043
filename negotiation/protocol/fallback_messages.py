"""The fallback's messages. Those that name a meeting go to its attendees alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from negotiation.model import Meeting


@dataclass(frozen=True, slots=True)
class Letter:
    """Carries one of the bodies below, or a solver's message. Numbered on each link."""

    session: int
    coordinator: str
    number: int
    body: object


@dataclass(frozen=True, slots=True)
class Ack:
    session: int
    number: int


class Begin(NamedTuple):
    """Forget any earlier neighbourhood, and bring your requests into a new one."""

    epoch: int
    times: int
    """How many starts to consider for each meeting."""
    choice: int = 0
    """Which party and place to pose, best first, for a request that allows several."""


class Invite(NamedTuple):
    """This meeting of ours is now a variable, with these values."""

    meeting: str
    details: Meeting
    pseudonym: str
    starts: tuple[int, ...]
    begun: Begin
    round: int


class Decline(NamedTuple):
    """I take no part, so this meeting stays as it is."""

    meeting: str
    begun: Begin
    pass_on: bool = False
    """Some attendees are no contacts of mine, so please tell them."""


class Present(NamedTuple):
    """To the coordinator: the shape of my share, as of now."""

    variables: int
    ends: tuple[str, str]
    """The names of my first and last variable."""
    organised: int
    """How many of them are for meetings that I organise."""
    has_more_times: bool
    has_closed: bool
    """Whether one of my meetings must stay because someone declined."""
    blocks_request: bool
    has_more_choices: bool = False
    between: tuple[str, ...] = ()
    """The names of my other variables."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.ends[0], *self.between, self.ends[1])))


class Solve(NamedTuple):
    """Run this algorithm with these people, who form a chain in this order."""

    algorithm: str
    parameters: Mapping[str, object]
    people: tuple[str, ...]
    before: str
    after: str
    """The variables next to the recipient's own in the chain, or nothing at its ends."""
    caution: float
    """What displacing a meeting that is no variable yet costs, as a multiple of moving it."""
    foresight: float
    """The share of a variable's move cost that is charged to whatever takes its place."""
    quota: int
    priority: int | None = None
    """Of the one request. What moves for it may displace whatever the request itself could."""
    names: tuple[tuple[str, ...], ...] = ()
    """Each person's variables, if the algorithm's nodes must know each other all."""


class Review(NamedTuple):
    """The solver is quiet. Say how it ended, and invite whatever its answer displaces."""

    round: int


class Report(NamedTuple):
    solved: bool
    unproven: bool
    displaces: bool
    moves: int
    """Of meetings that I organise."""
    cost: float
    """Of those moves."""
    sent: int


class Prepare(NamedTuple):
    """Hold every new time of the answer, if it still fits."""


class Endorse(NamedTuple):
    """From a meeting's organiser, without whose word no coordinator can give it a time."""

    meeting: str
    start: int


class Vote(NamedTuple):
    holding: bool


class End(NamedTuple):
    commit: bool
    hopeless: bool = False
    """It is proved that no arrangement exists."""
    contended: bool = False
    """The calendars changed under the answer."""
