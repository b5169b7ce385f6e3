"""``impliedcredit run``: Snakemake behind a few lines of progress."""

import os
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from impliedcredit.fingerprint import PACKAGE
from impliedcredit.pipeline.files import LOCK_HELD, WORK, read_json, remove, write_text
from impliedcredit.pipeline.folder import claim
from impliedcredit.pipeline.jobs import FAILURES, PROGRESS, Pace
from impliedcredit.pipeline.plan import Plan

LOG = Path("logs") / "snakemake.log"
# With one of these the user wants Snakemake's own answer, and no results are made.
_QUESTIONS = {"-n", "--dry-run", "--dryrun", "--lint", "--dag", "--rulegraph", "--filegraph"}
_QUESTIONS |= {"-l", "--list", "--list-rules", "-S", "--summary", "-h", "--help", "--version"}


def workflow_root() -> Path:
    """The folder of the Snakefile: inside an installed package, or the root of a checkout."""
    packaged = PACKAGE / "_workflow"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]


def launch(plan: Plan, stages: list[str], cores: int, flags: list[str]) -> int:
    """Run the stages, or all of them, and return the exit code."""
    out, start = Path(plan.config.out), time.monotonic()
    lock = claim(plan)
    assert lock is not None
    with lock:
        remove(out / WORK / "fits")
        write_text(out / WORK / "config.json", plan.config.model_dump_json(indent=1))
        command = _command(out, stages, cores, flags)
        # Snakemake shares the lock, which so lasts even if this process alone is killed.
        process = subprocess.Popen(
            command,
            cwd=out,
            env=os.environ | {LOCK_HELD: str(out)},
            pass_fds=[lock.fileno()],
            stdout=None if _QUESTIONS & {*flags} else subprocess.PIPE,
            stderr=None if _QUESTIONS & {*flags} else subprocess.STDOUT,
            text=True,
            errors="replace",
        )
        with process:
            if process.stdout is None:
                return process.wait()
            print(
                f"Running on {'the simulated sample' if plan.simulated else 'your data'}",
                flush=True,
            )
            lines = _follow(process.stdout, out / LOG)
        if process.returncode:
            _explain_failure(out, lines)
            return 1
        _summarise(plan, stages, lines, time.monotonic() - start)
    return 0


def _command(out: Path, stages: list[str], cores: int, flags: list[str]) -> list[str]:
    profiles = workflow_root() / "workflow" / "profiles"
    flags = list(flags)
    for index, flag in enumerate(flags[:-1]):
        if flag == "--profile":  # Snakemake runs in the results folder, so resolve it here
            places = (Path(flags[index + 1]).resolve(), profiles / flags[index + 1])
            flags[index + 1] = str(next((at for at in places if at.exists()), flags[index + 1]))
    return [
        *(sys.executable, "-m", "snakemake", *stages),
        *("--snakefile", str(workflow_root() / "Snakefile")),
        *("--workflow-profile", str(profiles / "default")),
        *("--configfile", str(out / WORK / "config.json")),
        *("--cores", str(cores), *flags),
    ]


def _follow(output: IO[str], log: Path) -> list[str]:
    """Show the jobs' own progress lines, and keep everything in the log."""
    lines, pace = [], Pace()
    log.parent.mkdir(exist_ok=True)
    with log.open("wb", buffering=0) as stream:
        for line in output:
            lines.append(line.rstrip())
            with suppress(OSError):  # on a full disk the job's own error is the one to show
                stream.write(line.encode())
            if line.startswith(PROGRESS):
                print(f"  {line.removeprefix(PROGRESS)}", end="", flush=True)
            elif (steps := re.match(r"\d+ of \d+ steps", line)) and pace.is_due():
                print(f"  {steps[0]} done", flush=True)
    return lines


def _explain_failure(out: Path, lines: list[str]) -> None:
    failures = {
        note["cause"]: note["log"] for note in map(read_json, (out / FAILURES).glob("[!.]*"))
    }
    if not failures:
        causes = [line for line in lines if re.search(r"(Error|Exception|error): |Killed", line)]
        failures = {"\n".join((causes or lines)[-6:]): str(out / LOG)}
    for cause, log in failures.items():
        print(f"error: {cause}\nLog: {log}", file=sys.stderr)


def _summarise(plan: Plan, stages: list[str], lines: list[str], seconds: float) -> None:
    out = Path(plan.config.out)
    counts = [read_json(path) for path in (out / WORK / "fits").glob("[!.]*")]
    fitted, reused = (sum(count[kind] for count in counts) for kind in ("fitted", "reused"))
    if any(line.startswith("Nothing to be done") for line in lines):
        print("Nothing to do: every result is up to date.")
    else:
        print(f"Done in {seconds:.0f} s: {fitted:,} fitted, {reused:,} reused from the cache.")
    report = out / "report" / "index.html"
    if report.exists() and (not stages or "report" in stages):
        print(f"Report: {report}")
    else:
        made = [str(out / stage) for stage in stages or [""] if stage not in plan.skipped]
        print(f"Results: {', '.join(made) or 'none'}")
