"""Writing a pandas index as JSON values and arrays, and reading it back."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from signsvar._typing import Tree
from signsvar.data.calendars import portable_frequency

_ZONE = re.compile(r"UTC[-+]\d\d:\d\d|(?!dateutil)[A-Za-z][\w+-]*(/[\w+-]+){0,2}")
#: The codes of periods before pandas 2.2, and since.
_RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def index_to_tree(index: pd.Index) -> Tree:
    """Describe an index that `read_index` returned."""
    name = index.name.item() if isinstance(index.name, np.generic) else index.name
    tree: Tree = {"name": name if isinstance(name, str | int | None) else str(name)}
    if isinstance(index, pd.RangeIndex):
        return tree | {"kind": "range", "start": int(index.start), "step": int(index.step)}
    if isinstance(index, pd.PeriodIndex):
        return tree | {"kind": "periods", "values": index.asi8.copy(), "freq": index.freqstr}
    if isinstance(index, pd.DatetimeIndex):
        zone = _zone_name(index.tz)
        return tree | {
            "kind": "dates",
            "values": (index if zone else index.tz_localize(None)).asi8.copy(),
            "unit": index.unit,
            "zone": zone,
            "freq": _frequency_to_tree(portable_frequency(index)),
        }
    if pd.api.types.is_numeric_dtype(index):
        return tree | {"kind": "numbers", "values": index.to_numpy(copy=True)}
    return tree | {"kind": "text", "values": index.tolist()}


def index_from_tree(tree: Tree, length: int) -> pd.Index:
    """Rebuild an index of `length` labels. A damaged tree raises one of Python's usual errors."""
    kind, name = tree["kind"], tree["name"]
    if kind == "range":
        start, step = tree["start"], tree["step"]
        if max(abs(start), abs(step) * length) >= 2**62:
            raise ValueError("the row numbers are too large")
        return pd.RangeIndex(start, start + step * length, step, name=name)
    values = tree["values"]
    if np.shape(values) != (length,):
        raise ValueError(f"the index does not have {length} labels")
    if kind == "text" and all(isinstance(label, str) for label in values):
        return pd.Index(values, name=name)
    if kind == "numbers" and values.dtype.kind in "if" and np.isfinite(values).all():
        return pd.Index(values, name=name, copy=True)
    if kind not in ("periods", "dates") or values.dtype.kind != "i":
        raise ValueError(f"the index's labels are not of the kind {kind!r}")
    values = values.astype(np.int64)
    if kind == "periods":
        periods = pd.arrays.PeriodArray(values, dtype=pd.PeriodDtype(period_code(tree["freq"])))
        return pd.PeriodIndex(periods, name=name)
    if tree["unit"] not in ("s", "ms", "us", "ns"):
        raise ValueError(f"{tree['unit']!r} is not a unit of time")
    index = pd.DatetimeIndex(values.view(f"datetime64[{tree['unit']}]"), name=name)
    if tree["zone"] is not None:
        if not _ZONE.fullmatch(tree["zone"]):
            raise ValueError(f"{tree['zone']!r} is not a time zone")
        index = index.tz_localize("UTC").tz_convert(tree["zone"])
    if tree["freq"] is None:
        return index
    return pd.DatetimeIndex(index, freq=_frequency_from_tree(tree["freq"]))


def period_code(stored: str) -> str:
    """Spell a frequency such as "2A-JUN", stored under any pandas, as the installed one does."""
    is_old = pd.Period("2000").freqstr.startswith("A")
    codes = {new: old for old, new in _RENAMED.items()} if is_old else _RENAMED
    return re.sub("[A-Za-z]+", lambda unit: codes.get(unit[0], unit[0]), stored, count=1)


def _zone_name(zone: datetime.tzinfo | None) -> str | None:
    """Name a time zone. Dates in a zone that has no name are stored as local times."""
    if zone is None:
        return None
    if (offset := zone.utcoffset(None)) is not None:
        name = str(datetime.timezone(offset))
    else:  # zoneinfo and pytz print the name, and dateutil the path of the zone's file
        name = re.sub(r"^tzfile\('(.*zoneinfo/)?|'\)$", "", str(zone))
    return name if _ZONE.fullmatch(name) else None


def _frequency_to_tree(freq: Any) -> Tree | None:
    # The classes keep their names between releases of pandas, unlike codes such as "M" and "ME".
    if freq is None:
        return None
    options = {key: value for key, value in freq.kwds.items() if isinstance(value, int | str)}
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        options["holidays"] = [str(day) for day in freq.holidays]  # type: ignore[assignment]
    return {"rule": type(freq).__name__, "n": int(freq.n), "options": options}


def _frequency_from_tree(tree: Tree) -> Any:
    if tree["rule"] not in pd.offsets.__all__:
        raise ValueError(f"{tree['rule']!r} is not a frequency")
    return getattr(pd.offsets, tree["rule"])(tree["n"], **tree["options"])
