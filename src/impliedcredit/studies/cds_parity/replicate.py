"""Where the exhibits of chapter IV are."""

from collections.abc import Iterator

from impliedcredit.estimation.evidence import Counterpart, Printed

_TABLES = {
    "sample": "Summary statistics",
    "profits": "Trading profits",
    "bid_ask": "Bid-ask spreads",
    "implied_costs": "Implied transaction costs",
    "realised_recoveries": "Realised against quoted recoveries",
    "turning_days": "Event study of negative implied recoveries",
    "failure_firms": "Failure firms and the others",
    "correlations": "Correlations",
    "regressions": "Panel regressions by group",
    "restricted_regressions": "Restricted models",
    "low_frequency_regressions": "Lower frequencies",
}
_FIGURES = {
    "trades": "Trading strategies",
    "daily_profits": "Daily average profits",
    "implied_recovery": "Index of implied recoveries",
    "failure_trades": "Strategies of failure firms and the others",
    "negative_recoveries": "Negative implied recoveries over time",
}
COUNTERPARTS = tuple(
    Counterpart(f"{kind} IV-{number}", subject, f"cds_parity/{kind.lower()}s/{name}")
    for kind, exhibits in (("Table", _TABLES), ("Figure", _FIGURES))
    for number, (name, subject) in enumerate(exhibits.items(), 1)
)


def printed() -> Iterator[Printed]:
    """None: every number in the chapter rests on licensed quotes."""
    return iter(())
