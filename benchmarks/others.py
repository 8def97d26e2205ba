"""Time other packages against signsvar on the Uhlig model and the ten-shock US model.

Install ``others-requirements.txt`` in an environment of its own, then run with signsvar's Python::

    python benchmarks/others.py --python .venv-others/bin/python

Everything runs on one thread, with the conjugate Minnesota prior at a fixed tightness. The priors
are the same, except that impulso's AR(1) scales also use the rows before the estimation sample,
and that tsecon takes only the tightness.
The other packages' draws are independent, so each admissible one counts as an effective draw.

They keep a draw of the reduced form and try rotations until one fits, which targets the
conditionally uniform posterior, where signsvar's default targets the uniform one. None can
express a ranking, so they get the signs alone, and their draws are checked here against both.
tsecon does not return its draws, so all that meet the signs count.
"""

import argparse
import itertools
import json
import math
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from signsvar import Restrictions, SignSVAR, datasets, priors
from signsvar.results import SignSVARResults

WORKER = Path(__file__).with_name("others_worker.py")
ROUTES = [
    ("tsecon", "sign_restricted_svar"),
    ("impulso", "SignRestriction"),
    ("impulso", "ZeroSignRestriction"),  # also takes signs alone, and gives up on a column early
    ("srvar-toolkit", "irf_sign_restricted"),
]
ONE_THREAD = dict.fromkeys(
    [f"{pool}_NUM_THREADS" for pool in ("OMP", "OPENBLAS", "MKL", "RAYON")]
    + ["VECLIB_MAXIMUM_THREADS"],
    "1",
)
#: Each sampler is called until it has so many effective draws, so that no one call sets its figure.
ENOUGH_DRAWS = 20_000
# A Poisson count with a larger mean than this is zero less than 5% of the time.
MOST_DRAWS_BEHIND_NONE = -math.log(0.05)

LEGEND = """\
Draws: effective for signsvar (smallest bulk ESS), admissible for the others.
Signs: returned draws that meet the signs, whether or not they meet the rankings.
over: no draw was admissible, and the figure is a 95% lower bound.
The others target the conditionally uniform posterior, and signsvar the uniform one."""


@dataclass(frozen=True, eq=False)
class Case:
    """A model, and how the other packages search it."""

    name: str
    data: pd.DataFrame
    lags: int
    tightness: float  # the posterior mode
    restrictions: Restrictions
    horizon: int  # the restrictions hold from impact up to here
    periods: int  # the last horizon of signsvar's effective sample size
    batch: int  # draws asked for in one call
    rotations: int  # tries for each draw of the reduced form


def cases() -> list[Case]:
    """Return the two models, with batches long enough to make the cost of a fit negligible."""
    uhlig, us = datasets.uhlig, datasets.large_us
    return [
        Case(
            "Uhlig",
            uhlig.load_pandas().data,
            lags=12,
            tightness=0.142259,
            restrictions=uhlig.restrictions(horizons=range(6)),
            horizon=5,
            periods=12,
            batch=1000,
            rotations=5000,
        ),
        Case(
            "US",
            us.load_pandas().data.loc[:"2019Q4"],
            lags=5,
            tightness=0.147617,
            restrictions=us.restrictions(),
            horizon=0,
            periods=4,
            batch=1,
            rotations=20_000,
        ),
    ]


def fit(case: Case, seed: int = 0) -> SignSVARResults:
    """Fit the model with signsvar's default sampler."""
    return SignSVAR(case.data, lags=case.lags).fit(
        prior=priors.Minnesota(tightness=case.tightness),
        identification=case.restrictions,
        rng=seed,
        n_jobs=1,
        progress=False,
    )


def signs_and_rankings(case: Case) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the table of restrictions into its rows for variables and those like ``a - b``."""
    table = case.restrictions.to_frame()
    plain = table.index.isin(case.data.columns)
    return table[plain], table[~plain]


def complies(responses: np.ndarray, table: pd.DataFrame, variables: pd.Index) -> np.ndarray:
    """Tell which draws, shaped (draw, horizon, variable, shock), have the table's signs."""
    good = np.isfinite(responses).all(axis=(1, 2, 3))
    for label, row in table.iterrows():
        first, *subtracted = (variables.get_loc(name) for name in label.split(" - "))
        values = responses[:, :, first] - responses[:, :, subtracted].sum(axis=2)
        good &= (values[..., (row == "+").to_numpy()] > 0).all(axis=(1, 2))
        good &= (values[..., (row == "-").to_numpy()] < 0).all(axis=(1, 2))
    return good


def job_for(case: Case, scale: np.ndarray, seconds: float) -> dict[str, Any]:
    """Describe the case in the terms of the worker's ``Job``."""
    signs, _ = signs_and_rankings(case)
    return {
        "data": case.data.to_numpy().tolist(),
        "variables": list(case.data.columns),
        "lags": case.lags,
        "tightness": case.tightness,
        "scale": scale.tolist(),
        "signs": {shock: column[column != ""].to_dict() for shock, column in signs.items()},
        "horizon": case.horizon,
        "batch": case.batch,
        "rotations": case.rotations,
        "seconds": seconds,
        "draws": ENOUGH_DRAWS,
    }


def run_worker(python: str, job: dict[str, Any]) -> dict[str, np.ndarray]:
    """Return the ``responses``, ``unseen``, ``seconds`` and ``version`` of one job."""
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "job.json"), Path(folder, "draws.npz")
        source.write_text(json.dumps(job))
        subprocess.run(
            [python, WORKER, source, target],
            env={**os.environ, **ONE_THREAD},
            check=True,
            timeout=job["seconds"] + 300,  # for imports and the last batch
        )
        with np.load(target) as arrays:
            return dict(arrays)


def measure(case: Case, python: str, seconds: float) -> Iterator[dict[str, Any]]:
    """Yield the sampler, seconds and counts of draws of signsvar, then of each other route."""
    elapsed, effective, seeds = 0.0, 0.0, itertools.count()
    with threadpool_limits(1):
        while effective < ENOUGH_DRAWS:
            start = time.perf_counter()
            results = fit(case, next(seeds))
            elapsed += time.perf_counter() - start
            effective += results.ess(case.periods)["bulk"].min()
    yield {"sampler": "signsvar", "seconds": elapsed, "draws": effective}

    job = job_for(case, results.hyperparameters["scale"], seconds)
    signs, rankings = signs_and_rankings(case)
    for package, route in ROUTES:
        found = run_worker(python, {**job, "package": package, "route": route})
        signed = complies(found["responses"], signs, case.data.columns)
        ranked = complies(found["responses"], rankings, case.data.columns)
        unseen = int(found["unseen"])
        yield {
            "sampler": f"{package} {found['version']}, `{route}`",
            "seconds": float(found["seconds"]),
            "returned": len(signed) + unseen,
            "signs": int(signed.sum()) + unseen,
            "draws": int((signed & ranked).sum()) + unseen,
        }


def print_table(python: str, seconds: float) -> None:
    """Print each row as soon as it is measured."""
    line = ("| {} " * 8 + "|").format
    models = cases()
    fit(models[0])  # keeps imports off the clock, as the worker does
    counted = ["Seconds", "Returned", "Signs", "Draws", "Seconds for 1,000", "Over signsvar"]
    print(line("Model", "Sampler", *counted) + "\n|---|---|" + "--:|" * len(counted))
    for case in models:
        for row in measure(case, python, seconds):
            cost = 1000 * row["seconds"] / (row["draws"] or MOST_DRAWS_BEHIND_NONE)
            if row["sampler"] == "signsvar":
                ours = cost
            counts = [
                f"{row[key]:,.0f}" if key in row else "" for key in ("returned", "signs", "draws")
            ]
            figures = [_figure(value, bound=not row["draws"]) for value in (cost, cost / ours)]
            took = f"{row['seconds']:.1f}"
            print(line(case.name, row["sampler"], took, *counts, *figures), flush=True)
    print(f"\n{LEGEND}")


def _figure(value: float, *, bound: bool) -> str:
    digits = f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
    return f"over {digits}" if bound else digits


def main() -> None:
    """Read the command line and print the table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--python", required=True, help="the Python that has the other packages")
    parser.add_argument(
        "--seconds", type=float, default=60, help="when their last batch may start (default: 60)"
    )
    options = parser.parse_args()
    if shutil.which(options.python) is None:
        parser.error(
            f"cannot run {options.python}. Give the Python of an environment in which "
            "benchmarks/others-requirements.txt is installed."
        )
    if not 0 < options.seconds < math.inf:
        parser.error(f"--seconds must be positive and finite, not {options.seconds}.")
    print_table(options.python, options.seconds)


if __name__ == "__main__":
    main()
