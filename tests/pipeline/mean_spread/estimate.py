import os
import time

from .model import mean


def fit(spreads, settings):
    if spreads.max() == float(os.environ.get("HANG_AT_SPREAD", "nan")):
        time.sleep(600)
    if "BROKEN" in os.environ:
        raise EOFError("a passing fault")
    return {"estimates": [{"mean": settings.scale * mean(spreads), "status": "ok"}]}
