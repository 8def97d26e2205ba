"""What the summary of a fit says."""

from __future__ import annotations

import numpy as np
from statsmodels.iolib.summary import Summary

from signsvar._checks import finite_number, flag
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.diagnostics import outlying_dates
from signsvar.diagnostics.convergence_warning import complaint, format_rhat
from signsvar.diagnostics.explosive_draws import largest_roots
from signsvar.diagnostics.monitored_quantities import Group, unknown_series, watch
from signsvar.numerics import chain_statistics
from signsvar.outputs.arguments import alphas
from signsvar.record import Fit, residuals
from signsvar.record.sample import SCALES, STEADY_STATE
from signsvar.restrictions.constraints import Instrument
from signsvar.summary.facts import fact_tables
from signsvar.summary.identification import identification_tables
from signsvar.summary.instrument_strength import WEAK_F, instrument_table
from signsvar.summary.shock_tables import impact_tables, restriction_tables
from signsvar.summary.system_tables import system_tables
from signsvar.text_tables import SafeSummary, Table

#: The most entries of one hyperparameter to show, unless all are asked for.
_MOST_ENTRIES = 4
#: Roots up to here are usual for data in levels.
_MILD_ROOT = 1.1


def summarize(fit: Fit, alpha: float = 0.05, full: bool = False) -> Summary:
    """Tabulate the model, prior, sampler, restrictions, impact responses and convergence."""
    (alpha,), full = alphas(finite_number("alpha", alpha)), flag("full", full)
    watched = watch(fit)
    restrictions, restrictions_cut = restriction_tables(fit, full)
    impacts, impacts_cut = impact_tables(fit, alpha, full)
    instruments, weak = _instruments(fit, alpha)
    summary = SafeSummary()
    summary.tables = [
        *fact_tables(fit),
        *system_tables(fit, alpha),
        *restrictions,
        *instruments,
        *impacts,
        *_unknowns_table(fit, alpha, full),
        *identification_tables(fit),
        _convergence_table(watched),
    ]
    notes = [*fit.sample.notes, *weak, *_root_notes(fit)]
    if fit.sample.info.get("prior_only"):
        notes.insert(0, "These draws come from the prior and the restrictions, not the posterior.")
    if fit.design.aggregates and fit.k_ar:
        notes.append(
            f"In the first {fit.k_ar} row(s), which supply the initial lags, the series of "
            "low_frequency are held at an interpolation that meets their published values."
        )
    if found := outlying_dates.outliers(fit):
        notes.append(outlying_dates.describe(fit, found))
    long = any(
        fit.sample.unknowns[name][0, 0].size > _MOST_ENTRIES for name in _hyperparameters(fit)
    )
    if restrictions_cut or impacts_cut or (long and not full):
        notes.append("Long tables are shortened. summary(full=True) shows them whole.")
    if problem := complaint(fit, watched):
        notes.append(f"Warning: {problem}")
    if notes:
        summary.add_extra_txt(notes)
    return summary


def _instruments(fit: Fit, alpha: float) -> tuple[list[Table], list[str]]:
    """The table of instruments, and a note for each that is weak for all of its shocks."""
    if not any(isinstance(item, Instrument) for item in fit.constraints):
        return [], []
    table = instrument_table(fit, alpha=alpha)
    rows = [["", "shock", "from", "to", "dates", "squared corr.", "first stage", "F", "robust F"]]
    rows += [
        [
            *map(str, row.Index),
            show(row.first),
            show(row.last),
            f"{row.nobs:,}",
            f"{row.r2:.3f}",
            str(row.variable),
            f"{row.f:.2f}",
            f"{row.robust_f:.2f}",
        ]
        for row in table.itertuples()
    ]
    weak = table["weak"].groupby(level="instrument", sort=False).all()
    notes = [
        f"The instrument {name!r} is weak: its first-stage F, plain or robust, is below {WEAK_F}. "
        "The bands allow for that, but they then owe much to the prior and the other restrictions."
        for name in weak.index[weak]
    ]
    return [Table("Instruments", rows, "llrrrrlrr", 1)], notes


def _hyperparameters(fit: Fit) -> list[str]:
    """Those of each shock's own scales and of a structural prior have tables to themselves."""
    names, system = fit.hyperparameter_names, fit.prior.system
    if fit.volatility.by_shock:
        return [name for name in names if name in fit.prior.hyperparameters]
    return [name for name in names if not (system and name in system.parameters)]


def _unknowns_table(fit: Fit, alpha: float, full: bool) -> list[Table]:
    series: dict[str, Array] = {}
    for name in _hyperparameters(fit):
        label, entries = name.replace("_", " "), unknown_series(fit, name).take(slice(None))
        if entries.shape[2] == 1:
            series[label] = entries
            continue
        keys = fit.names if name in ("scale", STEADY_STATE) else range(1, entries.shape[2] + 1)
        count = None if full else _MOST_ENTRIES
        series |= {f"{label}: {key}": entries[..., j] for j, key in enumerate(keys[:count])}
    if SCALES in fit.sample.unknowns and not fit.volatility.by_shock:
        row = np.nan_to_num(residuals.typical_scales(fit), posinf=0).argmax()
        if np.ptp(peak := fit.source.collect(lambda b: b.scales[:, row].max(axis=1), fit.nobs)):
            series[f"largest volatility: {show(fit.design.sample_index[row])}"] = peak
    levels = [0.5, alpha / 2, 1 - alpha / 2]
    rows = [["", "median", *(f"{100 * level:.6g}%" for level in levels[1:])]]
    rows += [[name, *(f"{q:.4g}" for q in np.quantile(x, levels))] for name, x in series.items()]
    return [Table("Sampled hyperparameters", rows, "lrrr", 1)] if series else []


def _root_notes(fit: Fit) -> list[str]:
    share, median, examined = largest_roots(fit)
    if share == 0:
        return []
    whole = examined == len(fit.source)
    among = "the draws" if whole else f"{examined:,} draws examined"
    percent = f"{share:.0%}" if 0.01 <= share <= 0.99 or share == 1 else f"{share:.2%}"
    remark = (
        "Roots just above 1 are usual in levels, and matter mostly at long horizons."
        if median <= _MILD_ROOT
        else "Distant responses and forecasts will grow without limit: look for outliers, or use a "
        "tighter prior."
    )
    return [
        f"Of {among}, {percent} are explosive. The median largest root is {median:.3f}. {remark}"
    ]


def _convergence_table(watched: dict[str, Group]) -> Table:
    rows = [["", "series", "least bulk ESS", "least tail ESS", "largest R-hat"]]
    for label, group in watched.items():
        bulk, tail, rhat = group.series.apply(chain_statistics.statistics)
        if np.isnan(rhat).all():
            figures = ["", "", "constant" if np.isfinite(bulk).all() else "n/a"]
        else:
            figures = [f"{np.nanmin(size):,.0f}" for size in (bulk, tail)]
            figures.append(format_rhat(np.nanmax(rhat)))
        rows.append([label, f"{len(rhat):,}", *figures])
    return Table("Convergence", rows, "lrrrr", 1)
