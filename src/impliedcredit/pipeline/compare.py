"""The stage ``compare``."""

from collections.abc import Iterator, Mapping
from itertools import chain

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.estimation.units import Results
from impliedcredit.pipeline.exhibits import write_exhibits
from impliedcredit.pipeline.focus import StoredResults, chosen_firms
from impliedcredit.pipeline.plan import YARDSTICKS, Plan, table_file
from impliedcredit.pipeline.results import write_result
from impliedcredit.stages.compare.backtest import backtest, backtest_table
from impliedcredit.stages.compare.figures import figures
from impliedcredit.stages.compare.panel import HEADLINE, stack
from impliedcredit.stages.compare.tables import tables


def _parts(plan: Plan, yardsticks: Results) -> Iterator[pd.DataFrame]:
    yield yardsticks["baseline"]
    for name, study in plan.studies.items():
        if study.has_module("summary") and (
            make := getattr(study.module("summary"), "panel", None)
        ):
            inputs = Data.from_files(plan.inputs(study))
            yield make(StoredResults(plan.results(study)), inputs, plan.config.study(name))


def compare(plan: Plan, targets: Mapping[str, str]) -> None:
    data = Data.from_files({table: table_file(table) for table in plan.tables})
    yardsticks = StoredResults(YARDSTICKS)
    panel = stack(_parts(plan, yardsticks))
    write_result(targets["panel"], panel, plan.simulated)
    if (shared := chosen_firms(None, plan.shared_truth)) is not None:
        panel, data = panel[panel["firm"].isin(shared)], data.only(shared)
    defaults, curves = data["defaults"], None
    if len(defaults) and HEADLINE in plan.studies:
        results = Data.from_files(plan.results(plan.studies[HEADLINE]))
        firms = sorted(set(defaults["firm"]))
        curves = {
            name: results.read(name, firms=firms) for name in ("estimates", "recovery_quantiles")
        }
    scored, merton = backtest(panel, curves, defaults), yardsticks["distances"]
    write_result(targets["backtest"], scored, plan.simulated)
    all_tables = chain(tables(panel, defaults, merton), [backtest_table(scored)])
    write_exhibits(all_tables, targets["tables"], plan.simulated)
    write_exhibits(figures(panel, defaults, merton), targets["figures"], plan.simulated)
