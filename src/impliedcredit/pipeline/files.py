"""Writing that a crash cannot leave half done, and the lock on a results folder."""

import fcntl
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any
from uuid import uuid4

from impliedcredit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

WORK = Path(".work")
PARTIAL = ".partial-"
ROW_GROUP = 65_536  # small enough that reading a few firms skips most of a file
# Set by the command line, which takes the lock itself before it starts Snakemake.
LOCK_HELD = "IMPLIEDCREDIT_LOCK_HELD"


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


@contextmanager
def atomic(target: Path | str) -> Iterator[Path]:
    """A temporary path for a file or folder, which takes ``target``'s place once it is whole."""
    target = Path(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{PARTIAL}{uuid4().hex}-{target.name}")
    try:
        yield partial
        if partial.is_dir():
            remove(target)
        os.replace(partial, target)
    finally:
        remove(partial)


@contextmanager
def atomic_folder(target: Path | str) -> Iterator[Path]:
    with atomic(target) as folder:
        folder.mkdir()
        yield folder


def write_text(target: Path | str, text: str) -> None:
    with atomic(target) as partial:
        partial.write_text(text, encoding="utf-8")


def write_json(target: Path | str, value: Any) -> None:
    write_text(target, json.dumps(value, indent=1, ensure_ascii=False, default=str) + "\n")


def read_json(path: Path | str) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_result(target: Path | str, frame: "pd.DataFrame", simulated: bool) -> None:
    """A frame as Parquet or CSV. One that comes from the sample says so in every row."""
    from impliedcredit.report.csv_text import csv_text

    if simulated:
        frame = frame.assign(simulated=True)
    if str(target).endswith(".csv"):
        write_text(target, csv_text(frame))
    else:
        with atomic(target) as partial:
            frame.to_parquet(partial, index=False, row_group_size=ROW_GROUP)


def lock_folder(out: Path) -> IO[str] | None:
    """Claim a results folder until the returned file is closed or its process ends."""
    if os.environ.get(LOCK_HELD) == str(out):
        return None
    try:
        (out / WORK).mkdir(parents=True, exist_ok=True)
        lock = (out / WORK / "lock").open("a")
    except OSError as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another --out."
        ) from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.close()
        raise InputError(
            f"Another run is writing to {out}. Wait for it to end, or choose another --out."
        ) from None
    return lock


def remove_partials(out: Path) -> None:
    """Clear away what a killed run was writing."""
    for depth in range(4):
        for path in out.glob("*/" * depth + f"{PARTIAL}*"):
            remove(path)
