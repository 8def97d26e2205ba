"""Refusing rows that do not run forwards in time, with advice that cannot turn time round."""

import re

import numpy as np
import pandas as pd

from signsvar.data.dates import is_dated, show
from signsvar.data.numbered_dates import are_years
from signsvar.exceptions import InputError


def check_order(index: pd.Index, given: pd.Index) -> None:
    """Refuse an `index` that is out of order. It was read from the labels `given`."""
    if not is_dated(index) and not pd.api.types.is_numeric_dtype(index):
        _check_labels([str(label) for label in index])
        return
    if index.is_monotonic_increasing:
        return
    falls = np.flatnonzero(index[1:] < index[:-1])
    before, after = index[falls[0]], index[falls[0] + 1]
    if not is_dated(index) and not are_years(np.floor(index)):
        # Row numbers fall just as well after newest-first data were rightly reversed.
        remedy = (
            "If the first row is the oldest and the others follow in order, renumber them with "
            "reset_index(drop=True). If the numbers give the order in time, use sort_index()."
        )
    elif is_dated(index) and len(falls) == 1 and before.year - after.year in (99, 100):
        remedy = (
            "Years written with two digits were put in the wrong century. Write them with four, "
            "or number the rows afresh with pd.period_range."
        )
    elif index.has_duplicates and not index.is_monotonic_decreasing:
        remedy = "Dates repeat too. Select one unit of a panel, or keep one row for each period."
    elif index[given.argsort()].is_monotonic_increasing:
        remedy = "Put the oldest row first with sort_index()."
    elif index.is_monotonic_decreasing:
        remedy = "Put the oldest row first with iloc[::-1]."
    else:
        remedy = (
            "These labels do not sort in the order of time. Read the file again without sorting "
            "it, or put its rows in order."
        )
    raise InputError(f"The index runs backwards, from {show(before)} to {show(after)}. {remedy}")


def _check_labels(labels: list[str]) -> None:
    """Judge labels that could not be read as dates, such as ``ene-05``, by their pattern."""
    words = [re.sub(r"[\W\d]", "", label).casefold() for label in labels]
    cycle = len(set(words))
    if cycle in (4, 12) and len(words) >= 2 * cycle and all(re.search(r"\d", x) for x in labels):
        row = next((r for r in range(cycle, len(words)) if words[r] != words[r - cycle]), None)
        if row is not None:
            raise InputError(
                f"The labels look like {'months' if cycle == 12 else 'quarters'}, but they do not "
                f"follow each other at or before {labels[row]!r}. Give the data one row for each "
                "period, in the order of time."
            )
