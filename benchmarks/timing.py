"""Timing of our code beside a baseline, in one process and on one thread."""

import time
from collections.abc import Callable
from dataclasses import dataclass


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
    """The least CPU time of one call over about ``budget`` seconds, after a call to compile."""
    start = time.process_time()
    work()
    first = time.process_time() - start
    calls = 1
    if first < 0.01:
        calls = int(0.01 / max(first, 1e-6)) + 1
    best, deadline = float("inf"), time.process_time() + budget
    while best == float("inf") or time.process_time() < deadline:
        start = time.process_time()
        for _ in range(calls):
            work()
        best = min(best, (time.process_time() - start) / calls)
    return best
