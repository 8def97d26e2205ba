"""Published models whose data may not be passed on. SIGNSVAR_EXTERNAL_DATA names their folder."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cases import Case
from signsvar import Restrictions, SignSVAR, priors


def folder() -> Path | None:
    name = os.environ.get("SIGNSVAR_EXTERNAL_DATA")
    return Path(name) if name else None


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(Path(os.environ["SIGNSVAR_EXTERNAL_DATA"]) / name, index_col=0)


def optimism() -> Case:
    """Arias, Rubio-Ramírez and Waggoner (2018)."""
    restrictions = Restrictions({"optimism": {"productivity": 0, "stock_prices": "+"}})
    return Case(SignSVAR(100 * _read("optimism.csv"), 4), priors.Flat(), restrictions, 12)


def policy_rule() -> Case:
    """Arias, Caldara and Rubio-Ramírez (2019)."""
    data = _read("braun_brueggemann_monetary_acr.csv").loc[:"2007-06"].iloc[:, :6]
    data.iloc[:, :5] = 100 * np.log(data.iloc[:, :5])
    rule = {"FEDFUNDS": "+", "monthly_GDP": "-", "monthly_GDPDEF": "-", "TRARR": 0, "BOGNONBR": 0}
    restrictions = Restrictions({"policy": {"FEDFUNDS": "+"}}).structural("policy", rule)
    return Case(SignSVAR(data, 12, trend="n"), priors.Flat(), restrictions, 12)


def gertler_karadi() -> Case:
    """Gertler and Karadi (2015), with their surprises from 1991."""
    data = _read("gertler_karadi_2015.csv")
    restrictions = Restrictions().instrument(data["ff4_tc"].loc["1991-01":], {"policy": "+"})
    model = SignSVAR(data[["gs1", "logcpi", "logip", "ebp"]], 12)
    return Case(model, priors.Flat(), restrictions, 12)


def eight_dates() -> Case:
    """The alternative monetary scheme of Antolín-Díaz and Rubio-Ramírez (2018)."""
    data = _read("monetary.csv")
    data.iloc[:, :5] *= 100
    signs = {"fedfunds": "+", "gdpdef": "-", "cprindex": "-", "bognonbr": "-"}
    rises = ["1974-04", "1979-10", "1988-12", "1994-02"]
    cuts = ["1990-12", "1998-10", "2001-04", "2002-11"]
    restrictions = (
        Restrictions({"policy": signs}, horizons=range(6))
        .narrative_sign("policy", rises, "+")
        .narrative_sign("policy", cuts, "-")
    )
    for date in rises + cuts:
        restrictions = restrictions.narrative_contribution("policy", "fedfunds", date)
    return Case(SignSVAR(data, 12, trend="n"), priors.Flat(), restrictions, 12)
