"""Text columns that take one of a few values, spelled one way."""

import pandas as pd

from impliedcredit.data.reading.cells import Place
from impliedcredit.markets.ratings import SPELLINGS

_CLOSED = {
    "type": ({"C": "C", "CALL": "C", "CALLS": "C", "P": "P", "PUT": "P", "PUTS": "P"}, "C or P"),
    "rating": (SPELLINGS, "a rating on the S&P or Moody's scale, or NR"),
}
TIER_NAMES = dict.fromkeys(("SNR", "SEN", "SR", "SENIOR"), "SNRFOR")
TIER_NAMES |= dict.fromkeys(("SUB", "SUBORDINATED"), "SUBLT2")
_SENIORITIES = {"sen": "senior", "ss": "senior_secured", "sens": "senior_subordinated"}
_SENIORITIES |= {"sub": "subordinated", "jun": "junior", "juns": "junior_subordinated"}


def standardise(text: pd.Series, place: Place) -> pd.Series:
    if place.target == "tier":
        return text.str.upper().replace(TIER_NAMES)
    if place.target in ("clause", "currency"):
        return text.str.upper()
    if place.target == "seniority":
        return text.str.lower().replace(_SENIORITIES)
    if place.target not in _CLOSED:
        return text
    spellings, expected = _CLOSED[place.target]
    positions, distinct = pd.factorize(text)
    words = [word.upper().replace("\u2212", "-").replace("\u2013", "-") for word in distinct]
    if unknown := [
        given for given, word in zip(distinct, words, strict=True) if word not in spellings
    ]:
        raise place.error(text[text.isin(unknown)], f"is not {expected}. Correct the cell.")
    standard = pd.array([spellings[word] for word in words], dtype="str")
    return pd.Series(standard.take(positions, allow_fill=True), index=text.index)
