"""Rules as JSON values and arrays, for saved results. Functions are left out."""

import dataclasses
from typing import Any

import pandas as pd

from signsvar.data.index_storage import period_code
from signsvar.priors import StudentT
from signsvar.priors.distribution import Distribution
from signsvar.restrictions.arguments import Horizons, as_bounds, spelt
from signsvar.restrictions.outside_data import OutsideData
from signsvar.restrictions.rules import Interval, Rule
from signsvar.restrictions.variables import Variable


def encode(value: Any) -> Any:
    """Turn rules, and whatever they hold, into dicts, lists and scalars."""
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    if isinstance(value, pd.Period):
        return {"type": "Period", "ordinal": int(value.ordinal), "freq": value.freqstr}
    if isinstance(value, pd.Timestamp):
        return {"type": "Timestamp", "value": value.isoformat()}
    if isinstance(value, OutsideData | Distribution):
        return {"type": type(value).__name__, **value.to_tree()}
    if callable(value):
        return None
    if dataclasses.is_dataclass(value):
        fields = {name: encode(item) for name, item in vars(value).items()}
        return {"type": type(value).__name__, **fields}
    return value


def decode(tree: Any) -> Any:
    """Undo `encode`, checking numbers as if the user had given them."""
    if isinstance(tree, list):
        return tuple(decode(item) for item in tree)
    if not isinstance(tree, dict):
        return tree
    if tree["type"] == "OutsideData":
        return OutsideData.from_tree(tree)
    if tree["type"] == "Distribution":
        return Distribution.from_tree(tree)
    fields = {name: decode(item) for name, item in tree.items() if name != "type"}
    if tree["type"] == "Period" and "ordinal" in fields:
        return pd.Period(ordinal=fields["ordinal"], freq=period_code(fields["freq"]))
    if tree["type"] == "Period":  # As the first release stored it.
        return pd.Period(pd.Timestamp(fields["value"]), period_code(fields["freq"]))
    if tree["type"] == "Timestamp":
        return pd.Timestamp(fields["value"])
    if tree["type"] == "Horizons":
        return Horizons.of(spelt(fields["steps"]), fields["cumulative"])
    if tree["type"] == "Variable":
        return Variable(Variable.of(dict(fields["terms"])).terms, fields["any_case"])
    if tree["type"] == "Interval":
        return Interval(*as_bounds(**fields))
    if tree["type"] == "Belief" and "df" in fields:  # As it was stored when all were Student-t.
        shape = StudentT(fields.pop("location"), fields.pop("scale"), fields.pop("df"))
        fields["density"] = Distribution.of("belief", shape)
    return Rule.kinds[tree["type"]](**fields)
