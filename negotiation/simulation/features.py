"""Adds series, optional attendees, rooms, priorities and protected time to a plain scenario."""

from dataclasses import replace
from random import Random

from negotiation.company import Company, MeetingRoom
from negotiation.model import Meeting
from negotiation.simulation.scenario import Details, Kept, Repeat, Scenario

_PEOPLE_PER_ROOM = 4
_DAYS = 4


def with_features(scenario: Scenario, share: float, seed: int) -> Scenario:
    """Give each person, meeting and request each feature with probability `share`.

    The slots become two weeks of two days. The calendars are those of the plain scenario, so some
    begin against their owner's rules, as real ones do.
    """
    day = -(-scenario.slots // _DAYS)
    draw = _FeatureGenerator(
        replace(scenario, day=day, week=2 * day), share, Random(f"features {seed}")
    )
    details = {request.id: draw.details(request) for request in scenario.requests}
    return replace(
        draw.scenario,
        rooms=draw.rooms,
        meetings=tuple(
            draw.with_priority(draw.with_room(meeting)) for meeting in scenario.meetings
        ),
        requests=tuple(map(draw.with_priority, scenario.requests)),
        rules=draw.protected_time(day),
        preferences=draw.protected_time(day),
        details={request: it for request, it in details.items() if it != Details()},
    )


class _FeatureGenerator:
    def __init__(self, scenario: Scenario, share: float, rng: Random) -> None:
        self.scenario, self._share, self._rng = scenario, share, rng
        self._people = list(scenario.people)
        places = sorted({m.place for m in scenario.meetings if m.place})
        self.rooms = {
            name: MeetingRoom(name, rng.choice(places) if places else None, rng.randint(2, 6))
            for name in (f"room-{n + 1}" for n in range(len(self._people) // _PEOPLE_PER_ROOM + 1))
        }
        self._rooms = list(self.rooms.values())
        self._taken: set[tuple[str, int]] = set()

    def protected_time(self, day: int) -> dict[str, Kept]:
        rng, slots, drawn = self._rng, self.scenario.slots, {}
        for name in filter(lambda _: self._happens(), self._people):
            free_day = rng.randrange(0, slots, day)
            drawn[name] = rng.choice(
                [
                    Kept(buffer=1),
                    Kept(daily=max(day - 2, 1)),
                    Kept(focus=min(2, day)),
                    Kept(barred=tuple(range(day // 2, slots, day))),
                    Kept(barred=tuple(range(free_day, min(free_day + day, slots)))),
                ]
            )
        return drawn

    def with_priority(self, meeting: Meeting) -> Meeting:
        return replace(meeting, priority=self._rng.choice((-1, 1))) if self._happens() else meeting

    def with_room(self, meeting: Meeting) -> Meeting:
        room = self._rng.choice(self._rooms)
        slots = {(room.name, slot) for slot in range(*meeting.span)}
        fits = room.place == meeting.place and len(meeting.attendees) <= (room.capacity or 0)
        if not (self._happens() and fits and self._taken.isdisjoint(slots)):
            return meeting
        self._taken |= slots
        return replace(meeting, attendees=(*meeting.attendees, room.name), room=room.name)

    def details(self, request: Meeting) -> Details:
        rng, scenario = self._rng, self.scenario
        others = rng.sample(self._people, min(2, len(self._people))) if self._happens() else []
        optional = tuple(name for name in others if name not in request.attendees)
        invited = len(request.attendees) + len(optional)
        company = Company(optional, rng.randint(1, invited) if self._happens() else 0)
        if self._happens():
            rooms = tuple(rng.sample(self._rooms, min(2, len(self._rooms))))
            if not company._replace(rooms=rooms).contradiction(request):
                company = company._replace(rooms=rooms)
        every = rng.choice((scenario.day, scenario.week)) or scenario.slots
        repeats = self._happens() and request.length <= every <= scenario.slots // 2
        repeat = Repeat(every, scenario.slots // every) if repeats else None
        return Details(company, repeat, 2 if self._happens() and self._happens() else 0)

    def _happens(self) -> bool:
        return self._rng.random() < self._share
