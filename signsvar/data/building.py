"""From what the user passed to a `Design`: reading the options, and checking the columns."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from signsvar._checks import MAX_LAGS, position, warn, whole_number
from signsvar.data import low_frequency as mixed
from signsvar.data.blocks import before_their_start, listed, with_blocks
from signsvar.data.calendars import Calendar, calendar_of
from signsvar.data.collinearity import check_collinearity, check_variation
from signsvar.data.date_columns import check_no_dates
from signsvar.data.dates import read_index, show
from signsvar.data.design import TREND_TERMS, Design, check_length
from signsvar.data.exog import read_exog
from signsvar.data.frames import Table, read_table
from signsvar.data.gaps import interpolated, kept_rows
from signsvar.data.misread_files import warn_of_codes, warn_of_lost_header
from signsvar.data.numbered_dates import notation_of
from signsvar.data.published_layouts import check_rows_are_periods, warn_of_code_rows
from signsvar.data.row_order import check_order
from signsvar.exceptions import InputError, SignSVARWarning

_MISSING = ["raise", "drop", "sample"]


def build_design(
    endog: Any,
    lags: int,
    exog: Any = None,
    trend: str = "c",
    seasonal: bool = False,
    period: int | None = None,
    missing: str = "raise",
    foreign: Any = None,
    *,
    low_frequency: Any = None,
    aggregation: Any = "mean",
    surprises: Any = None,
) -> Design:
    """Check and copy the data of a model. The arguments are those of `SignSVAR`."""
    missing = _MISSING[position("option for missing", missing, _MISSING)]
    lags = whole_number("lags", lags, 0, MAX_LAGS)
    check_rows_are_periods(endog, "endog")
    variables = read_table(endog, "endog", "y")
    if variables.values.size == 0:
        raise InputError(f"endog is empty, with shape {variables.values.shape}. Pass some data.")
    if variables.index is None and len(variables.names) > len(variables.values):
        warn(
            f"endog has shape {variables.values.shape}, so more variables than periods. If time "
            "runs across the columns, transpose it. If it is as you meant, pass a DataFrame.",
            SignSVARWarning,
        )
    index = pd.RangeIndex(len(variables.values)) if variables.index is None else variables.index
    check_no_dates(variables)
    exogenous = read_exog(exog, variables)
    mixed.warn_of_low_frequencies(variables)
    series = mixed.read_low_frequency(low_frequency, aggregation, variables)
    surprises = listed("surprises", surprises)
    variables, early = before_their_start(variables, surprises, missing)
    kept = kept_rows(variables, exogenous, index, lags, missing)
    if series and (late := mixed.first_row(series, read_index(index[kept], "endog"), missing)):
        kept = slice(kept.start + late, kept.stop)
        variables, exogenous, index = variables.rows(kept), exogenous.rows(kept), index[kept]
        early = early[kept]
        kept = kept_rows(variables, exogenous, index, lags, missing)
    if series and missing == "sample":
        kept = mixed.through_last_period(series, kept, index, exogenous)
    variables, exogenous = variables.rows(kept), exogenous.rows(kept)
    given, index = index[kept], read_index(index[kept], "endog")
    check_order(index, given)
    warn_of_code_rows(variables.values, "endog")
    for table in (variables, exogenous):
        warn_of_lost_header(table.values, table.names, table.index, table.what)
        warn_of_codes(table.values, table.names, index, table.what)
    filled = interpolated(variables)
    filled = mixed.joined(filled, series, index) if series else filled
    design = assemble(filled, exogenous, index, lags, trend, seasonal, period)
    absent = np.isnan(variables.values)
    if absent.any():  # interpolation hides an identity among the variables
        seen = replace(variables, values=variables.values[~absent.any(axis=1)])
        terms = TREND_TERMS[design.trend][:1]
        check_collinearity(np.ones((len(seen.values), len(terms))), terms, [seen], 0)
    absent[lags:] |= early[kept][lags:]
    design = with_blocks(design, foreign, surprises)
    design = replace(design, notation=notation_of(given), low_frequency=series)
    latent = [one.unpublished(len(index), lags) for one in design.aggregates]
    design = replace(design, gaps=np.argwhere(np.column_stack([absent, *latent])))
    if len(holidays := design.calendar.holidays):
        warn(
            f"The dates leave out {len(holidays)} weekday(s), first {show(holidays[0])}. They are "
            "taken as holidays, so a lag is the previous row. To confirm that, set the index's "
            "freq to pd.offsets.CustomBusinessDay(holidays=...).",
            SignSVARWarning,
        )
    return design


def assemble(
    endog: Table, exog: Table, index: pd.Index, lags: Any, trend: Any, seasonal: Any, period: Any
) -> Design:
    """Check the options, and the columns against each other."""
    lags = whole_number("lags", lags, 0, MAX_LAGS)
    trend = list(TREND_TERMS)[position("trend", trend, list(TREND_TERMS))]
    if not endog.names:
        raise InputError("endog has no columns. Pass at least one variable.")
    check_length(len(index), lags, None)
    calendar = calendar_of(index)
    period = _season_length(seasonal, period, calendar)
    check_length(len(index), lags, period)
    design = Design(
        endog.values, index, endog.names, lags, trend, period, exog.values, exog.names, calendar
    )
    names, terms = design.regressor_names, design.n_deterministic
    deterministic = design.deterministic(lags, design.sample_index)
    if not deterministic.any(axis=0).all():
        raise InputError(
            f"The season {names[np.argmin(deterministic.any(axis=0))]} never occurs in the "
            "estimation sample. Use seasonal=False and pass your own dummies as exog."
        )
    check_variation(endog, exog, lags)
    check_collinearity(deterministic, names[:terms], [exog, endog], lags)
    if own := [name for name in exog.names if names.count(str(name)) > 1]:
        raise InputError(f"Column {own[0]!r} of exog has the name of another regressor. Rename it.")
    return design


def _season_length(seasonal: Any, period: Any, calendar: Calendar) -> int | None:
    if not isinstance(seasonal, bool | np.bool_):
        raise TypeError(
            f"seasonal must be True or False, not {seasonal!r}. The number of seasons is `period`."
        )
    if not seasonal:
        if period is not None:
            raise InputError(f"period={period!r} has no effect alone. Add seasonal=True.")
        return None
    if period is not None:
        return whole_number("period", period, 2)
    if calendar.season_length in (None, 1):
        raise InputError(
            "seasonal=True needs the number of seasons, and the index does not give it. Pass "
            "`period`, such as period=12 for monthly data, or give the data a PeriodIndex."
        )
    return calendar.season_length
