"""Single draws that stand for the posterior of all responses at once, and joint credible sets."""

import math
from typing import NamedTuple

import numpy as np

from signsvar._typing import Array
from signsvar.numerics.quantiles import absolute_losses
from signsvar.outputs.output import Output


class MedianTarget(NamedTuple):
    """The single draw whose responses lie nearest to the pointwise medians.

    Attributes
    ----------
    chain, draw : int
        Its place in ``results.draws``.
    irfs : ndarray
        Its responses, shaped (periods + 1, response, shock).
    """

    chain: int
    draw: int
    irfs: Array


class JointCredibleSet(NamedTuple):
    """The draws of lowest expected absolute loss (Inoue and Kilian 2022).

    Attributes
    ----------
    chain, draw : int
        The place in ``results.draws`` of the Bayes estimate, the draw of least loss.
    irfs : ndarray
        Its responses, shaped (periods + 1, response, shock).
    lower, upper : ndarray
        The envelope of the set, laid out like `irfs`. Not every path inside it is in the set.
    members : ndarray of bool
        Which draws are in the set, shaped (chain, draw): ``irf.draws[members]`` gives their paths.
    loss : ndarray
        Each draw's absolute distance from the others, on average over them: (chain, draw).
    """

    chain: int
    draw: int
    irfs: Array
    lower: Array
    upper: Array
    members: np.ndarray
    loss: Array


def median_target(output: Output) -> MedianTarget:
    """Find the least sum of squared gaps to the medians, each in standard deviations."""
    median, mean = output._median(), output._means().plain
    squares = np.zeros(output._shape)
    for batch in output._values():
        squares += np.square(batch - mean).sum(axis=0)
    # A response that a unit effect fixes differs from its mean by rounding alone.
    varies = squares > output._count * np.square(1e-12 * mean)
    weights = np.divide(1, squares, out=np.zeros(output._shape), where=varies).ravel()
    distances = np.concatenate(
        [np.square(batch - median).reshape(len(batch), -1) @ weights for batch in output._values()]
    )
    return MedianTarget(*_one_draw(output, int(distances.argmin())))


def expected_losses(output: Output, standardize: bool) -> Array:
    """Return each draw's mean absolute distance from all draws, summed over all responses."""
    losses = np.zeros(output._count)
    for _, _, block in output._blocks():
        for group, member in np.ndindex(block.shape[1], block.shape[3]):
            path = absolute_losses(block[:, group, :, member])
            losses += (
                path / path.mean()
                if standardize and _varies(path, block[0, group, :, member])
                else path
            )
    return losses


def _varies(losses: Array, path: Array) -> bool:
    """Say whether draws differ by more than rounding, as those that a unit effect fixes do not."""
    return bool(losses.mean() > 1e-12 * np.abs(path).sum())


def joint_set(output: Output, losses: Array, alpha: float) -> JointCredibleSet:
    """Return the share 1 − alpha of the draws that have the lowest `losses`."""
    order = np.argsort(losses, kind="stable")
    members = np.zeros(len(losses), dtype=bool)
    members[order[: math.ceil(round((1 - alpha) * len(losses), 9)) or 1]] = True
    lower, upper = np.full(output._shape, np.inf), np.full(output._shape, -np.inf)
    for batch in output._of(np.flatnonzero(members))._values():
        np.minimum(lower, batch.min(axis=0), out=lower)
        np.maximum(upper, batch.max(axis=0), out=upper)
    shape = output._source.shape
    return JointCredibleSet(
        *_one_draw(output, int(order[0])),
        output._present(lower),
        output._present(upper),
        members.reshape(shape),
        losses.reshape(shape).copy(),
    )


def _one_draw(output: Output, place: int) -> tuple[int, int, Array]:
    (batch,) = output._of(np.array([place]))._values()
    chain, draw = divmod(place, output._source.shape[1])
    return chain, draw, output._present(batch[0])
