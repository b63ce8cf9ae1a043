"""What an organiser has learned about the possible times of one meeting, best first."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, prod
from typing import NamedTuple

from negotiation.make_room.messages import Allowance, Answer, Verdict
from negotiation.preferences import score

FIRST_BATCH = 8
LARGEST_BATCH = 1024
HOPED_FOR_FREE_TIMES = 3


class Option(NamedTuple):
    """One start. The fields are in order of importance, so options sort best first.

    Until the others are asked, only the organiser's own answer counts. Further answers can only
    make an option worse, so one that is first *and* asked is the best there is.
    """

    needs_moves: bool
    bound: float
    """The least that it can cost: `quoted` and `knock_on` together."""
    knock_on: float
    """What failed attempts showed the deeper moves to cost at least. Shallow sorts first."""
    score: float
    difficulty: int
    distance: int
    start: int
    timing: int
    quoted: float
    movers: tuple[str, ...]
    asked: bool = False

    @classmethod
    def judge(
        cls, start: int, ideal: int, timing: int, answers: Mapping[str, Answer], attendees: int
    ) -> "Option":
        """Weigh the answers so far. Those of the `attendees` not yet asked count as content."""
        movers = tuple(name for name, a in answers.items() if a.verdict is Verdict.MOVABLE)
        cost = sum(answer.cost for answer in answers.values())
        dislikes = [answer.dislike for answer in answers.values()]
        return cls(
            needs_moves=bool(movers),
            bound=cost,
            knock_on=0,
            score=score(timing, dislikes + [0] * (attendees - len(answers))),
            difficulty=sum(answer.difficulty for answer in answers.values()),
            distance=abs(start - ideal),
            start=start,
            timing=timing,
            quoted=cost,
            movers=movers,
            asked=len(answers) == attendees,
        )

    def costing(self, knock_on: float) -> "Option":
        return self._replace(bound=self.quoted + knock_on, knock_on=knock_on)


@dataclass(frozen=True, slots=True)
class Survey:
    """It outlives a failed search, so one request never asks twice about one time."""

    request: int
    """The first search in the lineage. Answers given for another request may be stale."""
    ideal: int
    allowance: Allowance
    """Under which the knock-on costs were learned."""
    options: tuple[Option, ...]
    batch: int = FIRST_BATCH
    willing: frozenset[str] = frozenset()
    """Who has said anything but no."""

    def under(self, allowance: Allowance) -> "Survey":
        """For a new search. What could not move before might, if this one may go further."""
        further = allowance.depth > self.allowance.depth or allowance.moves > self.allowance.moves
        survey = replace(self, allowance=allowance)
        return (
            survey._with(o.costing(0) if o.knock_on else o for o in self.options)
            if further
            else survey
        )

    def with_answers(self, starts: Sequence[int], by: Mapping[str, Sequence[Answer]]) -> "Survey":
        column = {start: index for index, start in enumerate(starts)}
        options = []
        for option in self.options:
            if option.start not in column:
                options.append(option)
                continue
            answers = {name: row[column[option.start]] for name, row in by.items()}
            if all(answer.verdict is not Verdict.NO for answer in answers.values()):
                options.append(
                    Option.judge(option.start, self.ideal, option.timing, answers, len(by))
                )
        willing = {n for n, row in by.items() if any(a.verdict is not Verdict.NO for a in row)}
        batch = self._next_batch(by.values())
        return replace(self._with(options), batch=batch, willing=self.willing | willing)

    def with_knock_on(self, start: int, cost: float) -> "Survey":
        """Record what an attempt showed. An infinite cost rules the start out."""
        options = list(self.options)
        index = next(n for n, option in enumerate(options) if option.start == start)
        insort(options, options.pop(index).costing(cost))
        return replace(self, options=tuple(options))

    def without_options(self) -> "Survey":
        return self._with(())

    def open(self, permitted: Callable[[Option], bool]) -> Iterator[Option]:
        return (option for option in self.options if option.bound < inf and permitted(option))

    def _with(self, options: Iterable[Option]) -> "Survey":
        return replace(self, options=tuple(sorted(options)))

    def _next_batch(self, rows: Iterable[Sequence[Answer]]) -> int:
        """Large enough to hold a few common free times, if people stay as busy as they were."""
        chance = prod(
            (sum(answer.verdict is Verdict.FREE for answer in row) + 0.5) / (len(row) + 0.5)
            for row in rows
        )
        if chance * LARGEST_BATCH <= HOPED_FOR_FREE_TIMES:
            return LARGEST_BATCH
        return min(max(ceil(HOPED_FOR_FREE_TIMES / chance), 3 * self.batch), LARGEST_BATCH)
