"""The stage ``compare``."""

from collections.abc import Iterator

import pandas as pd

from impliedcredit.data.store import Data
from impliedcredit.pipeline.exhibits import read_results, write_exhibits
from impliedcredit.pipeline.files import write_result
from impliedcredit.pipeline.plan import PANEL, Plan, table_file
from impliedcredit.stages.compare.baseline import baseline
from impliedcredit.stages.compare.figures import figures
from impliedcredit.stages.compare.panel import stack
from impliedcredit.stages.compare.tables import tables


def _parts(plan: Plan, data: Data) -> Iterator[pd.DataFrame]:
    if data.has("cds") and data.has("rates"):
        yield from baseline(data)
    for name, study in plan.studies.items():
        if study.has_module("summary") and (
            make := getattr(study.module("summary"), "panel", None)
        ):
            inputs = Data.from_files(plan.inputs(study))
            yield make(read_results(plan.results(study)), inputs, plan.config.study(name))


def compare(plan: Plan) -> None:
    data = Data.from_files({table: table_file(table) for table in plan.tables})
    panel = stack(_parts(plan, data))
    write_result(PANEL, panel, plan.simulated)
    write_exhibits(tables(panel, data["defaults"]), "compare/tables", plan.simulated)
    write_exhibits(figures(panel, data["defaults"]), "compare/figures", plan.simulated)
