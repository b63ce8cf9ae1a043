"""Generates random organisations, extending section 5.1 of Modi and Veloso's paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from random import Random
from typing import TypeVar

from negotiation.model import Meeting
from negotiation.simulation.features import with_features
from negotiation.simulation.scenario import MAX_PEOPLE, MAX_SLOTS, Scenario, ScenarioError

MAX_CELLS = 20_000_000
MAX_REQUESTS = 1_000_000
MAX_PLACES = 100
_TRIES = 60

T = TypeVar("T")


@dataclass(frozen=True)
class Organisation:
    """Describes an organisation to generate.

    The defaults are the paper's four-level hierarchy. Each mapping gives the values to draw from,
    with their weights.
    """

    people: int = 32
    densities: tuple[float, ...] = (0.9, 0.7, 0.5, 0.3)
    """How full the calendars are at each level, from the top. Levels are of equal size."""
    multiplier: float = 2
    """How much more difficult each level is than the one below: the paper's k."""
    slots: int = 50
    teams: int = 1
    cross_team: float = 0.2
    """The share of meetings drawn from the whole organisation instead of one team."""
    sizes: Mapping[int, float] = field(default_factory=lambda: {2: 8, 3: 4, 4: 2, 5: 1})
    lengths: Mapping[int, float] = field(default_factory=lambda: {1: 1})
    costs: Mapping[float, float] = field(default_factory=lambda: {1: 1})
    fixed: float = 0
    """The share of meetings that cannot move."""
    places: int = 0
    travel: int = 1
    """The slots between any two places. Each team has a home, where its own meetings are."""
    requests: int = 1
    request_sizes: Mapping[int, float] = field(default_factory=lambda: {4: 1})
    features: float = 0
    """How common series, optional attendees, rooms, priorities and protected time each are."""

    def __post_init__(self) -> None:
        ranges: dict[str, tuple[Sequence[float], float, float]] = {
            "people": ([self.people], 1, MAX_PEOPLE),
            "slots": ([self.slots], 1, MAX_SLOTS),
            "people times slots": ([self.people * self.slots], 1, MAX_CELLS),
            "densities": (self.densities, 0, 1),
            "levels": ([len(self.densities)], 1, 12),
            "multiplier": ([self.multiplier], 0.01, 100),
            "teams": ([self.teams], 1, self.people),
            "cross-team": ([self.cross_team], 0, 1),
            "sizes": (list(self.sizes), 1, MAX_PEOPLE),
            "lengths": (list(self.lengths), 1, self.slots),
            "costs": (list(self.costs), 0, 10**9),
            "fixed": ([self.fixed], 0, 1),
            "features": ([self.features], 0, 1),
            "places": ([self.places], 0, MAX_PLACES),
            "travel": ([self.travel], 0, self.slots),
            "requests": ([self.requests], 0, MAX_REQUESTS),
            "request sizes": (list(self.request_sizes), 1, MAX_PEOPLE),
        }
        weighted = (self.sizes, self.lengths, self.costs, self.request_sizes)
        ranges["weights"] = ([w for weights in weighted for w in weights.values()], 1e-9, 1e9)
        for name, (values, low, high) in ranges.items():
            if not values or not all(low <= value <= high for value in values):
                given = ", ".join(f"{value:g}" for value in values) or "nothing"
                raise ScenarioError(f"{name} must be from {low:,} to {high:,}, not {given}.")


def generate(organisation: Organisation, seed: int = 0) -> Scenario:
    """Generate a scenario. The same organisation and seed always give the same one."""
    levels = len(organisation.densities)
    level = {f"p{n}": n * levels // organisation.people for n in range(organisation.people)}
    densities = {name: organisation.densities[rank] for name, rank in level.items()}
    generator = MeetingGenerator(organisation, list(level), Random(f"organisation {seed}"))
    plain = Scenario(
        name=f"generated-{seed}",
        slots=organisation.slots,
        people={
            name: organisation.multiplier ** (levels - 1 - rank) for name, rank in level.items()
        },
        meetings=generator.fill(densities),
        requests=generator.requests(),
        travel=generator.travel(),
    )
    return with_features(plain, organisation.features, seed) if organisation.features else plain


class _Pool:
    """Holds people to draw from, with removal in constant time."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._index = {name: index for index, name in enumerate(names)}

    def remove(self, name: str) -> None:
        if (index := self._index.pop(name, None)) is not None:
            last = self.names.pop()
            if last != name:
                self.names[index], self._index[last] = last, index


class MeetingGenerator:
    """Draws random meetings and requests for some people, as an `Organisation` describes."""

    def __init__(
        self,
        organisation: Organisation,
        people: Sequence[str],
        rng: Random,
        places: Sequence[str] = (),
    ) -> None:
        self._spec = organisation
        self._people = people
        self._rng = rng
        self._team = {name: n % organisation.teams for n, name in enumerate(people)}
        self._places = list(places) or [f"site-{n + 1}" for n in range(organisation.places)]

    def travel(self) -> dict[str, dict[str, int]]:
        travel: dict[str, dict[str, int]] = {}
        for origin, destination in combinations(self._places, 2):
            travel.setdefault(origin, {})[destination] = self._spec.travel
        return travel

    def requests(self) -> tuple[Meeting, ...]:
        pools, spec = self._pools(), self._spec
        return tuple(
            self._draw("new" if spec.requests == 1 else f"new{n}", spec.request_sizes, pools)
            for n in range(spec.requests)
        )

    def fill(self, densities: Mapping[str, float]) -> tuple[Meeting, ...]:
        """Add random meetings until each person's calendar is that full, or nothing more fits."""
        spec, pools = self._spec, self._pools()
        room = {name: round(densities[name] * spec.slots) for name in self._people}
        tries = dict.fromkeys(self._people, _TRIES)
        # As bit masks: when each person is busy, and when they are at each place.
        busy: dict[str, dict[str | None, int]] = {name: {} for name in self._people}
        meetings: list[Meeting] = []
        changed: Sequence[str] = self._people
        while True:
            for name in changed:
                if room[name] < min(spec.lengths) or not tries[name]:
                    pools[0].remove(name)
                    pools[1 + self._team[name]].remove(name)
            if len(pools[0].names) < min(spec.sizes):
                return tuple(meetings)
            meeting = self._draw(f"m{len(meetings)}", spec.sizes, pools)
            changed = meeting.attendees
            fits = len(changed) >= min(spec.sizes) and all(
                room[n] >= meeting.length for n in changed
            )
            starts = self._free_starts(meeting, busy) if fits else []
            if not starts:
                tries[meeting.organiser] -= 1
                continue
            start = self._rng.choice(starts)
            meetings.append(meeting.at(start))
            for name in changed:
                mask = ((1 << meeting.length) - 1) << start
                busy[name][meeting.place] = busy[name].get(meeting.place, 0) | mask
                room[name] -= meeting.length
                tries[name] = _TRIES

    def _free_starts(
        self, meeting: Meeting, busy: Mapping[str, Mapping[str | None, int]]
    ) -> list[int]:
        taken = 0
        for name in meeting.attendees:
            for place, mask in busy[name].items():
                for _ in range(self._spec.travel if place != meeting.place else 0):
                    mask |= mask << 1 | mask >> 1
                taken |= mask
        shape = (1 << meeting.length) - 1
        return [s for s in range(self._spec.slots - meeting.length + 1) if not taken >> s & shape]

    def _pools(self) -> list[_Pool]:
        """Make a pool of everyone, followed by one for each team."""
        teams = self._spec.teams
        return [_Pool(self._people), *(_Pool(self._people[n::teams]) for n in range(teams))]

    def _draw(self, meeting_id: str, sizes: Mapping[int, float], pools: Sequence[_Pool]) -> Meeting:
        spec, rng = self._spec, self._rng
        organiser = rng.choice(pools[0].names)
        team, size = self._team[organiser], self._weighted(sizes)
        at_home = spec.teams > 1 and rng.random() >= spec.cross_team
        pool = pools[1 + team if at_home else 0].names
        others = [name for name in rng.sample(pool, min(size, len(pool))) if name != organiser]
        place = None
        if self._places:
            place = self._places[team % len(self._places)] if at_home else rng.choice(self._places)
        return Meeting(
            id=meeting_id,
            attendees=(organiser, *others[: size - 1]),
            length=self._weighted(spec.lengths),
            place=place,
            flexible=rng.random() >= spec.fixed,
            move_cost=self._weighted(spec.costs),
        )

    def _weighted(self, weights: Mapping[T, float]) -> T:
        return self._rng.choices(list(weights), list(weights.values()))[0]
