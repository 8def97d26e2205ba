"""The two tables at the top of a summary: the model and its prior, and the sampler."""

from __future__ import annotations

import math
import textwrap
from itertools import zip_longest
from typing import Any

import numpy as np

from signsvar.data.dates import show
from signsvar.diagnostics.convergence_warning import effective_share
from signsvar.record import Fit
from signsvar.record.sample import Probability
from signsvar.text_tables import Table

_VALUE_WIDTH = 24
_TRENDS = {"n": "none", "c": "constant", "ct": "constant, trend", "ctt": "quadratic trend"}

Facts = list[tuple[str, Any]]


def fact_tables(fit: Fit) -> list[Table]:
    """Tabulate the settings of the model, the prior and the sampler."""
    sampler = _sampler_facts(fit)
    half = (len(sampler) + 1) // 2
    title = "Sign-restricted SVAR" if fit.shock_names else "Bayesian VAR"
    title += " (prior only)" * bool(fit.sample.info.get("prior_only"))
    return [
        _fact_table(title, _model_facts(fit), _prior_facts(fit)),
        _fact_table("Sampler", sampler[:half], sampler[half:]),
    ]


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
    others = [column for column in design.foreign if column not in design.surprises]
    for label, columns in ("Surprises", design.surprises), ("Foreign", others):
        if columns:
            facts.append((label, [design.names[column] for column in columns]))
    for one in design.aggregates:
        first, last = (one.period_of(row) for row in one.ends[[0, -1]])
        facts.append((f"Published {design.names[one.column]}", f"{one.kind}, {first} to {last}"))
    gaps = design.gaps[~np.isin(design.gaps[:, 1], [one.column for one in design.aggregates])]
    if len(gaps):
        first, last = design.index[gaps[[0, -1], 0]]
        dates = f"at {show(first)}" if first == last else f"from {show(first)} to {show(last)}"
        facts.append(("Missing values", f"{len(gaps):,} {dates}"))
    if fit.volatility.varies:
        facts.append(("Volatility", fit.volatility.describe()))
    return facts


def _prior_facts(fit: Fit) -> Facts:
    prior = fit.prior
    facts: Facts = [("Prior", prior.name)]
    facts += [
        (k, "sampled" if k in fit.sample.unknowns else v) for k, v in prior.hyperparameters.items()
    ]
    if prior.log_marginal_likelihood is not None:
        facts.append(("Log ML, unrestricted", f"{prior.log_marginal_likelihood:.2f}"))
    return facts


def _sampler_facts(fit: Fit) -> Facts:
    sample = fit.sample
    chains, draws = sample.shape
    facts: Facts = list({**sample.info, "chains": chains, "draws a chain": draws}.items())
    facts = [fact for fact in facts if fact[0] != "prior_only"]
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
