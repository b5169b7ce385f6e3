"""Starting local jobs as copies of one process that has imported the libraries.

Importing takes a second or two, which is more than most jobs' work. Each job is still a process of
its own, which runs the script that Snakemake wrote.
"""

import atexit
import multiprocessing
import os
import runpy
import shlex
import subprocess
import sys
from multiprocessing import forkserver
from typing import Any

from snakemake.benchmark import benchmarked
from snakemake.script import PythonScript

_PRELOADED = [
    __name__,
    *(f"impliedcredit.pipeline.{step}" for step in ("clean", "fit", "exhibits")),
    *("pyarrow.dataset", "scipy.optimize", "numba", "matplotlib.backends.backend_pdf"),
]
# Snakemake sets these for a job, and a library reads them as it is imported.
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
# One batch's memory then serves the next, and is not handed back to the system and asked for again.
_ALLOCATION = {
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}


def start_jobs_warm() -> None:
    """For every script that this Snakemake runs itself. Only Linux can copy a process safely."""
    if sys.platform != "linux":
        return
    context, start_cold = multiprocessing.get_context("forkserver"), PythonScript.execute_script
    context.set_executable(shlex.split(sys.executable)[0])  # `Run` has quoted it
    context.set_forkserver_preload(_PRELOADED)
    os.environ.update(_ALLOCATION | os.environ | dict.fromkeys(_THREADS, "1"))
    # Waiting for the copied process also lets `time` count the jobs.
    atexit.register(forkserver._forkserver._stop)  # type: ignore[attr-defined]

    def execute(script: Any, fname: str, edit: bool = False) -> None:
        job = context.Process(target=_run, args=(fname,))
        try:
            job.start()
        except (OSError, EOFError):  # as where no socket can be made
            start_cold(script, fname, edit)
            return
        with benchmarked(job.pid, script.bench_record):
            job.join()
        if job.exitcode:
            raise subprocess.CalledProcessError(job.exitcode, fname)

    PythonScript.execute_script = execute


def _run(script: str) -> None:
    runpy.run_path(script, run_name="__main__")
