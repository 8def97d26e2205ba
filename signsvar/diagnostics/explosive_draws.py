"""How many draws have a root on or outside the unit circle, and how far outside."""

from typing import NamedTuple

import numpy as np

from signsvar.numerics import roots
from signsvar.numerics.var_recursion import lag_blocks
from signsvar.record import Fit, Source


class LargestRoots(NamedTuple):
    """The `share` of explosive draws and the `median` largest modulus, among `examined` draws."""

    share: float
    median: float
    examined: int


def largest_roots(fit: Fit) -> LargestRoots:
    """Examine as many evenly spaced draws as take about a second."""
    order = max(1, fit.neqs * fit.k_ar)
    count = min(4000, max(10**6 // order**2, 50 if order <= roots.LARGE else 20))
    moduli: list[float] = []
    for batch in evenly_spaced(fit, count).batches():
        moduli += map(roots.largest_modulus, lag_blocks(batch.params, fit.k_ar))
    share = np.mean(np.array(moduli) >= 1)
    return LargestRoots(float(share), float(np.median(moduli)), len(moduli))


def explosive_share(fit: Fit) -> float:
    """Return the share of all draws that are explosive."""
    draws = (blocks for b in fit.source.batches() for blocks in lag_blocks(b.params, fit.k_ar))
    return sum(not roots.is_stable(blocks) for blocks in draws) / len(fit.source)


def evenly_spaced(fit: Fit, count: int) -> Source:
    """Return at most `count` draws, from the first to the last."""
    total = len(fit.source)
    return fit.source.subset(np.linspace(0, total - 1, min(count, total)).round().astype(int)[None])
