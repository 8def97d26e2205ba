"""One fit and one forecast for each origin, on as many workers as joblib offers."""

from __future__ import annotations

import pickle
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
import pandas as pd
from joblib.parallel import get_active_backend

from signsvar._checks import (
    MAX_HORIZON,
    Warnings,
    collecting_warnings,
    generator,
    warn,
    whole_number,
)
from signsvar.data.dates import show
from signsvar.data.design import Design
from signsvar.exceptions import InputError, SamplingError, SignSVARWarning
from signsvar.fitting.execution import Execution
from signsvar.fitting.job import Job
from signsvar.fitting.preparation import specify
from signsvar.numerics.threads import single_threaded_blas
from signsvar.outputs.forecasts.forecast import Forecast
from signsvar.priors import Prior
from signsvar.record.specification import Options
from signsvar.restrictions import Restrictions
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.samplers.running.workers import Watch, Workers
from signsvar.studies.backtest.results import Backtest
from signsvar.studies.backtest.scores import moments, scores
from signsvar.studies.backtest.windows import as_published, part_of
from signsvar.volatility.base import FittedVolatility

#: Chains for each fit: the fewest that can be compared.
_CHAINS = 2


@dataclass(frozen=True, eq=False)
class _Trial:
    """What every origin has in common. Calling it with a row fits and forecasts from there.

    Each call unpickles a design of its own, since threads cannot share a pandas index. Some
    releases fill its table of labels on first use, and meanwhile deny that a label is there. Even
    a deep copy of a Series shares that table.
    """

    pickled_design: bytes
    volatility: FittedVolatility
    prior: Prior
    steps: int
    window: int | None
    draws: int
    entropy: list[int]

    def __call__(self, row: int) -> tuple[pd.DataFrame, Warnings]:
        design = pickle.loads(self.pickled_design)
        try:
            with single_threaded_blas(), collecting_warnings() as caught:
                return self._judged(self._forecast(design, row), design, row), caught
        except (InputError, SamplingError) as error:
            origin = show(design.index[row])
            raise type(error)(f"The fit to the data before {origin} failed. {error}") from None

    def _forecast(self, design: Design, row: int) -> Forecast:
        first = 0 if self.window is None else row - self.window - design.lags
        part = part_of(design, slice(first, row))
        first = design.index.get_loc(part.index[0])
        end = first + len(part.data)  # rows without any value are dropped, and forecast
        volatility, sampler = self.volatility.within(part, first), Gibbs()
        specification = specify(part, self.prior, volatility, Restrictions(), Options(), sampler)
        seed = np.random.SeedSequence(self.entropy, spawn_key=(row,))
        fit = Job(specification, sampler).begin(
            -(-self.draws // _CHAINS), _CHAINS, seed, Execution(n_jobs=1, progress=False)
        )
        columns = [design.exog_names.index(name) for name in part.exog_names]
        exog = design.exog.take(range(end, row + self.steps), axis=0, mode="clip")[:, columns]
        return Forecast(fit, None, row + self.steps - end, exog if columns else None, rng=0)

    def _judged(self, forecast: Forecast, design: Design, row: int) -> pd.DataFrame:
        values, index = as_published(design), design.index
        actual = values[row : row + self.steps]
        means, sds = (x[:, -self.steps :][:, : len(actual)] for x in moments(forecast))
        steps, variables = np.nonzero(~np.isnan(actual))
        known = (x[..., steps, variables] for x in (means, sds, actual))
        return pd.DataFrame(
            {
                "origin": index[[row] * len(steps)],
                "horizon": steps + 1,
                "date": index[row + steps],
                "variable": pd.Index(design.names)[variables],
                **scores(*known),
                "no_change": pd.DataFrame(values[:row]).ffill().to_numpy()[-1, variables],
            }
        )


def run_backtest(
    design: Design,
    volatility: FittedVolatility,
    prior: Prior,
    start: Any,
    steps: int,
    window: int | None,
    every: int,
    draws: int,
    rng: Any,
    execution: Execution,
) -> Backtest:
    """Check the arguments of `SignSVAR.backtest`, and run it."""
    steps = whole_number("steps", steps, 1, MAX_HORIZON)
    before = design.locate(start)
    rows = range(design.lags + before, len(design.data), whole_number("every", every, 1))
    if before < (needed := 1 if window is None else whole_number("window", window, 1)):
        raise InputError(
            f"The first fit needs {needed} observation(s) after the {design.lags} lags, and only "
            f"{before} precede {start!r}. Use a later start"
            + (", or a shorter window." if needed > 1 else ".")
        )
    entropy = generator(rng).integers(2**32, size=4).tolist()
    draws = whole_number("draws", draws, 2)
    trial = _Trial(pickle.dumps(design), volatility, prior, steps, window, draws, entropy)
    parallel = joblib.Parallel(
        Workers(execution.n_jobs, len(rows), Watch()).n_jobs,
        prefer="threads",
        batch_size=1,
        return_as="generator" if get_active_backend()[0].supports_return_generator else "list",
    )
    frames, caught = [], defaultdict[type[SignSVARWarning], dict[int, str]](dict)
    with single_threaded_blas(), execution.bar(len(rows), "origins") as bar:
        outcomes = parallel(joblib.delayed(trial)(row) for row in rows)
        for row, (frame, warnings) in zip(rows, outcomes, strict=True):
            frames.append(frame)
            for category, message in warnings:
                caught[category].setdefault(row, message)
            bar.update()
    for category, messages in caught.items():
        row, message = next(iter(messages.items()))
        warn(
            f"The fits warned at {len(messages)} of {len(rows)} origins, first at "
            f"{show(design.index[row])}: {message}",
            category,
        )
    if not (frames := [frame for frame in frames if len(frame)]):
        raise InputError(f"No value is known at the dates forecast from {start!r}. Start earlier.")
    kind = "expanding window" if window is None else f"rolling window of {window}"
    forecasts = pd.concat(frames, ignore_index=True)
    return Backtest(forecasts, list(design.names), design.index[rows], kind)
