"""Wide tables of medians and bands, with time in rows."""

import numpy as np
import pandas as pd

from signsvar._checks import finite_number
from signsvar.outputs.arguments import alphas
from signsvar.outputs.output import Output

_STATISTICS = pd.Index(["median", "lower", "upper"])


def band_table(output: Output, alpha: float | None, levels: list[pd.Index]) -> pd.DataFrame:
    """Return each path's median and, given `alpha`, its band.

    The product of `levels` labels the paths, group by group.
    """
    values = [output._median()]
    if alpha is not None:
        values += list(output._bands(alphas(finite_number("alpha", alpha)), False)[:, 0])
        levels = [*levels, _STATISTICS]
    times = output._axes[1]
    cells = (
        np.stack([*map(output._blanked, values)], axis=-1).swapaxes(0, 1).reshape(len(times), -1)
    )
    return pd.DataFrame(cells, times, pd.MultiIndex.from_product(levels))
