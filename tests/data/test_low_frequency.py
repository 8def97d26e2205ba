"""Series of a lower frequency: their dates, their aggregation, and the changes that keep them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import null_space

from signsvar import datasets
from signsvar.data.building import build_design
from signsvar.data.design_storage import design_from_tree, design_to_tree
from signsvar.data.observations import free_changes
from signsvar.exceptions import InputError, SignSVARWarning, StorageError

RNG = np.random.default_rng(0)
MONTHS = pd.period_range("2000-02", "2007-11", freq="M")
MONTHLY = pd.DataFrame(RNG.standard_normal((len(MONTHS), 2)), MONTHS, ["a", "b"])
QUARTERS = pd.period_range("1999Q3", "2008Q1", freq="Q")
GDP = pd.Series(RNG.standard_normal(len(QUARTERS)).cumsum(), QUARTERS, name="gdp")
YEARLY = GDP.iloc[:8].set_axis(pd.period_range("2000", periods=8, freq="Y"))
QUARTERLY = MONTHLY.iloc[:31].set_axis(pd.period_range("2000Q2", periods=31, freq="Q"))


def aggregate(path, kind, frequency):
    """By pandas, with NaN for a period that the path covers in part."""
    level = path.cumsum() if kind == "growth" else path
    groups = level.groupby(path.index.asfreq(frequency))
    whole = groups.size() == groups.size().max()
    if kind != "growth":
        return groups.agg(kind).where(whole)
    before = path.index[0] - 1  # the level there is 0, and the first growth rate starts from it
    level = pd.concat([pd.Series([0.0], pd.PeriodIndex([before])), level])
    return aggregate(level, "mean", frequency).diff().reindex(whole.index)


@pytest.mark.parametrize("kind", ["mean", "sum", "last", "growth"])
@pytest.mark.parametrize("lags", [0, 1, 3, 4])
@pytest.mark.parametrize(
    ("endog", "low"),
    [(MONTHLY, GDP), (MONTHLY, YEARLY), (QUARTERLY, YEARLY)],
    ids=["qm", "ym", "yq"],
)
def test_the_changes_are_all_those_that_keep_what_is_published(kind, lags, endog, low):
    holes = [3, 7, 8, 20, -3] if low is GDP else [4]
    low, frequency = low.drop(low.index[holes]), low.index.freq
    design = build_design(endog, lags, low_frequency=low, aggregation=kind)
    assert design.names == ("a", "b", "gdp") and design.index.equals(endog.index)
    found = aggregate(pd.Series(design.data[:, 2], endog.index), kind, frequency).dropna()
    published = found.index.intersection(low.index)
    assert_allclose(found[published], low[published], atol=1e-11)

    units = pd.DataFrame(np.eye(len(endog)), endog.index)
    sums = np.column_stack([aggregate(units[c], kind, frequency)[published] for c in units])
    fixed = np.vstack([sums, np.eye(len(endog))[:lags]])
    changes = np.zeros((len(endog), free_changes(design).matrix.shape[1]))
    changes[design.gaps[:, 0]] = free_changes(design).matrix.toarray()
    assert_allclose(fixed @ changes, 0, atol=1e-12)
    assert changes.shape[1] == np.linalg.matrix_rank(changes) == null_space(fixed).shape[1]


@pytest.mark.parametrize(
    "index",
    [
        QUARTERS.to_timestamp(),
        QUARTERS.to_timestamp(how="end"),
        QUARTERS.to_timestamp(how="end").normalize().tz_localize("Europe/Paris"),
        QUARTERS.to_timestamp() + pd.Timedelta(days=45),
        QUARTERS.asfreq("M", "end"),
        QUARTERS.asfreq("M", "end").to_timestamp(),
        QUARTERS.astype(str),
        QUARTERS.to_timestamp().astype(str),
    ],
)
@pytest.mark.parametrize("months", [MONTHS, MONTHS.to_timestamp(), MONTHS.to_timestamp(how="end")])
def test_a_quarter_is_found_however_it_is_stamped(index, months):
    design = build_design(MONTHLY.set_axis(months), 2, low_frequency=GDP.set_axis(index)[::-1])
    assert_array_equal(design.data, build_design(MONTHLY, 2, low_frequency=GDP).data)


def test_other_forms_of_dates():
    def path(endog, low):
        return build_design(endog, 2, low_frequency=low).data[:, -1]

    spread = GDP.set_axis(QUARTERS.asfreq("M", "end")).reindex(MONTHS)
    assert_array_equal(path(MONTHLY, spread), path(MONTHLY, GDP))
    for years in range(2000, 2008), YEARLY.index.to_timestamp(), YEARLY.index.asfreq("M", "end"):
        for quarters in QUARTERLY.index, QUARTERLY.index.to_timestamp(how="end"):
            found = path(QUARTERLY.set_axis(quarters), YEARLY.set_axis(years))
            assert_array_equal(found, path(QUARTERLY, YEARLY))
    fiscal = GDP.set_axis(pd.period_range("2000Q1", periods=len(GDP), freq="Q-JAN"))
    assert path(MONTHLY, fiscal)[:3].mean() == pytest.approx(fiscal["2001Q1"])


def test_several_series_with_gaps_at_both_frequencies_are_stored():
    endog, low = MONTHLY.copy(), pd.DataFrame({"gdp": GDP, "stock": GDP[:-6] ** 2})
    endog.iloc[[9, -1], 0] = np.nan
    options = {"low_frequency": low, "aggregation": {"stock": "last", "gdp": "growth"}}
    with pytest.raises(InputError, match="'a' of endog is missing"):
        build_design(endog, 2, **options)
    design = build_design(endog, 2, missing="sample", **options)
    assert [one.kind for one in design.aggregates] == ["growth", "last"]
    assert design.gaps[design.gaps[:, 1] == 0, 0].tolist() == [9, len(endog) - 1]
    tree = design_to_tree(design)
    again = design_from_tree(tree)
    assert (free_changes(again).matrix != free_changes(design).matrix).nnz == 0
    for damage in {"kind": "sum"}, {"kind": "median"}, {"name": "b"}, {"values": np.ones(3)}:
        with pytest.raises(StorageError, match="damaged"):
            design_from_tree(tree | {"low_frequency": [tree["low_frequency"][0] | damage]})


def test_a_quarter_that_is_published_before_its_months_counts():
    endog = MONTHLY.copy()
    endog.loc["2007-08":] = np.nan
    design = build_design(endog, 2, missing="sample", low_frequency=GDP)
    assert str(design.index[-1]) == "2007-09" and design.aggregates[0].values[-1] == GDP["2007Q3"]
    assert str(build_design(endog, 2, missing="drop", low_frequency=GDP).index[-1]) == "2007-07"


def test_a_late_start_moves_that_of_the_sample():
    with pytest.warns(SignSVARWarning, match="used from 2002-01, not from 2000-02, since 'gdp'"):
        design = build_design(MONTHLY, 2, low_frequency=GDP["2002":])
    assert design.index.equals(MONTHLY["2002":].index)
    quiet = build_design(MONTHLY, 2, low_frequency=GDP["2002":], missing="drop")
    assert_array_equal(quiet.data, design.data)


@pytest.mark.parametrize(
    ("endog", "low", "aggregation", "message"),
    [
        (MONTHLY, GDP, "average", "Unknown aggregation 'average'"),
        (MONTHLY, GDP, {"GDP": "mean"}, "Did you mean 'gdp'"),
        (MONTHLY, GDP, {}, "leaves out 'gdp'"),
        (MONTHLY, None, "sum", "no effect alone"),
        (MONTHLY, GDP.to_numpy(), "mean", "has no dates"),
        (MONTHLY.to_numpy(), GDP, "mean", "rows of endog have no dates"),
        (MONTHLY, GDP.rename("a"), "mean", "both endog and low_frequency"),
        (MONTHLY, MONTHLY.a.rename("c"), "mean", "neither quarters nor years"),
        (MONTHLY, GDP.set_axis(QUARTERS.to_timestamp())[::2], "mean", "neither quarters nor"),
        (QUARTERLY, GDP, "mean", "has the frequency of endog"),
        (MONTHLY.set_axis(pd.date_range("2000", periods=94, freq="W")), GDP, "mean", "resample"),
        (
            QUARTERLY,
            YEARLY.set_axis(pd.period_range("2000", periods=8, freq=pd.offsets.YearEnd(month=1))),
            "mean",
            "whole quarters",
        ),
        (
            MONTHLY,
            YEARLY.set_axis(pd.to_datetime([f"{year}-06-30" for year in range(2000, 2008)])),
            "mean",
            "calendar or to a fiscal",
        ),
        (MONTHLY, GDP[:"2000"], "mean", r"has 3 value\(s\)"),
        (MONTHLY, GDP * np.nan, "mean", r"has 0 value\(s\)"),
        (MONTHLY, pd.concat([GDP, GDP[-9:]]), "mean", "two values for 2006Q1"),
        (MONTHLY, GDP.mask(QUARTERS == "2003Q1", np.inf), "mean", "infinite at 2003Q1"),
        (MONTHLY, 0 * GDP + 2, "mean", "'gdp' .* is constant"),
        (MONTHLY, pd.DataFrame({"c": GDP, "d": 2 * GDP}), "mean", "'d' .* is collinear"),
    ],
)
def test_refusals(endog, low, aggregation, message):
    with pytest.raises(InputError, match=message):
        build_design(endog, 2, low_frequency=low, aggregation=aggregation)


def test_a_quarterly_column_in_endog_is_noticed():
    repeated = GDP.reindex(MONTHS.asfreq("Q")).to_numpy()
    with pytest.warns(SignSVARWarning, match="'gdp' .* repeats .* quarter.* low_frequency="):
        build_design(MONTHLY.assign(gdp=repeated), 2)
    spread = MONTHLY.assign(gdp=np.where(MONTHS.month % 3, np.nan, repeated))
    with pytest.warns(SignSVARWarning, match="'gdp' .* has one value each quarter"):
        build_design(spread, 1, missing="sample")
    for options in {"lags": 1}, {"lags": 2, "missing": "sample"}:
        with pytest.warns(SignSVARWarning), pytest.raises(InputError, match="low_frequency="):
            build_design(spread, **options)
    with pytest.warns(SignSVARWarning, match="'gdp' of low_frequency has one value each year"):
        build_design(MONTHLY, 2, missing="drop", low_frequency=GDP.where(QUARTERS.quarter == 4))


def test_rates_that_stay_put_are_not():
    rate = np.repeat(RNG.choice([0, 0, 0.25, -0.25], 32).cumsum(), 3)[: len(MONTHS)]
    build_design(MONTHLY.assign(rate=rate), 2)
    fred = datasets.fred_md.load_pandas().data["1960":"2019"].dropna(axis=1)
    assert build_design(fred.iloc[:, ::2], 0).data.shape[1] > 40
