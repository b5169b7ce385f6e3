"""Timing of our code beside a baseline, in one process and on one thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from timeit import timeit

_SHORTEST_BATCH = 0.01  # seconds


@dataclass(frozen=True)
class Comparison:
    """Seconds for the same work done both ways, and each way's error against a reference."""

    work: str
    baseline: str
    baseline_seconds: float
    our_seconds: float
    floor: float | None = None
    aim: float | None = None
    baseline_error: float | None = None
    our_error: float | None = None

    @property
    def ratio(self) -> float:
        return self.baseline_seconds / self.our_seconds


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
