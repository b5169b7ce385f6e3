import os
import subprocess
import sys

PROGRAM = """
import sys
import numpy as np
from impliedcredit import CEVAssets, LeverageHybrid

horizons = np.arange(1.0, 11.0)
work = {
    "cev": lambda: CEVAssets(
        value=100, sigma0=0.25, beta=np.linspace(-2, 1, 7)[:, None], rate=0.03, payout=0.01
    ).default_probability(60, horizons),
    "leverage": lambda: LeverageHybrid(
        drift=0.01, sigma=0.12, alpha=9, theta=1.5, kappa=0.4, rate=0.04
    ).cds_spread(0.8, horizons),
}
print(sorted((name, work[name]().tobytes().hex()) for name in sys.argv[1:]))
"""


def test_no_bit_depends_on_the_order_of_compiling_or_on_the_disk_cache(tmp_path):
    def prices(cache, *order):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return subprocess.check_output([sys.executable, "-c", PROGRAM, *order], env=environment)

    compiled = prices("one", "cev", "leverage")
    assert prices("one", "leverage", "cev") == compiled
    assert prices("other", "leverage", "cev") == compiled


def test_a_damaged_or_unwritable_cache_is_no_error(tmp_path):
    code = (
        "from impliedcredit.markets.bootstrap import zero_rate; import numpy as np;"
        "print(zero_rate(2.0, np.array([1.0, 3]), np.array([1.0, 2])))"
    )

    def compiles(folder):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
        done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
        assert done.stdout == b"1.5\n", done.stderr
        return b"compiling" in done.stderr

    assert compiles(tmp_path)
    for pattern in ("*.nbi", "*.nbc"):
        next(tmp_path.rglob(pattern)).write_bytes(b"")
        assert compiles(tmp_path)
    assert not compiles(tmp_path)
    assert compiles(next(tmp_path.rglob("*.nbi")) / "below a file")
