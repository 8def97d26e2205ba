"""Telling when another shock explains nearly as much as one that `max_share` picks."""

from typing import cast

import numpy as np

from signsvar._checks import warn
from signsvar._ext.constraints.max_share import Optima
from signsvar.exceptions import IdentificationWarning
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.record import Fit

FEWEST_DRAWS, MOST_DRAWS = 30, 200
#: Eigenvalues repel each other, so even a true tie leaves a gap of two to three of its posterior
#: standard deviations. One that is smaller than this many may be such a tie.
CLEAR = 3.0
#: But a narrow band of cycles often has a second eigenvalue of up to this much of the first.
USUAL = 0.75


def check_close_shares(fit: Fit, target: Target) -> None:
    """Warn of each such shock whose two largest eigenvalues the data do not tell apart."""
    zeros, source = target.scheme.zeros, fit.source.thinned(MOST_DRAWS)
    if zeros is None or not zeros.optima or len(source) < FEWEST_DRAWS or target.n < 2:
        return
    chain, found = Chain(target, fit.sample.checkpoint["chains"][0]), []
    for batch in source.batches():
        for params, impact in zip(batch.params, batch.impact, strict=True):
            chain.margins_of(params, impact)
            found.append(cast(Optima, chain.constraints.zeros).spectra())
    spectra = np.array(found).transpose(1, 2, 0)
    for record, (*_, second, first) in zip(zeros.optima.values(), spectra, strict=True):
        gaps, ratio = (first - second) / (first + second), np.median(second / first)
        if ratio > USUAL and gaps.mean() < CLEAR * gaps.std():
            warn(
                f"'{record.label}' does not single out one shock. The next best explains "
                f"{ratio:.0%} as much in the median draw, and the data do not "
                "tell the two apart, so the responses mix both. Add zeros that part them, or "
                "choose other periods or another cycle.",
                IdentificationWarning,
            )
