"""The table of instruments, against statsmodels and published figures."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from signsvar import Restrictions
from signsvar.exceptions import InputError
from tests.synthetic import synthetic_data, synthetic_results

DATA = synthetic_data(rows=200)
ERRORS = sm.tsa.VAR(DATA).fit(2).resid
NOISE = pd.DataFrame(np.random.default_rng(1).normal(size=(198, 2)), ERRORS.index, ["a", "b"])
STRONG = (ERRORS["y2"] + NOISE["a"]).iloc[50:].drop(ERRORS.index[90]).rename("z")


def with_instrument(restrictions):
    return synthetic_results(data=DATA, restrictions=restrictions)


@pytest.mark.parametrize("gaps", ["skip", "zero"])
def test_against_statsmodels_and_numpy(gaps):
    results = with_instrument(Restrictions().instrument(STRONG, {"s": "+"}, gaps=gaps))
    for variable, name in [(None, "y2"), ("y3", "y3")]:
        row = results.instruments(variable=variable, alpha=0.2).loc[("z", "s")]
        stage = sm.OLS(ERRORS.loc[STRONG.index, name], sm.add_constant(STRONG))
        expected = [stage.fit().fvalue, stage.fit(cov_type="HC1").fvalue]
        assert_allclose([row["f"], row["robust_f"]], expected)
        assert (row["variable"], row["weak"]) == (name, name == "y3")
    assert (row["first"], row["last"], row["nobs"]) == (*STRONG.index[[0, -1]], 147)
    shocks = results.shocks().draws.reshape(100, 198)[:, ERRORS.index.isin(STRONG.index)]
    squares = [np.corrcoef(draw, STRONG)[0, 1] ** 2 for draw in shocks]
    ours = row[["r2", "r2_lower", "r2_upper"]].astype(float)
    assert_allclose(ours, np.quantile(squares, [0.5, 0.1, 0.9]))
    assert "weak" not in str(results.summary())


def test_the_first_stage_is_that_of_the_restricted_variable():
    restrictions = Restrictions({"s": {"y1": "+"}}).instrument(STRONG, {"s": "+"})
    assert with_instrument(restrictions).instruments()["variable"].tolist() == ["y1"]


def test_a_weak_instrument_is_pointed_out():
    frame = pd.concat([STRONG, NOISE["b"]], axis=1)
    results = with_instrument(Restrictions().instrument(frame, {"s": {"z": "+"}, "t": {"b": "+"}}))
    table = results.instruments()
    assert table["weak"].to_dict() == {(z, s): z == "b" for z in "zb" for s in "st"}
    text = str(results.summary())
    assert "'b' is weak" in text and "'z' is weak" not in text
    assert f"{table['robust_f'].iloc[0]:.2f}" in text


def test_without_an_instrument():
    with pytest.raises(InputError, match="no instrument"):
        synthetic_results().instruments()


@pytest.mark.skipif("SIGNSVAR_EXTERNAL_DATA" not in os.environ, reason="needs the authors' data")
def test_gertler_and_karadi():
    path = Path(os.environ["SIGNSVAR_EXTERNAL_DATA"], "gertler_karadi_2015.csv")
    data = pd.read_csv(path, index_col=0)
    restrictions = Restrictions().instrument(data.loc["1991-01":, "ff4_tc"], {"policy": "+"})
    variables = data[["logcpi", "logip", "gs1", "ebp"]]
    row = (
        synthetic_results(lags=12, data=variables, restrictions=restrictions).instruments().iloc[0]
    )
    assert (row["variable"], round(row["f"], 2), round(row["robust_f"], 2)) == ("gs1", 21.55, 17.50)
