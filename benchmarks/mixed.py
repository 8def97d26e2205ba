"""Monthly models with quarterly series, at the defaults."""

import numpy as np
import pandas as pd

from benchmarks import cases
from benchmarks.measures import judge, timed_fit
from benchmarks.tables import header, rounded, row
from signsvar import Restrictions, SignSVAR, datasets, priors, volatility

MONTHLY = """
    INDPRO PAYEMS UNRATE PCEPI OILPRICEx FEDFUNDS CUMFNS HOUST CPIAUCSL GS10 GS1 M2SL AWHMAN MANEMP
    CLAIMSx BUSLOANS WPSFD49207 EXJPUSx EXUSUKx CES0600000008 PERMIT USCONS REALLN IPMAT TB3MS
""".split()  # noqa: SIM905
#: Of these the model sees only the quarterly means.
AVERAGED = ["DPCERA3M086SBEA", "W875RX1", "RETAILx", "IPBUSEQ"]
SIGNS = {
    "demand": {"GDPC1": "+", "PCEPI": "+", "FEDFUNDS": "+"},
    "supply": {"GDPC1": "+", "PCEPI": "-"},
    "monetary": {"GDPC1": "-", "PCEPI": "-", "FEDFUNDS": "+"},
}


def us(monthly: int, quarterly: int, start: str = "1985") -> cases.Case:
    """So many FRED-MD series and quarterly ones, of which GDP is the last, with six lags."""
    fred = datasets.fred_md.load_pandas()
    data = datasets.fred_md.log_levels(fred.data[MONTHLY + AVERAGED]).loc[start:]
    quarters = data[AVERAGED[: quarterly - 1]].groupby(data.index.asfreq("Q")).sum(min_count=3)
    model = SignSVAR(
        data[MONTHLY[:monthly]],
        6,
        missing="sample",
        low_frequency=pd.concat([quarters / 3, 100 * np.log(fred.quarterly[["GDPC1"]])], axis=1),
        volatility=volatility.Pandemic("2020-03"),
    )
    return cases.Case(model, priors.Minnesota(), Restrictions(SIGNS), 12)


def main() -> None:
    header("Monthly series", "Quarterly series", "Months", "Fit (s)", "Effective draws", "R-hat")
    for sizes in (6, 1, "2005"), (6, 1, "1985"), (6, 1, "1965"), (25, 5, "1985"):
        case = us(*sizes)
        found = judge(case, *timed_fit(case, n_jobs=None))
        figures = rounded(found.seconds), f"{found.effective:,.0f}", f"{found.rhat:.3f}"
        row(*map(str, [*sizes[:2], case.model.nobs]), *figures)
