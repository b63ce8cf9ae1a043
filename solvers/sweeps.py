"""Many independent runs, and what can be said of their results."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future
from math import sqrt
from statistics import fmean, stdev
from typing import NamedTuple, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_BATCHES = 200
_LARGEST_BATCH = 50
_BATCHES_IN_FLIGHT = 1024
_STUDENT_T = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)


def sweep(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], executor: Executor | None = None
) -> Iterator[Outcome]:
    """`function` of each task, in order. Tasks travel in batches, as sending one takes a while."""
    if executor is None:
        yield from map(function, tasks)
        return
    size = min(max(len(tasks) // _BATCHES, 1), _LARGEST_BATCH)
    pending: deque[Future[list[Outcome]]] = deque()
    try:
        for first in range(0, len(tasks), size):
            pending.append(executor.submit(_run_batch, function, tasks[first : first + size]))
            if len(pending) > _BATCHES_IN_FLIGHT:
                yield from pending.popleft().result()
        while pending:
            yield from pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _run_batch(function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> list[Outcome]:
    return [function(task) for task in tasks]


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% confidence interval. One value gives no interval."""

    mean: float
    margin: float | None

    @classmethod
    def of(cls, values: Iterable[float]) -> "Estimate":
        sample = list(values)
        freedom = len(sample) - 1
        if freedom < 1:
            return cls(fmean(sample), None)
        if freedom <= len(_STUDENT_T):
            quantile = _STUDENT_T[freedom - 1]
        else:  # The first terms of the quantile's expansion, good to 0.001 from here on.
            quantile = 1.96 + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3
        return cls(fmean(sample), quantile * stdev(sample) / sqrt(len(sample)))

    def __str__(self) -> str:
        digits = 2 if abs(self.mean) < 10 else 1 if abs(self.mean) < 100 else 0
        mean = f"{self.mean:,.{digits}f}"
        return f"{mean} ± {self.margin:,.{digits}f}" if self.margin else mean
