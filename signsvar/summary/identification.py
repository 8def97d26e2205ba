"""The summary's table of what the data identify."""

from signsvar.diagnostics.separation import identification_table
from signsvar.record import Fit
from signsvar.text_tables import Table, side_by_side


def identification_tables(fit: Fit) -> list[Table]:
    """What the data say of shocks with scales of their own, with the shocks in columns."""
    if not (fit.volatility.by_shock and fit.shock_names):
        return []
    table = identification_table(fit)
    table["identified"] = table["identified"].map({True: "yes", False: "no"})
    columns = [
        [[str(shock), *(x if isinstance(x, str) else f"{x:.3g}" for x in row)]]
        for shock, row in table.iterrows()
    ]
    return side_by_side("Identification by the data", ["", *table.columns], columns, "r", 1)
