"""Writing a `Design` as JSON values and arrays, and reading it back."""

from dataclasses import replace

import numpy as np
import pandas as pd

from signsvar._typing import Tree
from signsvar.data.aggregates import LowFrequency
from signsvar.data.blocks import with_blocks
from signsvar.data.building import assemble
from signsvar.data.dates import is_dated, read_index
from signsvar.data.design import Design
from signsvar.data.frames import check_values, read_table
from signsvar.data.index_storage import index_from_tree, index_to_tree
from signsvar.data.numbered_dates import NOTATIONS
from signsvar.exceptions import StorageError

_DAMAGE = (ArithmeticError, AttributeError, LookupError, NotImplementedError, TypeError, ValueError)


def design_to_tree(design: Design) -> Tree:
    """Return the data and the options in the form in which they are stored."""
    plain = ("data", "lags", "trend", "period", "exog", "gaps", "notation")
    tree = {name: getattr(design, name) for name in plain} | {
        "index": index_to_tree(design.index),
        "names": list(design.names),
        "exog_names": list(design.exog_names),
        "foreign": [design.names[j] for j in design.foreign],
    }
    if design.surprises:
        tree["surprises"] = [design.names[j] for j in design.surprises]
    series = [
        {"name": name, "kind": kind, "values": one.to_numpy(), "index": index_to_tree(one.index)}
        for name, kind, one in design.low_frequency
    ]
    return tree | ({"low_frequency": series} if series else {})


def design_from_tree(tree: Tree) -> Design:
    """Rebuild what `design_to_tree` described, checking it as if it were new."""
    try:
        index = index_from_tree(tree["index"], len(tree["data"]))
        tables = []
        for what, values, names in (
            ("endog", tree["data"], tree["names"]),
            ("exog", tree["exog"], tree["exog_names"]),
        ):
            if not isinstance(names, list) or values.shape != (len(index), len(names)):
                raise ValueError(f"the shape of {what} does not match its names and dates")
            table = read_table(pd.DataFrame(values, index, names), what, "")
            check_values(table, index, "")
            tables.append(table)
        options = tree["lags"], tree["trend"], tree["period"] is not None, tree["period"]
        # Other labels stay as they are, whatever a later release would make of them.
        index = read_index(index, "endog") if is_dated(index) else index
        design = assemble(tables[0], tables[1], index, *options)
        if tree["notation"] not in (None, *NOTATIONS):
            raise ValueError(f"{tree['notation']!r} is not a way of numbering dates")
        design, gaps = with_blocks(design, tree["foreign"], tree.get("surprises")), tree["gaps"]
        if gaps.dtype.kind != "i" or gaps.shape[1:] != (2,):
            raise ValueError("the gaps are not pairs of a row and a column")
        cells = np.ravel_multi_index(tuple(gaps.T), design.data.shape)
        if (np.diff(cells) <= 0).any() or (gaps[:, 0] < design.lags).any():
            raise ValueError("the gaps are out of order, or among the initial rows")
        design = replace(design, gaps=gaps, notation=tree["notation"])
        return _with_low_frequency(design, tree.get("low_frequency", []))
    except _DAMAGE as error:
        problem = f"the entry {error} is missing" if type(error) is KeyError else error
        message = f"The stored data are damaged ({problem}). Save the results again."
        raise StorageError(message) from error


def _with_low_frequency(design: Design, trees: list[Tree]) -> Design:
    series = []
    for tree in trees:
        published = pd.Series(tree["values"], index_from_tree(tree["index"], len(tree["values"])))
        series.append(LowFrequency(tree["name"], tree["kind"], published))
    design, rows = replace(design, low_frequency=tuple(series)), len(design.data)
    for one in design.aggregates:
        gaps, path = design.gaps[design.gaps[:, 1] == one.column, 0], design.data[:, one.column]
        meets = np.abs(one.sums(rows) @ path - one.values).max() <= 1e-8 * np.abs(path).max()
        if not meets or not np.array_equal(
            gaps, np.flatnonzero(one.unpublished(rows, design.lags))
        ):
            raise ValueError("a series of low_frequency does not agree with the other data")
    return design
