"""Finding roughly where the parameters lie. That sets the chains' speed and never their target."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from signsvar._ext.state import State
from signsvar._typing import Array
from signsvar.posterior.latent.chain_state import SampledLatent
from signsvar.posterior.latent.conditional import Collapsed
from signsvar.posterior.latent.hyperparameters import COORDINATES, Approximation
from signsvar.posterior.latent.model import LatentModel
from signsvar.posterior.latent.peaks import Peaks, find_peaks

#: The step of the numerical derivatives, and the least curvature that is believed.
STEP = 0.01
FLATTEST = 0.1
#: The rounds of a pilot run, of which the first third are dropped.
PILOT_ROUNDS = 150


def mode(model: LatentModel) -> Array:
    """Return the parameters' values at their mode, with other latent quantities at their start."""
    return model.parameters.values(_maximize(lone_chain(model))[0])


def approximate(model: LatentModel) -> Approximation:
    """Find where the parameters lie, and the paths of series that are seldom observed."""
    peaks = find_peaks(lone_chain(model)) if len(model.design.gaps) else []
    return _normal(model, peaks)._replace(peaks=peaks)


def _normal(model: LatentModel, peaks: list[Peaks]) -> Approximation:
    """Fit a normal distribution to the unrestricted posterior of the parameters' coordinates.

    It is Laplace's where the marginal likelihood is known. Where that is not, or depends on a
    latent state or path, a pilot run corrects it.
    """
    if not len(model.parameters):
        return _standard(model)
    latent = lone_chain(model)
    mean, covariance = latent.around.mean, np.eye(len(model.parameters))
    collapsed = isinstance(latent.conditional, Collapsed)
    if collapsed:
        mean, loss = _maximize(latent)
        curvatures, axes = np.linalg.eigh(_hessian(loss, mean))
        covariance = axes / np.maximum(curvatures, FLATTEST) @ axes.T
    first = Approximation.of(mean, covariance)._replace(peaks=peaks)
    if collapsed and not model.volatility.has_latent and not peaks:
        return first
    draws = _pilot(lone_chain(model, first))
    share = 0.3 if collapsed else 0.01
    return Approximation.of(draws.mean(axis=0), np.cov(draws.T) + share * covariance)


def _standard(model: LatentModel) -> Approximation:
    return Approximation.of(model.parts(model.start)[COORDINATES], np.eye(len(model.parameters)))


def lone_chain(
    model: LatentModel, around: Approximation | None = None, seed: int = 0
) -> SampledLatent:
    """Return a chain with no restrictions, and with random numbers that are always the same."""
    design, bits = model.design, np.random.PCG64(seed)
    state = State(len(design.names), design.x.shape[1], 0, design.lags, bits)
    return SampledLatent(model, state, np.random.Generator(bits), around or _standard(model))


def _maximize(latent: SampledLatent) -> tuple[Array, Callable[[Array], float]]:
    conditional, try_out = latent.conditional, latent.parameters.try_out
    assert isinstance(conditional, Collapsed)
    start = np.clip(latent.parts[COORDINATES], -5, 5)
    level = try_out(start) + conditional.log_marginal()

    def loss(coordinates: Array) -> float:
        density = try_out(coordinates) + conditional.log_marginal()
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


def _pilot(latent: SampledLatent) -> Array:
    draws = []
    for _ in range(PILOT_ROUNDS):
        latent.draw_unrestricted(1)
        draws.append(latent.parts[COORDINATES].copy())
    return np.array(draws[PILOT_ROUNDS // 3 :])
