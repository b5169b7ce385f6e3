"""The firms' pages of the report, which are made while the exhibits are being drawn."""

import zipfile
from collections.abc import Iterator

from impliedcredit.data.store import Data
from impliedcredit.pipeline.files import atomic
from impliedcredit.pipeline.plan import PANEL, Plan, table_file
from impliedcredit.report.firm_pages import firm_pages
from impliedcredit.report.pages import Pages


def write_firm_pages(plan: Plan, target: str) -> None:
    data = Data.from_files({table: table_file(table) for table in plan.tables})
    results = Data.from_files({"panel": PANEL, **plan.curve_results})
    pages = Pages(plan.reported, plan.simulated).of_firms(firm_pages(data, results))
    with atomic(target) as path, zipfile.ZipFile(path, "w") as archive:
        for name, text in pages:
            archive.writestr(name, text)


def read_firm_pages(path: str) -> Iterator[tuple[str, str]]:
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            yield name, archive.read(name).decode()
