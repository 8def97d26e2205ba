"""Baumeister and Hamilton's (2019) oil market. It needs their data in SIGNSVAR_EXTERNAL_DATA."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.tables import header, rounded, row
from signsvar import SignSVAR, priors


def structural_oil(table: pd.DataFrame) -> tuple[SignSVAR, priors.Structural]:
    growth = 100 * np.log(table[["production", "world_ip", "real_rac"]]).diff()
    data = growth.set_axis(list("qyp"), axis=1).assign(i=table["inventory_change"])
    centres = {"aqp": (0.1, 0.2), "ayp": (-0.05, 0.1), "bqy": (0.7, 0.2), "bqp": (-0.1, 0.2)}
    centres |= {"psi1": (0, 0.5), "psi3": (0, 0.5)}
    prior = priors.Structural(
        {
            "supply": "q = aqp*p",
            "activity": "y = ayp*p",
            "demand": "q = bqy*y + bqp*p + i/chi",
            "inventories": "i = psi1*q + psi3*p - rho*(q - bqy*y - bqp*p - i/chi)",
        },
        {name: priors.StudentT(*pair, 3) for name, pair in centres.items()}
        | {"chi": stats.beta(15, 10), "rho": stats.beta(3.5, 20)},
        bounds={"aqp": (0, None), "ayp": (None, 0), "bqy": (0, None), "bqp": (None, 0)},
        tightness=0.5,
        stationary=True,
    )
    return SignSVAR(data.loc["1974-02":].dropna(), 12), prior


def main() -> None:
    if not (folder := os.environ.get("SIGNSVAR_EXTERNAL_DATA")):
        print(__doc__)
        return
    table = pd.read_csv(Path(folder, "baumeister_hamilton_2019.csv"), index_col=0)
    model, prior = structural_oil(table)
    header("Seed", "Seconds", "Least effective draws")
    for seed in range(3):
        begun = time.perf_counter()
        results = model.fit(prior, rng=seed, progress=False)
        row(seed, rounded(time.perf_counter() - begun), rounded(results.ess().iloc[:, 0].min()))
