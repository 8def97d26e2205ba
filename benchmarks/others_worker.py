"""Time one sampler of another package for ``others.py``, in their own environment.

Usage: ``python others_worker.py JOB.json DRAWS.npz``. The output holds every draw that the package
returned, admissible or not, as responses shaped (draw, horizon, variable, named shock).
tsecon returns only the extremes of its draws, so the output holds their count as `unseen`.

A sampler here is a function of the job and a seed. It fits the model, draws one batch and returns
a function that gives the batch's responses, so that preparing them for the check is not timed.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

INTERCEPT_VARIANCE = 1e7  # as in the Minnesota priors of signsvar and impulso

#: The responses of a batch, or their count where the package keeps them to itself.
Responses = Callable[[], np.ndarray | int]


@dataclass(frozen=True)
class Job:
    """A model, its Minnesota prior, and how to sample it."""

    package: str
    route: str
    data: np.ndarray
    variables: list[str]
    lags: int
    tightness: float
    scale: list[float]
    signs: dict[str, dict[str, str]]  # shock -> variable -> "+" or "-"
    horizon: int  # the signs hold from impact up to here
    batch: int  # draws asked for in one call
    rotations: int  # tries for each draw of the reduced form
    seconds: float  # no batch starts after this long,
    draws: int  # or once this many draws have been returned


def sample_impulso(job: Job, seed: int) -> Responses:
    """Draw from the conjugate VAR, and rotate with the scheme that the route names."""
    import impulso

    # SignRestriction takes the shocks from the first variable, so that one must have them all.
    table = pd.DataFrame(job.signs)
    table = table.loc[table.count(axis=1).sort_values(ascending=False, kind="stable").index]
    signs = {variable: row.dropna().to_dict() for variable, row in table.iterrows()}
    search = {
        "restriction_horizon": job.horizon,
        "n_rotations": job.rotations,
        "random_seed": 2 * seed + 1,
    }
    if job.route == "SignRestriction":
        scheme = impulso.SignRestriction(restrictions=signs, **search)
    else:
        scheme = impulso.ZeroSignRestriction(
            shock_names=list(job.signs), sign_restrictions=signs, **search
        )

    dates = pd.date_range("2000", periods=len(job.data))  # required, but they play no part
    data = impulso.VARData(endog=job.data, endog_names=job.variables, index=dates)
    prior = impulso.NIWPrior(tightness=job.tightness)
    model = impulso.ConjugateVAR(lags=job.lags, prior=prior, draws=job.batch, seed=2 * seed)
    identified = model.fit(data).set_identification_strategy(scheme)
    identified.shock_matrix()  # searches for the rotations, and keeps them

    def responses() -> np.ndarray:
        irf = identified.impulse_response(job.horizon).idata.posterior_predictive["irf"]
        return irf.isel(chain=0).sel(shock=list(job.signs)).to_numpy()

    return responses


def sample_srvar(job: Job, seed: int) -> Responses:
    """Draw from the conjugate VAR, whose prior is written out to equal signsvar's."""
    import srvar
    from srvar.analysis import irf_sign_restricted
    from srvar.spec import ModelSpec, NIWPrior, PriorSpec, SamplerConfig

    n, k = len(job.variables), len(job.signs)
    lag_variances = job.tightness**2 / np.outer(np.arange(1, job.lags + 1) ** 2, job.scale)
    minnesota = NIWPrior(
        m0=np.eye(1 + n * job.lags, n, k=-1),
        v0=np.diag(np.append(INTERCEPT_VARIANCE, lag_variances)),
        s0=np.diag(job.scale),
        nu0=n + 2.0,
    )
    rng = np.random.default_rng(seed)
    # A fit that keeps no draws makes the search take fresh ones from the exact posterior.
    # Kept draws would be picked with replacement, and the results would not be independent.
    fit = srvar.fit(
        srvar.Dataset.from_arrays(values=job.data, variables=job.variables),
        ModelSpec(p=job.lags),
        PriorSpec(family="niw", niw=minnesota),
        SamplerConfig(draws=1, burn_in=1),
        rng=rng,
    )
    horizons = list(range(job.horizon + 1))
    restrictions = {
        shock: {variable: {"sign": sign, "horizons": horizons} for variable, sign in signs.items()}
        for shock, signs in job.signs.items()
    }
    try:
        result = irf_sign_restricted(
            fit,
            horizons=horizons,
            restrictions=restrictions,
            draws=job.batch,
            max_attempts=job.rotations,
            stationarity_max_draws=job.batch + job.batch // 10,  # caps the reduced forms tried
            rng=rng,
        )
    except ValueError as error:
        if "accepted=0," not in str(error):  # anything else would lose draws or hide a fault
            raise
        return lambda: np.empty((0, len(horizons), n, k))
    return lambda: result.draws[..., :k]


def sample_tsecon(job: Job, seed: int) -> Responses:
    """Draw under the package's own Minnesota prior, of which only the tightness can be set."""
    import tsecon

    signs = [
        (job.variables.index(variable), shock, horizon, sign)
        for shock, column in enumerate(job.signs.values())
        for variable, sign in column.items()
        for horizon in range(job.horizon + 1)
    ]
    result = tsecon.sign_restricted_svar(
        job.data,
        signs,
        lags=job.lags,
        horizon=job.horizon,
        n_draws=job.batch,
        max_tries=job.rotations,
        seed=seed,
        lambda1=job.tightness,
    )

    def count() -> int:
        accepted = result["diagnostics"]["accepted"]
        for variable, shock, horizon, sign in signs if accepted else []:
            nearest = result["set_min" if sign == "+" else "set_max"][horizon][variable][shock]
            assert (nearest > 0) == (sign == "+"), "A draw has the wrong sign."
        return int(accepted)

    return count


SAMPLERS = {"impulso": sample_impulso, "srvar-toolkit": sample_srvar, "tsecon": sample_tsecon}


def run(job: Job) -> tuple[np.ndarray, int, float]:
    """Return the responses of batch after batch, the unseen draws, and the seconds of sampling."""
    sample = SAMPLERS[job.package]
    sample(replace(job, batch=1, rotations=1), 0)  # keeps imports off the clock
    batches = [np.empty((0, job.horizon + 1, len(job.variables), len(job.signs)))]
    seconds, unseen, seed = 0.0, 0, 0
    while seconds < job.seconds and sum(map(len, batches)) + unseen < job.draws:
        start, seed = time.perf_counter(), seed + 1
        responses = sample(job, seed)
        seconds += time.perf_counter() - start
        if isinstance(found := responses(), int):
            unseen += found
        else:
            batches.append(found)
    return np.concatenate(batches), unseen, seconds


def main() -> None:
    """Run the job in the first file, and write the draws to the second."""
    source, target = sys.argv[1:]
    fields = json.loads(Path(source).read_text())
    job = Job(**{**fields, "data": np.array(fields["data"])})
    warnings.filterwarnings("ignore", "Sign restrictions not satisfied")  # others.py counts them
    responses, unseen, seconds = run(job)
    release = version(job.package)
    np.savez(target, responses=responses, unseen=unseen, seconds=seconds, version=release)


if __name__ == "__main__":
    main()
