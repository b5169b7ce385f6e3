"""``make bench``: each study's hot path beside its baseline. Exits 1 if a floor is missed."""

import sys
from importlib import import_module
from importlib.util import find_spec

from benchmarks.timing import Case
from impliedcredit.studies import all_studies


def _duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def _ratio(case: Case) -> str:
    return f"{case.ratio:,.{0 if case.ratio >= 20 else 1}f}"


def _optional(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def main(stages: list[str]) -> int:
    print("| Work | Baseline | Its time | Ours | Ratio | Worst | Floor | Aim | Its error | Ours |")
    print("|---" * 10 + "|")
    missed = False
    for stage in stages or [name for name in all_studies() if find_spec(f"benchmarks.{name}")]:
        for one in import_module(f"benchmarks.{stage}").comparisons():
            cells = [
                one.work,
                one.baseline,
                _duration(one.mean.baseline_seconds),
                _duration(one.mean.our_seconds),
                _ratio(one.mean),
                f"{_ratio(one.worst)} ({one.worst.name})",
                *(_optional(target, ",.0f") for target in (one.floor, one.aim)),
                *(_optional(error, ".1e") for error in (one.baseline_error, one.our_error)),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
            missed |= (one.worst if one.floor_is_for_each else one.mean).ratio < (one.floor or 0)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
