"""Reading one date, in the forms that people write it."""

import re

import pandas as pd

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = (
    "jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = r"0?[1-9]|1[0-2]"
# A quarter is also a trimestre or a kwartaal.
_PERIODS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        _YEAR,
        rf"{_YEAR}[-:./ ]?[QTK](?P<quarter>0?[1-4])",
        rf"[QTK](?P<quarter>[1-4])[-:./ ]?{_YEAR}",
        rf"{_YEAR}(?:[-: ]?M|[-/])(?P<month>{_MONTH})",
        rf"{_YEAR}(?P<month>0[1-9]|1[0-2])",
        rf"(?P<month>{_MONTH})[-/]{_YEAR}",
        rf"{_YEAR}[- ]?(?P<name>{_MONTH_NAME})",
        rf"(?P<name>{_MONTH_NAME})[-,. ]*{_YEAR}",
        rf"{_YEAR}:(?P<either>{_MONTH})",
    )
]
_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?([T ].+)?|[12]\d{3}[01]\d[0-3]\d")
YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
_MONTH_IN_WORDS = re.compile(
    rf"(\d\d?[- ]?({_MONTH_NAME})[-, ]*|({_MONTH_NAME}) \d\d?,? )\d{{4}}", re.IGNORECASE
)
LIKE_A_DATE = re.compile(
    rf"^(1[6-9]|20)\d\d\D|\D(1[6-9]|20)\d\d$|^\d+[-/.:]\d+|\b({_MONTH_NAME})\W*\d"
    rf"|\d\W*({_MONTH_NAME})\b|\d\W?[QM]\d|^Q\d\W\d",
    re.IGNORECASE,
)


def parse_date(text: str, quarterly: bool = False) -> pd.Period | pd.Timestamp | None:
    """Read one date, or return None if it is unreadable or ambiguous.

    A year, quarter or month becomes a Period, and anything finer a Timestamp. `quarterly` says
    how to take ``1973:2``.
    """
    text = text.strip()
    for pattern in _PERIODS:
        if match := pattern.fullmatch(text):
            return _period(match.groupdict(), quarterly)
    if match := YEAR_LAST.fullmatch(text):
        month, day = sorted((int(match[1]), int(match[2])))
        if day <= 12 and day != month:
            return None
        text = f"{match[3]}-{month:02}-{day:02}"
    if not (_YEAR_FIRST.fullmatch(text) or _MONTH_IN_WORDS.fullmatch(text)):
        return None
    try:
        return pd.Timestamp(text)
    except (ValueError, OverflowError):
        return None


def _period(parts: dict[str, str], quarterly: bool) -> pd.Period:
    year = parts["year"]
    if "name" in parts:
        parts["month"] = str(_MONTHS.index(parts["name"][:3].lower()) + 1)
    if "either" in parts:
        parts["quarter" if quarterly and int(parts["either"]) <= 4 else "month"] = parts["either"]
    if "quarter" in parts:
        return pd.Period(year=int(year), quarter=int(parts["quarter"]), freq="Q")
    if "month" in parts:
        return pd.Period(year=int(year), month=int(parts["month"]), freq="M")
    return pd.Period(year)
