"""What the summary of a fit says."""

from __future__ import annotations

import math
import textwrap
from itertools import zip_longest
from typing import Any

import numpy as np
from statsmodels.iolib.summary import Summary

from signsvar._checks import finite_number
from signsvar._typing import Array
from signsvar.data.dates import show
from signsvar.diagnostics.convergence_warning import complaint, effective_share, format_rhat
from signsvar.diagnostics.monitored_quantities import Watched, watch
from signsvar.numerics import chain_statistics
from signsvar.outputs.arguments import alphas
from signsvar.record import Fit
from signsvar.record.sample import Probability
from signsvar.text_tables import WIDTH, SafeSummary, Table, side_by_side

#: Longer lists of variables or restrictions are cut, with a note that says where the rest is.
_MOST_ROWS = 40
_VALUE_WIDTH = 24
_TRENDS = {"n": "none", "c": "constant", "ct": "constant, trend", "ctt": "quadratic trend"}

Facts = list[tuple[str, Any]]


def summarize(fit: Fit, alpha: float = 0.05) -> Summary:
    """Tabulate the model, prior, sampler, restrictions, impact responses and convergence."""
    (alpha,) = alphas(finite_number("alpha", alpha))
    watched = watch(fit)
    sampler = _sampler_facts(fit)
    half = (len(sampler) + 1) // 2
    summary = SafeSummary()
    summary.tables = [
        _fact_table("Sign-restricted SVAR", _model_facts(fit), _prior_facts(fit)),
        _fact_table("Sampler", sampler[:half], sampler[half:]),
        *_restriction_tables(fit),
        *_impact_tables(fit, alpha),
        _convergence_table(watched),
    ]
    notes = list(fit.sample.notes)
    if fit.neqs > _MOST_ROWS:
        notes.append(
            f"The tables show at most {_MOST_ROWS} of the {fit.neqs} variables. "
            "results.restrictions and results.irf(0).to_frame() have them all."
        )
    if problem := complaint(fit, watched):
        notes.append(f"Warning: {problem}")
    if notes:
        summary.add_extra_txt(notes)
    return summary


def _model_facts(fit: Fit) -> Facts:
    design = fit.design
    facts: Facts = [
        ("Variables", fit.neqs),
        ("Named shocks", len(fit.shock_names)),
        ("Lags", design.lags),
        ("Observations", fit.nobs),
        ("Sample", f"{show(design.sample_index[0])} to {show(design.sample_index[-1])}"),
        ("Deterministic terms", _TRENDS[design.trend]),
    ]
    if design.period:
        facts.append(("Seasonal dummies", f"{design.period} seasons"))
    if design.exog_names:
        facts.append(("Exogenous", design.exog_names))
    return facts


def _prior_facts(fit: Fit) -> Facts:
    prior = fit.prior
    facts: Facts = [("Prior", prior.name), *prior.hyperparameters.items()]
    if prior.log_marginal_likelihood is not None:
        facts.append(("Log marginal likelihood", f"{prior.log_marginal_likelihood:.2f}"))
    return facts


def _sampler_facts(fit: Fit) -> Facts:
    sample = fit.sample
    chains, draws = sample.draws.impact.shape[:2]
    facts: Facts = list({**sample.info, "chains": chains, "draws a chain": draws}.items())
    if sample.weights is not None:
        facts.append(("Weights' effective share", f"{effective_share(sample.weights):.1%}"))
    if sample.probability is not None:
        facts.append(("Restriction probability", _probability(sample.probability)))
    return facts


def _probability(probability: Probability) -> str:
    estimate, std_error, log_estimate = probability
    if estimate == 0 and math.isfinite(log_estimate):
        return f"exp({log_estimate:.1f})"
    return f"{estimate:.3g}" + f" (s.e. {std_error:.2g})" * math.isfinite(std_error)


def _fact_table(title: str, left: Facts, right: Facts) -> Table:
    pairs = zip_longest(_fact_rows(left), _fact_rows(right), fillvalue=("", ""))
    return Table(title, [[*first, "", *second] for first, second in pairs], "lrllr")


def _fact_rows(facts: Facts) -> list[tuple[str, str]]:
    rows = []
    for name, value in facts:
        if value is not None:
            label = name[:1].upper() + name[1:].replace("_", " ") + ":"
            lines = textwrap.wrap(_fact(value), _VALUE_WIDTH, max_lines=4, placeholder=" ...")
            rows += list(zip_longest([label], lines, fillvalue=""))
    return rows


def _fact(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1e4 <= math.fabs(value) < 1e9 else f"{value:.4g}"
    if isinstance(value, np.ndarray):
        if value.size > 4 and value.dtype.kind in "iuf":
            return f"{value.min():.3g} to {value.max():.3g}"
        value = value.ravel().tolist()
    if isinstance(value, list | tuple):
        return ", ".join(map(_fact, value)) or "none"
    return str(value)


def _restriction_tables(fit: Fit) -> list[Table]:
    tables = []
    signs = fit.restrictions._sign_table().iloc[:_MOST_ROWS]
    if signs.size:
        stubs = ["", *map(str, signs.index)]
        columns = [[[str(shock), *cells]] for shock, cells in signs.items()]
        tables += side_by_side("Sign restrictions", stubs, columns, "c", 1)
    if lines := fit.restrictions._describe():
        if (hidden := len(lines) - _MOST_ROWS) > 1:
            lines = [*lines[:_MOST_ROWS], f"... and {hidden:,} more in results.restrictions"]
        rows = [
            [row] for line in lines for row in textwrap.wrap(line, WIDTH, subsequent_indent="  ")
        ]
        tables.append(Table("Further restrictions" if tables else "Restrictions", rows, "l"))
    return tables


def _impact_tables(fit: Fit, alpha: float) -> list[Table]:
    shocks = list(fit.shock_names)
    impact = fit.draws.impact[:, :, :_MOST_ROWS, : len(shocks)]
    levels = [0.5, alpha / 2, 1 - alpha / 2]
    quantiles = np.quantile(impact, levels, axis=(0, 1)).transpose(1, 2, 0)
    cells = np.array([_in_common_units(row) for row in quantiles], dtype=object)
    headings = ["median", *(f"{100 * level:.6g}%" for level in levels[1:])]
    groups = [
        [
            [str(shock) * (part == 0), heading, *cells[:, column, part]]
            for part, heading in enumerate(headings)
        ]
        for column, shock in enumerate(shocks)
    ]
    stubs = ["", "", *map(str, list(fit.names)[:_MOST_ROWS])]
    return side_by_side("Impact responses", stubs, groups, "r", 2)


def _in_common_units(values: Array) -> list[list[str]]:
    """Write one variable's responses with equal decimals, and four digits for the largest."""
    largest = np.abs(values).max()
    plain = 1e-3 <= largest < 1e7
    style = f".{max(0, 3 - math.floor(math.log10(largest)))}f" if plain else ".2e"
    return [[format(value, style) for value in row] for row in values]


def _convergence_table(watched: Watched) -> Table:
    groups = {f"Responses at horizon {horizon}": x for horizon, x in watched.responses.items()}
    rows = [["", "series", "least bulk ESS", "least tail ESS", "largest R-hat"]]
    for label, x in (groups | watched.monitored).items():
        bulk, tail, rhat = chain_statistics.statistics(x.reshape(*x.shape[:2], -1))
        if np.isnan(rhat).all():
            figures = ["", "", "constant" if np.isfinite(bulk).all() else "n/a"]
        else:
            figures = [f"{np.nanmin(size):,.0f}" for size in (bulk, tail)]
            figures.append(format_rhat(np.nanmax(rhat)))
        rows.append([label, f"{len(rhat):,}", *figures])
    return Table("Convergence", rows, "lrrrr", 1)
