from pathlib import Path

from impliedcredit.config import make_config
from impliedcredit.pipeline.files import WORK
from impliedcredit.pipeline.folder import claim, set_aside_outdated
from impliedcredit.pipeline.jobs import say
from impliedcredit.pipeline.plan import (
    PANEL,
    Plan,
    package_data_signature,
    signature,
    table_file,
    table_record,
)
from impliedcredit.studies import all_studies

if not workflow.overwrite_configfiles:

    configfile: str(Path(workflow.basedir) / "config" / "config.yaml")


plan = Plan(make_config(config, Path.cwd()))
config.update(plan.config.model_dump(mode="json"))
if workflow.is_main_process:
    lock = claim(plan)


workdir: plan.config.out


rule all:
    input:
        "report/index.html",
        "manifest.json",
    default_target: True


include: "workflow/rules/sample.smk"
include: "workflow/rules/clean.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/theory.smk"
include: "workflow/rules/compare.smk"
include: "workflow/rules/replication.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/report.smk"


onsuccess:
    set_aside_outdated(plan)
