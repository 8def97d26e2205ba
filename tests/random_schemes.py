"""Random models and restrictions, with plain NumPy to tell whether draws comply.

The data come from a known SVAR, and most restrictions are chosen to hold in it. That makes most
schemes feasible, as real ones are. A `Wish` that is `contrary` asks for the opposite.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from signsvar import Restrictions, SignSVAR, priors, volatility


class Shape(NamedTuple):
    exponents: tuple  # each variable is in units of 10 ** exponent
    lags: int = 1
    nobs: int = 60
    trend: str = "c"
    seasonal: bool = False
    exog_exponents: tuple = ()
    seed: int = 0
    foreign: int = 0  # this many of the last variables, and of the last of all n shocks
    volatility: str | None = None
    gaps: tuple = ()  # pairs of a row and a variable, which wrap around
    yearly: str | None = None  # the last variable is seen only as a yearly "mean", "sum" or "last"


class Wish(NamedTuple):
    """A restriction by kind and position. Positions wrap around to fit the model."""

    kind: str
    shock: int = 0
    variable: int = 0
    horizons: object = (0,)
    cumulative: bool = False
    weighted: bool = False
    row: int = 0
    contrary: bool = False


class Svar:
    """Structural parameters with one leading axis, and what restrictions say of them.

    `scales` is by draw, row of the sample and shock, and `missing` by draw and gap.
    """

    def __init__(self, params, impact, units, lags, scales=None, missing=None):
        self.scales, self.missing = scales, missing
        self.params, self.impact, self.units = params, impact, units
        count, m, n = params.shape
        blocks = params[:, m - n * lags :].reshape(count, lags, n, n).swapaxes(2, 3)
        # Inverses and eigenvalues are taken in common units, where they are well conditioned.
        self.blocks = blocks * units / units[:, None]
        self.plain_impact = impact / units[:, None]

    def irf(self, last):
        steps = [self.plain_impact]
        for _ in range(last):
            terms = zip(self.blocks.swapaxes(0, 1), reversed(steps), strict=False)
            steps.append(sum((block @ step for block, step in terms), 0 * self.plain_impact))
        return np.stack(steps, axis=1) * self.units[:, None]

    def responses(self, weights, horizons, cumulative):
        """By draw, horizon and shock."""
        if horizons == "long-run":
            gap = np.eye(len(self.units)) - self.blocks.sum(axis=1)
            return ((weights * self.units) @ np.linalg.solve(gap, self.plain_impact))[:, None]
        paths = weights @ self.irf(max(horizons))
        return (paths.cumsum(axis=1) if cumulative else paths)[:, list(horizons)]

    def a0(self):
        return np.linalg.inv(self.plain_impact).swapaxes(1, 2) / self.units[:, None]

    def shares(self, weights, periods, cumulative):
        squares = (self.responses(weights, range(periods), cumulative) ** 2).sum(axis=1)
        return squares / squares.sum(axis=1, keepdims=True)

    def largest_root(self):
        count, lags, n, _ = self.blocks.shape
        if not lags:
            return np.zeros(count)
        companion = np.tile(np.eye(n * lags, k=-n), (count, 1, 1))
        companion[:, :n] = self.blocks.swapaxes(1, 2).reshape(count, n, n * lags)
        return np.abs(np.linalg.eigvals(companion)).max(axis=1)


class World:
    """Data of a given shape, the SVAR behind them and restrictions on `k` of its shocks."""

    def __init__(self, shape, k, wishes):
        self.shape, self.k = shape, k
        self.units = 10.0 ** np.array(shape.exponents)
        self.n = len(self.units)
        self.names = [f"v{i}" for i in range(self.n)]
        self.dates = pd.period_range("1990Q1", periods=shape.nobs + shape.lags, freq="Q")
        self.domestic = self.n - min(shape.foreign, self.n - 1)
        places = {(1 + row % (shape.nobs - 1), column % self.n) for row, column in shape.gaps}
        self.gaps = [(shape.lags + row, column) for row, column in sorted(places)]
        # An empty last row would be trimmed.
        others = {(len(self.dates) - 1, column) for column in range(self.n - 1)}
        self.yearly = shape.yearly if others - set(self.gaps) else None
        self._simulate(np.random.default_rng(shape.seed))
        self.wishes = wishes

    def _simulate(self, rng):
        n, lags, rows = self.n, self.shape.lags, len(self.dates)
        coefs = rng.normal(size=(n * lags, n)) * 0.2 / np.sqrt(n * max(lags, 1))
        coefs += 0.5 * np.eye(n * lags, n)
        impact = np.linalg.qr(rng.normal(size=(n, n)))[0] + 0.2 * rng.normal(size=(n, n))
        impact[self.domestic :, : self.domestic] = 0
        coefs[np.arange(n * lags) % n < self.domestic, self.domestic :] = 0
        values = rng.normal(size=(rows, n)) @ impact.T
        for row in range(lags, rows):
            values[row] += values[row - lags : row][::-1].ravel() @ coefs
        self.endog = pd.DataFrame(values * self.units, self.dates, self.names)
        exog_units = 10.0 ** np.array(self.shape.exog_exponents)
        self.exog = rng.normal(size=(rows, len(exog_units))) * exog_units

        self.x, self.y = self._regressors(self.endog.to_numpy()), self.endog.to_numpy()[lags:]
        coefs = coefs * self.units / np.tile(self.units, lags)[:, None]
        params = np.vstack([np.zeros((self.x.shape[1] - n * lags, n)), coefs])
        self.truth = Svar(params[None], (self.units[:, None] * impact)[None], self.units, lags)

    def _regressors(self, values):
        shape = self.shape
        time = np.arange(1.0, len(values) + 1)[:, None]
        fixed = [time ** np.arange(0 if shape.trend == "n" else len(shape.trend))]
        if shape.seasonal:
            fixed.append((time - 1) % 4 == np.arange(0 if shape.trend == "n" else 1, 4))
        lagged = [np.roll(values, lag, axis=0) for lag in range(1, shape.lags + 1)]
        return np.hstack([*fixed, self.exog, *lagged])[shape.lags :]

    def model(self):
        shape, exog = self.shape, self.exog if self.exog.size else None
        endog = self.endog.copy()
        for place in self.gaps:
            endog.iloc[place] = np.nan
        mixed = {}
        if self.yearly:
            mixed = {
                "low_frequency": self.by_year(self.endog.to_numpy()),
                "aggregation": self.yearly,
            }
        return SignSVAR(
            endog.iloc[:, :-1] if mixed else endog,
            shape.lags,
            exog=exog,
            trend=shape.trend,
            seasonal=shape.seasonal,
            missing="sample" if self.gaps else "raise",
            **mixed,
            foreign=self.names[self.domestic :] or None,
            volatility=VOLATILITIES[shape.volatility](self.dates[-1 - shape.nobs // 8 :]),
        )

    def by_year(self, values):
        """The last variable in each whole year."""
        years = pd.Series(values[:, -1], name=self.names[-1]).groupby(self.dates.asfreq("Y"))
        return years.agg(self.yearly)[years.size() == 4]

    def completed(self, missing):
        """The data, by draw. A yearly variable's first rows are those that the model holds."""
        values, gaps = self.endog.to_numpy(), self.gaps
        if self.yearly:
            values, gaps = self.model().endog, self.model()._design.gaps
        values = np.tile(values, (len(missing), 1, 1))
        values[(slice(None), *np.transpose(gaps))] = missing
        return values

    def scheme(self):
        """Return the restrictions, and for each wish a function from an `Svar` to its margins."""
        restrictions, margins = Restrictions({f"s{j}": {} for j in range(self.k)}), []
        if self.k > self.domestic:
            restrictions = restrictions.foreign(*restrictions.shocks[self.domestic :])
        for wish in self.wishes:
            restrictions, margin = KINDS[wish.kind](self, restrictions, wish)
            margins.append(margin)
        return restrictions, margins

    def shock(self, wish, offset=0):
        column = (wish.shock + offset) % self.k
        return f"s{column}", column

    def variable(self, wish, offset=0):
        """Return a variable or a combination of two, as the package takes it and as weights."""
        i, j = (wish.variable + offset) % self.n, (wish.variable + offset + 1) % self.n
        weights = np.eye(self.n)[i]
        if not wish.weighted or i == j:
            return self.names[i], weights
        weights[j] = -0.5 * self.units[i] / self.units[j]
        return {self.names[i]: 1, self.names[j]: weights[j]}, weights

    def impulses(self, svar):
        """The shocks times their scales, by draw, row of the sample and shock."""
        values = (
            self.endog.to_numpy()[None] if svar.missing is None else self.completed(svar.missing)
        )
        x = np.array([self._regressors(completed) for completed in values])
        return (values[:, self.shape.lags :] - x @ svar.params) @ svar.a0()

    def shocks(self, svar):
        return self.impulses(svar) / (1 if svar.scales is None else svar.scales)

    def proxy(self, wish):
        """A noisy measure of a true shock, which may start late, and its correlation with draws."""
        column, nobs = self.shock(wish)[1], self.shape.nobs
        noise = np.random.default_rng(wish.row).normal(size=nobs)
        values = (self.shocks(self.truth)[0, :, column] + noise + 3) * self.units[0]
        covered = np.arange(nobs) >= wish.weighted * nobs // 4
        series = pd.Series(values, self.dates[self.shape.lags :], name=f"m{wish.row}")

        def correlation(svar):
            rows = covered if svar.scales is None else covered & np.isfinite(svar.scales[0, :, 0])
            return np.corrcoef(values[rows], self.shocks(svar)[:, rows, column])[0, 1:]

        return series[covered], correlation

    def true_sign(self, wish, quantity):
        return 1 if (quantity(self.truth).flat[0] > 0) != wish.contrary else -1


def when(wish):
    return {
        "horizons": wish.horizons,
        "cumulative": wish.cumulative and wish.horizons != "long-run",
    }


def response(weights, column, wish):
    return lambda svar: svar.responses(weights, **when(wish))[..., column]


def around(value, wish):
    """An interval that holds `value`, or lies beside it."""
    width = abs(value) or 1.0
    centre = value + 2 * width * wish.contrary
    return centre - width, centre + width


def between(lower, values, upper):
    return np.minimum(values - lower, upper - values)


def sign(world, restrictions, wish):
    (shock, column), (variable, weights) = (
        world.shock(wish),
        world.variable(wish._replace(weighted=False)),
    )
    value = response(weights, column, wish)
    side = world.true_sign(wish, value)
    return restrictions.sign(shock, {variable: side}, **when(wish)), lambda s: side * value(s)


def bound(world, restrictions, wish):
    (shock, column), (variable, weights) = world.shock(wish), world.variable(wish)
    value = response(weights, column, wish)
    lower, upper = around(value(world.truth).flat[0], wish)
    restrictions = restrictions.bound(shock, variable, lower, upper, **when(wish))
    return restrictions, lambda s: between(lower, value(s), upper)


def elasticity(world, restrictions, wish):
    (shock, column), (numerator, weights) = world.shock(wish), world.variable(wish, 1)
    plain = wish._replace(weighted=False, contrary=False)
    denominator, unit = world.variable(plain)
    restrictions, signed = sign(world, restrictions, plain)
    top, bottom = response(weights, column, wish), response(unit, column, wish)
    lower, upper = around(top(world.truth).flat[0] / (bottom(world.truth).flat[0] or 1), wish)
    restrictions = restrictions.elasticity(
        shock, numerator, denominator, lower, upper, **when(wish)
    )
    return restrictions, lambda s: np.minimum(signed(s), between(lower, top(s) / bottom(s), upper))


def rank(world, restrictions, wish):
    shock, column = world.shock(wish)
    (first, above), (second, below) = world.variable(wish), world.variable(wish, 1)
    gap = response(above - below, column, wish)
    side = world.true_sign(wish, gap)
    return restrictions.rank(shock, *[first, second][::side], **when(wish)), lambda s: side * gap(s)


def rank_shocks(world, restrictions, wish):
    variable, weights = world.variable(wish)
    (first, above), (second, below) = world.shock(wish), world.shock(wish, 1)

    def gap(svar):
        return response(weights, above, wish)(svar) - response(weights, below, wish)(svar)

    side = world.true_sign(wish, gap)
    restrictions = restrictions.rank_shocks(variable, *[first, second][::side], **when(wish))
    return restrictions, lambda s: side * gap(s)


def structural(world, restrictions, wish):
    (shock, column), row = world.shock(wish), wish.variable % world.n
    side = world.true_sign(wish, lambda s: s.a0()[:, row, column])
    restrictions = restrictions.structural(shock, {world.names[row]: side})
    return restrictions, lambda s: side * s.a0()[:, row, column]


def variance_share(world, restrictions, wish):
    (shock, column), (variable, weights) = world.shock(wish), world.variable(wish)
    periods, even = 1 + wish.row % 5, 1 / max(world.n, 2)

    def excess(svar):
        return svar.shares(weights, periods, wish.cumulative)[:, column] - even

    side = world.true_sign(wish, excess)
    limit = {"lower" if side > 0 else "upper": even}
    restrictions = restrictions.variance_share(
        shock, variable, periods, **limit, cumulative=wish.cumulative
    )
    return restrictions, lambda s: side * excess(s)


def narrative_sign(world, restrictions, wish):
    (shock, column), row = world.shock(wish), wish.row % world.shape.nobs
    side = world.true_sign(wish, lambda s: world.shocks(s)[:, row, column])
    restrictions = restrictions.narrative_sign(shock, world.dates[world.shape.lags + row], side)
    return restrictions, lambda s: side * world.shocks(s)[:, row, column]


def narrative_contribution(world, restrictions, wish):
    (shock, column), (variable, weights) = world.shock(wish), world.variable(wish)
    last = wish.row % world.shape.nobs
    first = max(last - wish.row % 3, 0)

    def gaps(svar):
        paths = svar.responses(weights, range(last - first, -1, -1), False)
        sizes = np.abs((paths * world.impulses(svar)[:, first : last + 1]).sum(axis=1))
        own, others = sizes[:, column], np.delete(sizes, column, axis=1)
        return {
            "overwhelming": own - others.sum(axis=1),
            "largest": own - others.max(axis=1, initial=0),
            "smallest": others.min(axis=1, initial=np.inf) - own,
            "negligible": others.sum(axis=1) - own,
        }

    kinds = [kind for kind, gap in gaps(world.truth).items() if (gap[0] > 0) != wish.contrary]
    kind, dates = kinds[wish.row % len(kinds)], world.dates[world.shape.lags :]
    restrictions = restrictions.narrative_contribution(
        shock, variable, dates[first], dates[last], kind
    )
    return restrictions, lambda s: gaps(s)[kind]


def vanishing(values, column):
    """A margin that is positive where one shock's value is zero but for rounding."""
    return 1e-7 * np.linalg.norm(values, axis=-1) - np.abs(values[..., column]) + 1e-300


def zero(world, restrictions, wish):
    (shock, column), (variable, weights) = world.shock(wish), world.variable(wish)
    restrictions = restrictions.zero(shock, variable, **when(wish))
    return restrictions, lambda s: vanishing(s.responses(weights, **when(wish)), column)


def structural_zero(world, restrictions, wish):
    (shock, column), row = world.shock(wish), wish.variable % world.n
    restrictions = restrictions.structural(shock, {world.names[row]: 0})
    return restrictions, lambda s: vanishing(s.a0()[:, row], column)


def structural_ratio(world, restrictions, wish):
    (shock, column), n = world.shock(wish), world.n
    dependent, other = wish.variable % n, (wish.variable + 1) % n
    restrictions, signed = structural(world, restrictions, wish._replace(contrary=False))

    def ratio(svar):
        a0 = svar.a0()[:, :, column]
        return -a0[:, other] / np.where(a0[:, dependent] == 0, 1, a0[:, dependent])

    lower, upper = around(ratio(world.truth)[0], wish)
    names = world.names[other], world.names[dependent]
    prior = priors.StudentT(lower, upper - lower, 3) if wish.weighted else None
    restrictions = restrictions.structural_ratio(shock, *names, lower, upper, belief=prior)
    return restrictions, lambda s: np.minimum(signed(s), between(lower, ratio(s), upper))


def belief(world, restrictions, wish):
    (shock, column), (variable, weights) = world.shock(wish), world.variable(wish)
    value = response(weights, column, wish)
    lower, upper = around(value(world.truth).flat[0], wish)
    prior = priors.StudentT(upper, upper - lower, [2, np.inf][wish.row % 2])
    restrictions = restrictions.bound(shock, variable, lower, **when(wish), belief=prior)
    return restrictions, lambda s: value(s) - lower


def narrative_bound(world, restrictions, wish):
    (shock, column), row = world.shock(wish), wish.row % world.shape.nobs
    lower, upper = around(world.shocks(world.truth)[0, row, column], wish)
    date = world.dates[world.shape.lags + row]
    restrictions = restrictions.narrative_bound(shock, date, lower, upper)
    return restrictions, lambda s: between(lower, world.shocks(s)[:, row, column], upper)


def correlation(world, restrictions, wish):
    series, value = world.proxy(wish)
    limit = {"upper" if wish.contrary else "lower": 0.2}
    restrictions = restrictions.correlation(world.shock(wish)[0], series, **limit)
    return restrictions, lambda s: (value(s) - 0.2) * (-1 if wish.contrary else 1)


def instrument(world, restrictions, wish):
    series, value = world.proxy(wish)
    side, floor = world.true_sign(wish, value), 0.04 if wish.cumulative else None
    restrictions = restrictions.instrument(series, {world.shock(wish)[0]: side}, relevance=floor)
    return restrictions, lambda s: side * value(s) - np.sqrt(floor or 0)


def stable(world, restrictions, wish):
    return restrictions.stable(), lambda s: 1 - s.largest_root()


def custom(world, restrictions, wish):
    (_, column), row = world.shock(wish), wish.variable % world.n
    side = world.true_sign(wish, lambda s: s.irf(1).sum(axis=1)[:, row, column])
    restrictions = restrictions.custom(lambda draw: side * draw.irf(1)[:, row, column].sum())
    return restrictions, lambda s: side * s.irf(1).sum(axis=1)[:, row, column]


KINDS = {
    kind.__name__: kind
    for kind in (
        *(sign, bound, elasticity, rank, rank_shocks, structural, variance_share),
        *(narrative_sign, narrative_contribution, stable, custom),
        *(
            zero,
            structural_zero,
            structural_ratio,
            belief,
            narrative_bound,
            correlation,
            instrument,
        ),
    )
}
#: Each takes the last few dates.
VOLATILITIES = {
    None: lambda dates: None,
    "fixed": lambda dates: volatility.Fixed({dates[0]: 5.0, dates[-1]: 0.5}),
    "excluded": lambda dates: volatility.Fixed.excluding(dates[0], dates[0]),
    "pandemic": lambda dates: volatility.Pandemic(dates[0]),
    "stochastic": lambda dates: volatility.Stochastic(),
    "regimes": lambda dates: volatility.Regimes(dates[:1]),
    "fat tails": lambda dates: volatility.FatTails(),
    "own paths": lambda dates: volatility.Stochastic(common=False),
}
