"""What every job of the workflow shares: its log, its progress lines and its failure note."""

import logging
import resource
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from impliedcredit.config import Config, make_config
from impliedcredit.errors import InputError
from impliedcredit.pipeline.files import WORK, write_json

# The command line shows the lines of Snakemake's output that start with this, and no others.
PROGRESS = "impliedcredit: "
FAILURES = WORK / "failures"
PROGRESS_SECONDS = 20
# These say nothing about one firm or exhibit, so they stop the run where other errors do not.
FATAL = (MemoryError, OSError, ImportError)


def say(message: str) -> None:
    logging.getLogger(__name__).info(message)
    print(f"{PROGRESS}{message}", file=sys.stderr, flush=True)


class Pace:
    """Tells when it is time for the next progress line or checkpoint."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def is_due(self) -> bool:
        due = time.monotonic() - self._last >= PROGRESS_SECONDS
        if due:
            self._last = time.monotonic()
        return due


@contextmanager
def job(snakemake: Any) -> Iterator[Config]:
    """Run a rule's script with its warnings and any traceback in the rule's log."""
    log = Path(snakemake.log[0])
    logging.basicConfig(filename=log, filemode="w", format="%(asctime)s %(message)s")
    logging.getLogger("impliedcredit").setLevel(logging.INFO)
    logging.captureWarnings(True)
    start = time.monotonic()
    try:
        yield make_config(snakemake.config, Path.cwd())
    except Exception as error:
        known = isinstance(error, InputError)
        cause = str(error) if known else f"{type(error).__name__}: {error}"
        print(f"{cause}\nSee {log.resolve()}", file=sys.stderr)
        with suppress(OSError):  # the disk may be full
            logging.error(traceback.format_exc())
            note = {"cause": cause, "log": str(log.resolve())}
            write_json(FAILURES / f"{'-'.join(log.parts[1:])}.json", note)
        sys.exit(1)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    logging.getLogger(__name__).info(
        "done: %.1f s, %.1f s of CPU, peak memory %.0f MB",
        time.monotonic() - start,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    )
