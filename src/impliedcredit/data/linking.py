"""One firm id out of the vendors' own: secid to permno to gvkey, and the user's crosswalk."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from impliedcredit.data.attrition import Attrition
from impliedcredit.data.layouts.links import LINK_LAYOUTS
from impliedcredit.data.reading.rows import SheetReader
from impliedcredit.data.settings import FileEntry, Links
from impliedcredit.data.sources import chosen_sheets, expand
from impliedcredit.errors import InputError
from impliedcredit.settings import suggest

NUMBERED = ("secid", "permno", "gvkey")
KINDS = ("firm", "ticker", "redcode", "cusip", "name", *NUMBERED)
UNMATCHED_COLUMNS = ["table", "kind", "id", "firm", "rows"]


def _tidy(ids: pd.Series, kind: str) -> pd.Series:
    """Undo what a spreadsheet or a float column does to a numbered id."""
    if kind not in NUMBERED:
        return ids
    ids = ids.str.replace(r"[.,]0$|[., ](\d{3})$", r"\1", regex=True)
    return ids.str.zfill(6) if kind == "gvkey" else ids


def _read_links(name: str, entry: FileEntry | None) -> pd.DataFrame | None:
    if entry is None:
        return None
    layout = LINK_LAYOUTS[name]
    blank = pd.DataFrame(columns=[*layout.inputs])
    chunks = [
        chunk
        for path in expand(entry)
        for sheet in chosen_sheets(entry, path)
        for chunk in SheetReader(sheet, layout, entry, Attrition()).chunks()
    ]
    links = pd.concat(chunks or [blank], ignore_index=True).dropna(subset=["id", "firm"])
    return links.astype({"id": "str", "firm": "str", "kind": "str"}).assign(file=entry.path)


class Linker:
    """Replaces vendor ids by firm ids, and remembers those that it could not.

    Numbered ids of different vendors can collide, so one that does not reach the kind furthest
    along the chain among the run's files keeps its kind as a prefix, as in ``secid:101594``.
    """

    def __init__(self, links: Links, identifiers: Iterable[str]) -> None:
        self._crosswalk = _read_links("crosswalk", links.crosswalk)
        if self._crosswalk is not None:
            self._crosswalk["kind"] = self._crosswalk["kind"].str.lower()
            for kind in set(self._crosswalk["kind"].dropna()) - set(KINDS):
                raise InputError(
                    f"Unknown kind {kind!r} in the crosswalk. {suggest(kind, [*KINDS])}"
                )
        self._steps = {}
        for name, kind, following in (
            ("optionmetrics_crsp", "secid", "permno"),
            ("crsp_compustat", "permno", "gvkey"),
        ):
            if (table := _read_links(name, getattr(links, name))) is not None:
                ids = {"id": _tidy(table["id"], kind), "firm": _tidy(table["firm"], following)}
                self._steps[kind] = following, table.assign(**ids)
        reached = {*identifiers, *(following for following, _ in self._steps.values())}
        self._home = next((kind for kind in reversed(NUMBERED) if kind in reached), None)
        self._unmatched: list[pd.DataFrame] = []

    def link(self, rows: pd.DataFrame, kind: str, table: str) -> pd.Series:
        """The firm of each row. Rows may have a ``date`` and a ``redcode`` to match on."""
        if kind not in NUMBERED and self._crosswalk is None:
            return rows["firm"]
        columns = [name for name in ("firm", "date", "redcode") if name in rows]
        groups = rows.groupby(columns, dropna=False, sort=False)
        keys = groups.size().rename("rows").reset_index().reindex(columns=[*columns, "rows"])
        days = keys["date"] if "date" in keys else pd.Series(pd.NaT, index=keys.index)
        own = ids = _tidy(keys["firm"], kind)
        firms = pd.Series(index=keys.index, dtype="str")
        if "redcode" in keys:
            firms = self._crosswalked(keys["redcode"], days, "redcode")
        fallback, at = own, kind
        while True:
            firms = firms.fillna(self._crosswalked(ids, days, at))
            if at == self._home:
                firms = firms.fillna(ids)
            elif at in NUMBERED:
                fallback = (f"{at}:" + ids).fillna(fallback)
            if at not in self._steps:
                break
            at, links = self._steps[at]
            ids = _look_up(ids.where(firms.isna()), days, links)

        missed = firms.isna() & own.notna()
        if self._crosswalk is not None:
            missed &= ~own.isin(self._crosswalk["firm"])
        if kind != "firm" and missed.any():
            lost = {"table": table, "kind": kind, "id": own, "firm": fallback, "rows": keys["rows"]}
            self._unmatched.append(_summed(pd.DataFrame(lost)[missed]))
        return firms.fillna(fallback).take(groups.ngroup()).set_axis(rows.index)

    def _crosswalked(self, ids: pd.Series, days: pd.Series, kind: str) -> pd.Series:
        if self._crosswalk is None:
            return pd.Series(index=ids.index, dtype="str")
        links = self._crosswalk[self._crosswalk["kind"].fillna(kind) == kind]
        # Case is no part of an id, and a row that names its kind may have lost leading zeros.
        listed = links["id"].mask(links["kind"].notna(), _tidy(links["id"], kind))
        return _look_up(ids.str.upper(), days, links.assign(id=listed.str.upper()))

    def unmatched(self) -> pd.DataFrame:
        parts = self._unmatched or [pd.DataFrame(columns=UNMATCHED_COLUMNS)]
        return _summed(pd.concat(parts))


def _summed(unmatched: pd.DataFrame) -> pd.DataFrame:
    return unmatched.groupby(UNMATCHED_COLUMNS[:-1], as_index=False)["rows"].sum()


def _look_up(ids: pd.Series, days: pd.Series, links: pd.DataFrame) -> pd.Series:
    """The ``firm`` of the link that holds on each day; of several, that with the best score."""
    asked = pd.DataFrame({"id": ids.astype("str"), "day": days, "key": np.arange(len(ids))})
    pairs = asked.dropna(subset="id").merge(links, on="id")
    if not pairs.empty:
        pairs = pairs[~(pairs["day"] < pairs["start"]) & ~(pairs["day"] > pairs["end"])]
    # A row with no date, such as a firm's name, follows the latest link.
    undated = pairs["day"].isna()
    latest = pairs["end"].fillna(pd.Timestamp("9999-12-31")).astype("datetime64[us]")
    pairs = pairs[~undated | (latest == latest.groupby(pairs["key"]).transform("max"))]
    pairs = pairs[~(pairs["score"] > pairs.groupby("key")["score"].transform("min"))]
    pairs = pairs.drop_duplicates(["key", "firm"])
    if (twice := pairs[pairs.duplicated("key", keep=False)]).size:
        first = twice[twice["key"] == twice["key"].iloc[0]]
        raise InputError(
            f"{first['file'].iloc[0]} links {first['id'].iloc[0]} to both "
            f"{' and '.join(first['firm'][:2])} at once. Correct the dates of the links, or settle "
            "it with a row in the crosswalk."
        )
    return pairs.set_index("key")["firm"].reindex(range(len(ids))).astype("str").set_axis(ids.index)
