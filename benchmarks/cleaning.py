"""``python -m benchmarks.cleaning``: time and memory to clean 2 and 20 million option rows."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from benchmarks.workflow import run

FIRMS, STRIKES, EXPIRIES = 2000, 25, 4
DAY_ROWS = FIRMS * STRIKES * EXPIRIES


def _day(day: int, rng: np.random.Generator) -> pa.Table:
    firm, expiry, strike = np.indices((FIRMS, EXPIRIES, STRIKES)).reshape(3, -1)
    date = np.full(DAY_ROWS, np.datetime64("2010-01-04") + day)
    bid = rng.integers(5, 3000, DAY_ROWS)
    return pa.table(
        {
            "firm": 100_000 + firm,
            "date": date,
            "expiry": date + 30 * (1 + expiry),
            "type": pa.array(["C", "P"]).take(strike % 2),
            "strike": 20 + 2.5 * strike,
            "bid": bid / 100,
            "ask": (bid + 10) / 100,
            "open_interest": rng.integers(0, 5000, DAY_ROWS),
            "implied_volatility": rng.integers(1000, 9000, DAY_ROWS) / 1e4,
        }
    )


def measure(rows: int) -> tuple[float, float]:
    """The rows come by date, as in a download, so that every firm is spread over the whole file."""
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as name:
        folder = Path(name)
        with arrow_csv.CSVWriter(folder / "options.csv", _day(0, rng).schema) as writer:
            for day in range(rows // DAY_ROWS):
                writer.write_table(_day(day, rng))
        stage = run(folder, folder / "out", 1, "clean")[1].loc["clean"]
    print(f"{rows:,} rows: {stage['cpu']:.0f} s of CPU, peak memory {stage['peak_mb']:.0f} MB")
    return stage["cpu"], stage["peak_mb"]


if __name__ == "__main__":
    small, large = measure(2_000_000), measure(20_000_000)
    print(f"Ten times the rows take {large[0] / small[0]:.1f} times the time.")
