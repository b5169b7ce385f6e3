import os
import time

from impliedcredit.studies.mean_spread.model import mean


def fit(spreads, settings):
    if spreads.max() == float(os.environ.get("HANG_AT_SPREAD", "nan")):
        time.sleep(600)
    return {"estimates": [{"mean": settings.scale * mean(spreads), "status": "ok"}]}
