"""Finding roughly where the parameters lie. That sets the chains' speed and never their target."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.evidence import Collapsed
from signsvar.posterior.latent.model import MovingModel
from signsvar.posterior.latent.steps import Approximation, Unknowns

#: The step of the numerical derivatives, and the least curvature that is believed.
STEP = 0.01
FLATTEST = 0.1
#: The rounds of a pilot run, of which the first third are dropped.
PILOT_ROUNDS = 150


def mode(model: MovingModel) -> Array:
    """Return the parameters' values at their mode, with gaps and latent state as first guessed."""
    return model.parameters.values(_maximize(model, _lone(model))[0])


def approximate(model: MovingModel) -> Approximation:
    """Fit a normal distribution to the unrestricted posterior of the parameters' coordinates.

    It is Laplace's where the marginal likelihood is known. Where that is not, or depends on a
    latent state, a pilot run corrects it.
    """
    if not len(model.parameters):
        return Approximation(np.empty(0), np.empty((0, 0)), np.empty((0, 0)))
    unknowns = _lone(model)
    mean, covariance = model.parts(model.first_point()).coordinates, np.eye(len(model.parameters))
    collapsed = isinstance(unknowns.evidence, Collapsed)
    if collapsed:
        mean, loss = _maximize(model, unknowns)
        curvatures, axes = np.linalg.eigh(_hessian(loss, mean))
        covariance = axes / np.maximum(curvatures, FLATTEST) @ axes.T
    first = Approximation.of(mean, covariance)
    if collapsed and not model.volatility.has_latent:
        return first
    draws = _pilot(model, first)
    share = 0.3 if collapsed else 0.01
    return Approximation.of(draws.mean(axis=0), np.cov(draws.T) + share * covariance)


def _lone(model: MovingModel) -> Unknowns:
    """Return unknowns with no restrictions, and with random numbers that are always the same."""
    design, bits = model.design, np.random.PCG64(0)
    state = State(len(design.names), design.x.shape[1], 0, design.lags, bits)
    state.observe(design.x, design.y, np.ones(len(design.y)))
    return Unknowns(model, state, np.random.Generator(bits))


def _maximize(model: MovingModel, unknowns: Unknowns) -> tuple[Array, Callable[[Array], float]]:
    evidence, start = unknowns.evidence, model.parts(model.first_point()).coordinates
    assert isinstance(evidence, Collapsed)
    start = np.clip(start, -5, 5)
    level = unknowns.try_out(start)[0] + evidence.log_marginal()

    def loss(coordinates: Array) -> float:
        density = unknowns.try_out(coordinates)[0] + evidence.log_marginal()
        return float(np.fmin(level - density, 1e100))

    options = {"eps": 1e-5, "ftol": 1e-7, "gtol": 1e-2, "maxiter": 100}
    return minimize(loss, start, method="L-BFGS-B", options=options).x, loss


def _hessian(function: Callable[[Array], float], point: Array) -> Array:
    """Return the lower triangle of the second derivatives."""
    steps = STEP * np.eye(len(point))
    here, ahead = function(point), [function(point + step) for step in steps]
    hessian = np.zeros_like(steps)
    for i, j in zip(*np.tril_indices(len(point)), strict=True):
        hessian[i, j] = function(point + steps[i] + steps[j]) - ahead[i] - ahead[j] + here
    return hessian / STEP**2


def _pilot(model: MovingModel, around: Approximation) -> Array:
    unknowns, draws = _lone(model), []
    for _ in range(PILOT_ROUNDS):
        unknowns.draw_unrestricted(around, 1)
        draws.append(model.parts(unknowns.point).coordinates.copy())
    return np.array(draws[PILOT_ROUNDS // 3 :])
