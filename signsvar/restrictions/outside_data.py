"""An instrument or other dated series, as restrictions hold it: a copy that compares by value."""

import datetime
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Array, Name, Tree
from signsvar.data.dates import read_index, show
from signsvar.data.index_storage import index_from_tree, index_to_tree
from signsvar.data.misread_files import check_layout
from signsvar.exceptions import InputError, RestrictionError
from signsvar.restrictions.variables import as_name


@dataclass(frozen=True, eq=False)
class OutsideData:
    """Named columns of numbers, NaN where missing. Their dates meet the model's at the fit."""

    index: pd.Index
    values: Array
    names: tuple[Name, ...]

    @classmethod
    def of(cls, data: Any, role: str) -> "OutsideData":
        """Check and copy a Series or DataFrame. `role` names it, if it has no name itself."""
        if not isinstance(data, pd.Series | pd.DataFrame):
            raise TypeError(
                f"The {role} must be a pandas Series or DataFrame, whose index gives its dates, "
                f"not {type(data).__name__}. Use pd.Series(values, index=dates)."
            )
        if isinstance(data, pd.Series):
            data = data.to_frame(role if data.name is None else data.name)
        names = tuple(as_name(f"column of the {role}", name) for name in data.columns)
        if data.empty:
            raise RestrictionError(f"The {role} is empty. Check the dates and columns selected.")
        if data.columns.has_duplicates:
            twice = data.columns[data.columns.duplicated()][0]
            raise RestrictionError(f"Two columns of the {role} are named {twice!r}. Rename one.")
        try:
            check_layout(data, f"the {role}")
            values = np.column_stack([_numbers(column, role) for _, column in data.items()])
            values.flags.writeable = False
            return cls(_storable(data.index, role), values, names)
        except InputError as error:
            raise RestrictionError(str(error)) from None

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, self.index, list(self.names), copy=True)

    def to_tree(self) -> Tree:
        index = index_to_tree(self.index)
        return {"index": index, "values": self.values, "names": list(self.names)}

    @classmethod
    def from_tree(cls, tree: Tree) -> "OutsideData":
        index = index_from_tree(tree["index"], len(tree["values"]))
        return cls.of(pd.DataFrame(tree["values"], index, tree["names"]), "series")

    @cached_property
    def _content(self) -> str:
        return json.dumps([self.names, list(map(str, self.index)), self.values.tolist()])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OutsideData) and self._content == other._content

    def __hash__(self) -> int:
        return hash(self._content)


def _numbers(column: pd.Series, role: str) -> Array:
    if column.dtype.kind in "mMc":
        raise RestrictionError(
            f"The column {column.name!r} of the {role} holds {column.dtype}, not real numbers. "
            f"If these are its dates, make them the index with set_index({column.name!r})."
        )
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    text = (numbers.isna() & column.notna()).to_numpy()
    if text.any():
        first = int(text.argmax())
        raise RestrictionError(
            f"The column {column.name!r} of the {role} holds {column.iloc[first]!r:.60} at "
            f"{show(column.index[first])}, which is not a number. Put NaN where a value is "
            "missing, as read_csv does with na_values=, and make dates the index with set_index()."
        )
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _storable(index: pd.Index, role: str) -> pd.Index:
    """The labels in one of the forms in which an index is saved."""
    if isinstance(index, pd.MultiIndex):
        index = read_index(index, f"the {role}")
    if index.hasnans:
        raise RestrictionError(
            f"Row {int(index.isna().argmax()) + 1} of the {role} has no date. Drop such rows with "
            "data[data.index.notna()]."
        )
    if isinstance(index, pd.RangeIndex | pd.PeriodIndex | pd.DatetimeIndex):
        return index.copy()
    labels = pd.Index(index.tolist(), name=index.name)
    if isinstance(labels, pd.PeriodIndex | pd.DatetimeIndex) or labels.dtype.kind in "if":
        return labels
    if all(isinstance(label, datetime.date) for label in labels):
        return pd.DatetimeIndex(labels)
    return labels.astype(str)
