"""What an estimator returns in a notebook."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class FitResult:
    """Estimates with their errors.

    ``params``, ``std_errors`` and ``status`` share an index with a row for each fit. ``outputs``
    holds the frames that the pipeline would write, by file stem.
    """

    title: str
    params: pd.DataFrame
    std_errors: pd.DataFrame
    status: pd.Series
    outputs: Mapping[str, pd.DataFrame] = field(repr=False)

    @classmethod
    def from_outputs(
        cls,
        title: str,
        outputs: Mapping[str, pd.DataFrame],
        index: list[str],
        params: list[str],
        output: str = "estimates",
    ) -> "FitResult":
        """Pick the columns ``params`` and their ``_se`` twins out of one of a study's outputs."""
        rows = outputs[output].set_index(index)
        errors = rows.reindex(columns=[f"{name}_se" for name in params]).set_axis(params, axis=1)
        return cls(title, rows.reindex(columns=params), errors, rows["status"], outputs)

    def summary(self) -> str:
        """The estimates as text, with standard errors in brackets."""
        values = self.params.map(lambda value: "" if pd.isna(value) else f"{value:.4g}")
        errors = self.std_errors.map(lambda error: "" if pd.isna(error) else f" ({error:.2g})")
        shown = values.astype("str") + errors.astype("str")
        return f"{self.title}\n{shown.assign(status=self.status).to_string()}"
