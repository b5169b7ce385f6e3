"""Care of the results folder as a whole, before and after a run."""

from pathlib import Path
from typing import IO

from impliedcredit.data.schemas import SCHEMAS
from impliedcredit.errors import InputError
from impliedcredit.pipeline.files import (
    WORK,
    lock_folder,
    read_json,
    remove,
    remove_partials,
    write_json,
)
from impliedcredit.pipeline.jobs import FAILURES, say
from impliedcredit.pipeline.plan import Plan, stages

OUTDATED = "outdated"


def claim(plan: Plan) -> IO[str] | None:
    """Lock the results folder and tidy it. The lock lasts as long as the result is kept."""
    out = Path(plan.config.out)
    _refuse_to_overwrite(plan, out)
    lock = lock_folder(out)
    remove_partials(out)
    remove(out / FAILURES)
    if not any((out / ".snakemake").glob("metadata*")):
        # Without its records Snakemake would trust tables made under other settings.
        remove(out / WORK / "tables")
        remove(out / WORK / "cohorts")
    return lock


def _refuse_to_overwrite(plan: Plan, out: Path) -> None:
    folders = [out.resolve() / name for name in (*stages(), "logs", "cache")]
    for source in [] if plan.uses_sample else plan.sources:
        for path in source.paths:
            if any(path.resolve().is_relative_to(folder) for folder in folders):
                raise InputError(f"The run would overwrite {path}. Choose another --out.")
    taken = [
        folder for folder in (*folders, out / "sample", out / "manifest.json") if folder.exists()
    ]
    if taken and not (out / WORK).exists() and not (out / "clean" / "attrition.csv").exists():
        raise InputError(
            f"{taken[0]} is not from an earlier run and would be overwritten. Choose another --out."
        )


def agreed_shards(plan: Plan, slots: int, is_main_process: bool) -> int:
    """A cluster job reads the Snakefile again with other cores, and must plan the same shards."""
    record = Path(plan.config.out) / WORK / "shards.json"
    if is_main_process:
        write_json(record, plan.shards(slots))
    return read_json(record)


def set_aside_outdated(plan: Plan) -> None:
    """Move results that the present input no longer gives, so that they cannot mislead."""
    out = Path(plan.config.out)
    gone = [f"clean/{table}.parquet" for table in SCHEMAS if table not in plan.tables]
    for name in (*plan.skipped, *gone):
        if (out / name).exists():
            target = out / OUTDATED / name
            remove(target)
            target.parent.mkdir(parents=True, exist_ok=True)
            (out / name).rename(target)
            say(f"{name} is from other input, and has been moved to {OUTDATED}/")
