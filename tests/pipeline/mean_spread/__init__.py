"""A study so small that the workflow can be run on it many times. It is copied into a checkout."""

from impliedcredit.studies.mean_spread.settings import Settings

from impliedcredit.estimation.study import Study

STUDY = Study(
    name="mean_spread",
    position=99,
    title="Mean spreads",
    paper="",
    method="",
    settings=Settings,
    needs=("cds",),
    optional=(),
    outputs={"estimates": ("firm", "date", "mean", "status")},
    statuses={},
)
