"""One cell of a sign table: a sign or a zero, perhaps with its own horizons, as in ``+ (0-5)``."""

import re
from typing import NamedTuple

from signsvar.exceptions import RestrictionError
from signsvar.restrictions.arguments import Horizons, as_sign, sign_value

_TIMED = re.compile(r"([^(),;]{1,8})(?:\((cumulated )?(?:horizons? )?([^()]*)\))?", re.IGNORECASE)
#: A comma or semicolon that stands outside parentheses.
_BETWEEN = re.compile(r"[,;](?![^(]*\))")
_BEAR = re.compile(r"([<>])=? ?0 ?\[([\d ,;:]{1,200})\]")


class Claim(NamedTuple):
    """A sign or 0, and the horizons that the cell gives it, if any."""

    sign: int
    horizons: Horizons | None = None


def read_cell(value: object, where: str, cumulative: bool = False) -> list[Claim]:
    """All that a cell says, which is nothing for a blank. `where` opens the error message."""
    if not isinstance(value, str) or not (parts := _timed_parts(value)):
        if isinstance(value, str) and is_claim(value):
            same = from_bear(value)
            raise RestrictionError(
                f"{where} is {value[:40]!r}. Write its horizons in parentheses, counted from 0 for "
                "impact, as in '+ (0-5)'."
                + (f" BEAR 6 counts impact as 1, so its cell would be {same!r}." if same else "")
            )
        sign = as_sign(value, where)
        return [] if sign is None else [Claim(sign)]
    claims = []
    for sign, cumulated, listed in parts:
        horizons = None if listed is None else Horizons.read(listed, cumulated or cumulative)
        if horizons is None and listed is not None:
            raise RestrictionError(
                f"{where} is {value[:40]!r}, whose horizons cannot be read. Write them as in "
                "'+ (0-3, 8)', '0 (long run)' or '- (cumulated 0-4)'."
            )
        claims.append(Claim(sign, horizons))
    return claims


def from_bear(text: str) -> str | None:
    """Translate a cell of BEAR 6, whose periods are a MATLAB vector that counts impact as 1."""
    if not (found := _BEAR.fullmatch(text)):
        return None
    steps: list[int] = []
    for part in re.findall(r"[\d:]+", re.sub(" ?: ?", ":", found[2])):
        if not (run := re.fullmatch(r"([1-9]\d{0,3})(?::([1-9]\d{0,3}))?", part)):
            return None
        steps += range(int(run[1]) - 1, int(run[2] or run[1]))
    return f"{'+' if found[1] == '>' else '-'} ({Horizons.of(steps).compact()})" if steps else None


def is_claim(text: str) -> bool:
    """Whether the text is a sign followed by horizons, be they well written or not."""
    sign, bracket, _ = text.partition("[")
    return bool(_timed_parts(text)) or (bool(bracket) and sign_value(sign) in (1, -1, 0))


def _timed_parts(text: str) -> list[tuple[int, bool, str | None]]:
    """(sign, cumulated, horizons) for each part of ``+, - (4-8)``, or [] for any other text."""
    if "(" not in text or len(text) > 1000 or sign_value(text) is not None:
        return []
    parts = []
    for part in _BETWEEN.split(text):
        found = _TIMED.fullmatch(part.strip())
        if found is None or (sign := sign_value(found[1])) not in (1, -1, 0):
            return []
        parts.append((int(sign or 0), bool(found[2]), found[3]))
    return parts
