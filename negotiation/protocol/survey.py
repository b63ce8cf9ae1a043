"""What an organiser has learned about the possible times of one meeting, best first."""

from bisect import insort
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf, prod
from typing import NamedTuple

from negotiation.answer import Answer, Verdict
from negotiation.protocol.messages import Allowance

FIRST_BATCH = 8
LARGEST_BATCH = 1024
LARGEST_SERIES_BATCH = 16_384
"""In times. A series is rarely free throughout, so its second batch is all that is left."""
HOPED_FOR_FREE_TIMES = 3


class Option(NamedTuple):
    """One start. The fields are in order of importance, so options sort best first.

    Until the others are asked, only the organiser's own answer counts. Further answers can only
    make an option worse, so one that is first *and* asked is the best there is.
    """

    needs_moves: bool = False
    bound: float = 0
    """The least that it can cost: `quoted` and `knock_on` together."""
    knock_on: float = 0
    """What failed attempts showed the deeper moves to cost at least. Shallow sorts first."""
    missed: int = 0
    score: float = 0
    difficulty: int = 0
    distance: int = 0
    start: int = 0
    site: int = 0
    timing: int = 0
    quoted: float = 0
    movers: tuple[str, ...] = ()
    asked: bool = False
    party: tuple[str, ...] = ()
    """Who would come, where that is a matter of choice. Then `answers` is kept, to choose again."""
    answers: tuple[tuple[str, Answer], ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    """For a series, how each occurrence stands."""

    @property
    def key(self) -> tuple[int, int]:
        return self.start, self.site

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
        if not further:
            return survey
        return survey._with(o.costing(0) if o.knock_on else o for o in self.options)

    def answered(self, options: Iterable[Option], by: Mapping[str, Sequence[Answer]]) -> "Survey":
        willing = {n for n, row in by.items() if any(a.verdict is not Verdict.NO for a in row)}
        batch = self._next_batch(by.values())
        return replace(self._with(options), batch=batch, willing=self.willing | willing)

    def with_knock_on(self, tried: Option, cost: float) -> "Survey":
        """Record what an attempt showed. An infinite cost rules the option out."""
        options = list(self.options)
        index = next(n for n, option in enumerate(options) if option.key == tried.key)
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
