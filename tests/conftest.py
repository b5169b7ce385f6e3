import os
from pathlib import Path

import pandas as pd
import pytest

from impliedcredit.data.store import Data


@pytest.fixture(scope="session")
def reference():
    """Reads a file of independently computed values from tests/reference."""
    return lambda name: pd.read_csv(Path(__file__).parent / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def market_folder():
    folder = os.environ.get("IMPLIEDCREDIT_MARKET_DATA")
    if not folder:
        pytest.skip("IMPLIEDCREDIT_MARKET_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def market_data(market_folder):
    """The real tidy tables, cleaned."""
    files = sorted((market_folder / "tidy").glob("*.csv.gz"))
    return Data.from_frames(**{file.name.split(".")[0]: pd.read_csv(file) for file in files})
