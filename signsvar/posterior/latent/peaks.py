"""Where the paths of series that are seldom observed may lie.

Every second month cannot tell an own lag of 0.8 from one of −0.8, but through the other series.
The posterior then has peaks between which no chain moves, and an interpolation lies on the smooth
one. So short runs start from paths that cycle in each way that the observations could hide, and the
likelihood with the paths integrated out weighs where they arrive.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.special import softmax

from signsvar._ext.posteriors.gaps import Gaps
from signsvar._typing import Array
from signsvar.posterior.latent.data import MissingData
from signsvar.posterior.latent.equations import log_prior_with_volume, seldom_observed
from signsvar.record.sample import MISSING

if TYPE_CHECKING:
    from signsvar.posterior.latent.chain_state import SampledLatent

#: The rounds of a run, of which the first half are dropped.
ROUNDS = 30
#: The modulus of the roots that make a path cycle, and the most cycles that are tried for a series.
MODULUS = 0.9
MAX_CYCLES = 3


class Peaks(NamedTuple):
    """Values for some of the `gaps`, one row for each of the `probabilities`."""

    gaps: np.ndarray
    paths: Array
    probabilities: Array


def find_peaks(latent: SampledLatent) -> list[Peaks]:
    """Return those of each series, with those before it on their highest. The chain ends there."""
    (block,) = (one for one in latent.model.blocks if isinstance(one, MissingData))
    design, found, best = latent.model.design, [], latent.point.copy()
    for j in seldom_observed(design, block.changes):
        gaps, runs = np.flatnonzero(design.gaps[:, 1] == j), []
        latent.go_to(best)
        for change in [np.zeros(1), *_cycles(latent, block, j)]:
            latent.parts[MISSING][:] = latent.model.parts(best)[MISSING] + change
            latent.go_to(latent.point)
            runs.append((_height(latent, block), latent.point.copy()))
        heights = np.nan_to_num([height for height, _ in runs], nan=-1e300)
        best = runs[int(heights.argmax())][1]
        paths = np.array([latent.model.parts(point)[MISSING][gaps] for _, point in runs])
        found.append(Peaks(gaps, paths, softmax(heights)))
    latent.go_to(best)
    return found


def _cycles(latent: SampledLatent, block: MissingData, j: int) -> Iterator[Array]:
    """Yield changes in the gaps to draws from autoregressions that the observations cannot see."""
    design, changes = latent.model.design, block.changes.of_variable(j)
    dates, order = len(design.y), min(design.lags, 2)
    series = np.append(design.data[: design.lags, j], latent.state.data[1][:, j])
    series = series[design.lags - order :] - series.mean()
    kernel = Gaps(dates, 1, order, changes.rows, changes.columns, changes.weights)
    observed = max(dates - len(changes.rows), 1)
    spacing = round(dates / observed)
    hidden = [h / spacing for h in range(1, (spacing + 1) // 2)] if order == 2 else []
    for frequency in [0.5, *hidden][:MAX_CYCLES]:
        pair = [2 * MODULUS * math.cos(2 * math.pi * frequency), -(MODULUS**2)]
        coefs = np.array([-MODULUS, 0] if frequency == 0.5 else pair)[:order]
        errors = np.convolve(series, np.append(1, -coefs), "valid")
        kernel.condition(errors[:, None], coefs[:, None], np.eye(1), np.ones((dates, 1)))
        noise = latent.random.normal(0, math.sqrt(kernel.squares / observed), len(changes.rows))
        kernel.spread(noise)
        yield changes.matrix @ (noise - kernel.excess)


def _height(latent: SampledLatent, block: MissingData) -> float:
    """Move the data, B and Σ alone, and return the log posterior at the mean of the last two."""
    state, steps, draws = latent.state, block.steps_for(latent), []
    for seed in range(ROUNDS):
        # All runs get the same random numbers, so that their heights have the same errors.
        state.bit_generator.state = np.random.PCG64(seed).state
        latent.draw_unrestricted(0)
        draws.append([array.copy() for array in state.arrays[:2]])
        for step in steps:
            step.run()
        latent.go_to(latent.point)
    coefs, chol = (np.mean(part, axis=0) for part in zip(*draws[ROUNDS // 2 :], strict=True))
    state.load(coefs, chol, state.arrays[2])
    whole = block.kernel(latent, range(len(latent.model.design.y)))
    return whole.log_likelihood() + log_prior_with_volume(latent)
