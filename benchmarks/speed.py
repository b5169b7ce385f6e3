"""``make bench``: each study's hot path beside its baseline. Exits 1 if a floor is missed."""

import sys
from importlib import import_module
from importlib.util import find_spec

from impliedcredit.studies import all_studies


def _duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def _optional(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def main(stages: list[str]) -> int:
    print("| Work | Baseline | Its time | Ours | Ratio | Floor | Aim | Its error | Ours |")
    print("|---|---|---|---|---|---|---|---|---|")
    missed = False
    for stage in stages or [name for name in all_studies() if find_spec(f"benchmarks.{name}")]:
        for one in import_module(f"benchmarks.{stage}").comparisons():
            cells = [
                one.work,
                one.baseline,
                _duration(one.baseline_seconds),
                _duration(one.our_seconds),
                f"{one.ratio:,.{0 if one.ratio >= 20 else 1}f}",
                *(_optional(target, ",.0f") for target in (one.floor, one.aim)),
                *(_optional(error, ".1e") for error in (one.baseline_error, one.our_error)),
            ]
            print(f"| {' | '.join(cells)} |", flush=True)
            missed |= one.ratio < (one.floor or 0)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
