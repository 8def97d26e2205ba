"""Wide tables of medians and bands, with time in rows."""

from collections.abc import Callable, Hashable, Iterable

import numpy as np
import pandas as pd

from signsvar._checks import finite_number, whole_number
from signsvar._typing import Array
from signsvar.outputs.arguments import Names, alphas, as_list, select
from signsvar.outputs.figure_contents import default_variables
from signsvar.outputs.output import Output
from signsvar.text_tables import SafeSummary, side_by_side

# What a summary shows unless it is asked for more.
_SUMMARY_VARIABLES, _SUMMARY_HORIZONS = 12, 12


def band_table(output: Output, alpha: float | None, levels: list[pd.Index]) -> pd.DataFrame:
    """Return each path's median and, given `alpha`, its band.

    The product of `levels` labels the paths, group by group.
    """
    values = [output._median()]
    if alpha is not None:
        values += list(output._bands(alphas(finite_number("alpha", alpha)), False)[:, 0])
        levels = [*levels, pd.Index(["median", "lower", "upper"], name=f"{coverage(alpha)} band")]
    times = output._axes[1]
    cells = (
        np.stack([*map(output._blanked, values)], axis=-1).swapaxes(0, 1).reshape(len(times), -1)
    )
    return pd.DataFrame(cells, times, pd.MultiIndex.from_product(levels))


def coverage(alpha: float) -> str:
    return f"{100 * (1 - alpha):.10g}%"


def band_summary(
    output: Output,
    alpha: float,
    response: Names,
    horizons: int | Iterable[int] | None,
    title: Callable[[Hashable], str],
    write: Callable[[Array], list[str]],
    notes: list[str],
) -> SafeSummary:
    """Tabulate each variable under its `title`, with horizons in rows and shocks in columns.

    `write` turns a path's median, lower and upper limit, shaped (3, horizon), into cells.
    """
    levels, last = alphas(finite_number("alpha", alpha)), output._shape[1] - 1
    names, shocks = map(list, output._variables_and_shocks())
    default = default_variables(output._fit, names, _SUMMARY_VARIABLES)
    variables = select("variable", default if response is None else response, names)
    if horizons is None:
        horizons = np.unique(np.linspace(0, last, _SUMMARY_HORIZONS).round().astype(int))
    rows = [whole_number("A horizon", h, 0, last) for h in as_list(horizons)]
    chosen = output._select(variables, list(range(len(shocks))))
    values = chosen._blanked(np.array([chosen._median(), *chosen._bands(levels, False)[:, 0]]))
    summary = SafeSummary()
    for variable, paths in zip(variables, chosen._by_variable(values).swapaxes(0, 1), strict=True):
        columns = [[[str(shock), *write(paths[:, at, rows])]] for at, shock in enumerate(shocks)]
        stubs = ["horizon", *map(str, rows)]
        summary.tables += side_by_side(title(names[variable]), stubs, columns, "r", 1)
    if response is None and len(variables) < len(names):
        notes = [
            *notes,
            f"Showing {len(variables)} of {len(names)} variables. Choose with response=.",
        ]
    summary.extra_txt = "\n".join(notes)
    return summary
