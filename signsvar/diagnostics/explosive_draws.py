"""How many draws have a root on or outside the unit circle, and how far outside."""

from typing import NamedTuple

import numpy as np

from signsvar.numerics import roots
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.record import Fit, mapped


class LargestRoots(NamedTuple):
    """The `share` of explosive draws and the `median` largest modulus, among `examined` draws."""

    share: float
    median: float
    examined: int


def largest_roots(fit: Fit) -> LargestRoots:
    """Examine as many evenly spaced draws as take about a second."""
    order = max(1, fit.neqs * fit.k_ar)
    count = min(4000, max(10**6 // order**2, 50 if order <= roots.LARGE else 20))
    params, moduli = fit.draws.params, []
    for chain, draw in zip(*evenly_spaced(fit, count), strict=True):
        moduli.append(roots.largest_modulus(lag_blocks(params[chain, draw], fit.k_ar)))
        mapped.release(params)
    share = np.mean(np.array(moduli) >= 1)
    return LargestRoots(float(share), float(np.median(moduli)), len(moduli))


def explosive_share(fit: Fit) -> float:
    """Return the share of all draws that are explosive."""
    params = fit.draws.params
    stable: list[bool] = []
    for block in mapped.blocks(params):
        stable += map(roots.is_stable, lag_blocks(params[block], fit.k_ar))
    return stable.count(False) / len(stable)


def evenly_spaced(fit: Fit, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the chains and positions of at most `count` draws."""
    chains, draws = fit.draws.impact.shape[:2]
    picks = np.linspace(0, chains * draws - 1, min(count, chains * draws)).round().astype(int)
    return np.divmod(picks, draws)
