"""What can be seen only across tables: ids that never meet, and units that disagree."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

# Of each table, the typical sizes that are compared with another's.
_MEASURES = {
    "options": {"strike": "strike", "spot": "spot"},
    "equity": {"price": "price", "value": "price * shares"},
    "accounts": {"assets": "assets"},
    "bonds": {"price": "price"},
}
# A wrong unit is out by a thousand, and real ratios stay well within this factor of one.
_FACTOR = 50
Profile = dict[str, Any]


def new_profile() -> Profile:
    return {"firms": [], "sizes": {}, "dates": []}


def add_to_profile(profile: Profile, table: str, rows: pd.DataFrame) -> None:
    """Note a part's firms, span and medians by firm, in a form that JSON can hold."""
    if rows.empty:
        return
    if "firm" in rows:
        profile["firms"] += rows["firm"].unique().tolist()
    if "date" in rows:
        days = [*profile["dates"], *(f"{day:%Y-%m-%d}" for day in rows["date"].agg(["min", "max"]))]
        profile["dates"] = [min(days), max(days)]
    for name, formula in _MEASURES.get(table, {}).items():
        medians = rows.eval(formula).groupby(rows["firm"]).median().dropna()
        profile["sizes"].setdefault(name, {}).update(medians.to_dict())


def disagreements(
    profiles: Mapping[str, Profile], joined: Iterable[tuple[str, str]]
) -> Iterator[str]:
    """Warnings about the tables. ``joined`` are the pairs that some study joins by firm."""
    firms = {table: profile["firms"] for table, profile in profiles.items() if profile["firms"]}
    for one, other in joined:
        if one in firms and other in firms and set(firms[one]).isdisjoint(firms[other]):
            yield (
                f"{one} and {other} share no firm: their ids look like {firms[one][0]!r} and "
                f"{firms[other][0]!r}. See `links` in the config, and `id_kind` for a file."
            )

    def sizes(table: str, name: str) -> pd.Series:
        return pd.Series(profiles.get(table, new_profile())["sizes"].get(name, {}), dtype=float)

    stock = sizes("options", "spot").combine_first(sizes("equity", "price"))
    ratio = (sizes("options", "strike") / stock).median()
    if ratio > _FACTOR or ratio < 1 / _FACTOR:
        unit = "thousandths" if ratio > 1 else "decimal"
        yield (
            f"strikes are typically {ratio:.3g} times the stock price. If the prices are right, "
            f"set `units: {{strike: {unit}}}` for the options."
        )
    ratio = (sizes("equity", "value") / sizes("accounts", "assets")).median()
    if ratio > _FACTOR or ratio < 0.1 / _FACTOR:
        yield (
            f"market values are typically {ratio:.3g} times the assets. Shares and accounts must "
            "both be in millions; see `units`."
        )
    if (price := sizes("bonds", "price").median()) < 2 or price > 300:
        yield f"bond prices are typically {price:.3g}, but must be per 100 of face; see `units`."
    if rates := profiles.get("rates", new_profile())["dates"]:
        first, last = pd.Timestamp(rates[0]), pd.Timestamp(rates[1]) + pd.Timedelta(days=10)
        for table in ("cds", "options", "bonds"):
            days = profiles.get(table, new_profile())["dates"]
            if days and (pd.Timestamp(days[0]) < first or pd.Timestamp(days[1]) > last):
                yield (
                    f"{table} runs from {days[0]} to {days[1]}, but rates only from {rates[0]} to "
                    f"{rates[1]}. Quotes outside that span get no estimate."
                )
