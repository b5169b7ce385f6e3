"""The S&P rating scale, and Moody's spelling of it."""

import re

import pandas as pd

GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D")
INVESTMENT_GRADES = GRADES[:4]
UNRATED = "NR"
NO_RATING = ("NR", "WR", "WD", "N.M.", "NM", "SUSPENDED", "WITHDRAWN", "NOT RATED", "UNRATED")

_MOODYS = {"AAA": "Aaa", "AA": "Aa", "A": "A", "BBB": "Baa", "BB": "Ba", "B": "B", "CCC": "Caa"}
_NOTCHES = {"+": "1", "": "2", "-": "3"}
SPELLINGS = {
    **{grade: grade for grade in GRADES},
    **{grade + sign: grade + sign for grade in GRADES[1:7] for sign in _NOTCHES},
    **{moodys.upper(): grade for grade, moodys in _MOODYS.items()},
    **{
        moodys.upper() + digit: grade + sign
        for grade, moodys in list(_MOODYS.items())[1:]
        for sign, digit in _NOTCHES.items()
    },
    "CA": "CC",
    "CCC/C": "CCC",
    "CAA-C": "CCC",
    "SD": "D",
    "RD": "D",
    **dict.fromkeys(NO_RATING, UNRATED),
}


def bare_rating(spelling: str) -> str:
    """In capitals, without marks such as provisional, unsolicited or on watch."""
    word = spelling.replace("\u2212", "-").replace("\u2013", "-")
    return re.sub(r"^\(P\)|(pi|u| ?prelim)?( ?/?\*[+-]?)?$", "", word).upper()


def letter_grade(ratings: pd.Series) -> pd.Series:
    """Ratings without their notch: ``BBB-`` becomes ``BBB``, and a missing one ``NR``."""
    return ratings.astype("str").str.rstrip("+-").fillna(UNRATED)


def rating_class(ratings: pd.Series) -> pd.Series:
    """``investment_grade``, ``junk`` or ``unrated``."""
    classes = {
        grade: "investment_grade" if grade in INVESTMENT_GRADES else "junk" for grade in GRADES
    }
    return letter_grade(ratings).map(classes).fillna("unrated")
