"""Timing of our code beside a baseline, in one process and on one thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from timeit import timeit

_SHORTEST_BATCH = 0.01  # seconds


@dataclass(frozen=True)
class Case:
    """Seconds for the same work done both ways."""

    name: str
    baseline_seconds: float
    our_seconds: float

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.our_seconds


@dataclass(frozen=True)
class Comparison:
    """Some cases of one kind of work, and each way's error against a reference."""

    work: str
    baseline: str
    cases: list[Case]
    floor: float | None = None
    aim: float | None = None
    baseline_error: float | None = None
    our_error: float | None = None
    floor_is_for_each: bool = False  # and not only for the mean

    @property
    def mean(self) -> Case:
        baseline = fmean(case.baseline_seconds for case in self.cases)
        return Case("mean", baseline, fmean(case.our_seconds for case in self.cases))

    @property
    def worst(self) -> Case:
        return min(self.cases, key=lambda case: case.ratio)


def race(name: str, baseline: Callable[[], object], ours: Callable[[], object]) -> Case:
    """The two take turns, so that a change in the machine's speed touches both."""
    turns = [(seconds(baseline, 0.1), seconds(ours, 0.1)) for _ in range(3)]
    return Case(name, *map(min, zip(*turns, strict=True)))


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """The least time a call over batches that fill about ``budget`` seconds, after one to compile.

    It is elapsed time: on a virtual machine the CPU clock can stand still through a short call.
    """
    work()
    best, calls, deadline = float("inf"), 1, time.perf_counter() + budget
    while best == float("inf") or time.perf_counter() < deadline:
        elapsed = timeit(work, number=calls)
        if elapsed < _SHORTEST_BATCH:
            calls *= 2
        else:
            best = min(best, elapsed / calls)
    return best
