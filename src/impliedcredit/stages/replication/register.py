"""The register of printed numbers, with verdicts that follow from the comparison."""

from collections.abc import Iterable
from dataclasses import asdict

import pandas as pd

from impliedcredit.estimation.evidence import Printed
from impliedcredit.estimation.study import Study

REPRODUCED, ERROR, NOT_REPRODUCED = "reproduced", "error in the paper", "not reproduced"
VERDICTS = (REPRODUCED, "misprint", ERROR, NOT_REPRODUCED)
_COLUMNS = ["paper", "table", "item", "printed", "ours", "tolerance", "verdict", "reason"]


def verdict(number: Printed) -> tuple[str, str]:
    """The verdict and its reason. A known fault counts only while we meet its corrected value."""
    if abs(number.ours - number.printed) <= number.tolerance:
        return REPRODUCED, ""
    known = number.discrepancy
    if known and abs(number.ours - known.corrected) <= number.tolerance:
        return known.kind, known.reason
    if known:
        return NOT_REPRODUCED, f"Our value also misses the corrected one, {known.corrected:g}."
    return NOT_REPRODUCED, number.reason or "No cause is known."


def register(studies: Iterable[Study]) -> pd.DataFrame:
    rows = [
        (study.paper, one.table, one.item, one.printed, one.ours, one.tolerance, *verdict(one))
        for study in studies
        if study.has_module("replicate")
        for one in study.module("replicate").printed()
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def counterparts(studies: Iterable[Study]) -> pd.DataFrame:
    rows = [
        {"paper": study.paper, **asdict(counterpart)}
        for study in studies
        if study.has_module("replicate")
        for counterpart in study.module("replicate").COUNTERPARTS
    ]
    return pd.DataFrame(rows, columns=["paper", "exhibit", "subject", "ours", "reason"])
