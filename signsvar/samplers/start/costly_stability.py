"""Telling early that `stable()` will make a fit very slow."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from signsvar._checks import warn
from signsvar._typing import Tree
from signsvar.exceptions import SamplingError, SignSVARWarning
from signsvar.posterior.chain import Chain
from signsvar.posterior.target import Target
from signsvar.restrictions.constraints import Stability
from signsvar.samplers.running.workers import OutOfTime, Watch

#: With this many roots, one check of them costs more than a whole sweep without it.
MANY_ROOTS = 100
PROBES = 40


def blaming_stability(target: Target, position: Tree, watch: Watch) -> AbstractContextManager[None]:
    """Warn at once if stability is costly, and name it if time runs out before the first draw."""
    complaint = _complaint(target, position, watch)
    if complaint:
        warn(complaint, SignSVARWarning)
    return _blaming(complaint, watch)


@contextmanager
def _blaming(complaint: str, watch: Watch) -> Iterator[None]:
    try:
        yield
    except OutOfTime:
        if not complaint:
            raise
        raise SamplingError(
            f"max_time={watch.max_time:g} seconds ran out before the first draw. {complaint}"
        ) from None


def _complaint(target: Target, position: Tree, watch: Watch) -> str:
    places = [at for at, one in enumerate(target.constraints) if isinstance(one, Stability)]
    count = target.n * target.data.lags
    if not places or count < MANY_ROOTS:
        return ""
    chain, roots = Chain(target, position), []
    for _ in range(PROBES):
        watch.check()
        chain.draw_unrestricted()
        roots.append(1 - chain.constraints.margins()[places[0]])
        if roots[-1] < 1:
            return ""
    return (
        f"stable() makes this fit very slow. None of {PROBES} unrestricted draws "
        f"is stable (the median largest root is {np.median(roots):.3f}), so the coefficients can "
        f"move only by small steps, each with a check of {count} roots. Leave stable() out: roots "
        "just above 1 are usual for data in levels, and matter little at short horizons. If the "
        "model must be stationary, difference the trending variables."
    )
