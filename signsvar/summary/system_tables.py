"""A structural prior's equations, and each parameter's prior beside its posterior."""

import numpy as np

from signsvar._typing import Array
from signsvar.record import Fit
from signsvar.text_tables import Table


def parameter_draws(fit: Fit) -> dict[str, Array]:
    """Return the equally weighted draws of each parameter, of which there may be none."""
    names = [] if fit.prior.system is None else fit.prior.system.parameters
    return {name: fit.sample.resampled(fit.sample.unknowns[name]).ravel() for name in names}


def system_tables(fit: Fit, alpha: float) -> list[Table]:
    if (system := fit.prior.system) is None:
        return []
    levels = np.array([0.5, alpha / 2, 1 - alpha / 2])
    ends = [f"{100 * level:.6g}%" for level in levels[1:]]
    drawn = "drawn" if fit.specification.options.prior_only else "posterior"
    rows = [["", "prior", "median", *ends, drawn, *ends]]
    for name, draws in parameter_draws(fit).items():
        prior = system.parameters[name]
        figures = [*prior.quantiles(levels), *np.quantile(draws, levels)]
        rows.append([name, str(prior), *(f"{x:.3g}" for x in figures)])
    equations = [[f"{shock}:", text] for shock, text in system.equations.items()]
    return [
        Table("Equations (a shock is the left side less the right)", equations, "ll"),
        Table("Parameters (medians and quantiles)", rows, "llrrrrrr", 1),
    ]
