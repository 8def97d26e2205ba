"""What a figure shows, as plain numbers and labels."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

from signsvar._typing import Array


class Curve(NamedTuple):
    """The median of fit number `fit`, with the limits (side, time) of its bands by coverage.

    `paths` are draws to show beside them. Separate `points` are not joined by a line. A
    `background` curve, such as a prior's, may be cut off where it would dwarf the others.
    `core` holds the quartiles, and bands that reach far beyond them are cut off too.
    """

    fit: int
    label: str
    times: pd.Index
    median: Array
    bands: dict[float, Array]
    paths: Array | None = None
    points: bool = False
    background: bool = False
    core: Array | None = None


class Line(NamedTuple):
    """Values without bands, such as the data."""

    label: str
    times: pd.Index
    values: Array
    style: Literal["solid", "dashed", "filled", "dots", "rings"] = "solid"


@dataclass
class Panel:
    """One pair of axes.

    `restricted` and `zeros` list the horizons to mark. `stack` has a column for each stacked part,
    and `palette` numbers the colours of its parts; the others are grey. The parts stand on the
    `base`, or else on zero.
    """

    row: str
    column: str = ""
    curves: list[Curve] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    restricted: list[int] = field(default_factory=list)
    zero_line: bool = True
    zeros: list[int] = field(default_factory=list, kw_only=True)
    log_scale: bool = field(default=False, kw_only=True)
    stack: pd.DataFrame = field(default_factory=pd.DataFrame)
    palette: dict[Hashable, int] = field(default_factory=dict)
    base: Curve | None = None


class Chart(NamedTuple):
    """Rows of panels, the label of their horizontal axis, and a note on what is left out.

    `headings` make a title out of the label of the only column, or else of the only row.
    """

    panels: list[list[Panel]]
    xlabel: str = ""
    note: str = ""
    headings: tuple[str, str] = "{}", "{}"
