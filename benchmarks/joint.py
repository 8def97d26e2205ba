"""The paper's three blocks: the sweeps that they need for one effective draw.

It takes millions of sweeps to find out, so `python -m benchmarks.joint` writes the answers to
joint.json, and the other benchmarks time only the sweep.
"""

import json
import sys
import warnings
from functools import partial
from pathlib import Path

from benchmarks import cases, measures
from signsvar.exceptions import ConvergenceWarning

RECORD = Path(__file__).with_name("joint.json")
#: Each case, and its sweeps in all four chains together.
RUNS = {
    "US, 10 shocks": (cases.us, 2_000_000),
    "oil": (cases.oil, 1_000_000),
    "oil, demand elasticity": (partial(cases.oil, demand_elasticity=True), 1_000_000),
    "US, 1 shock": (partial(cases.us, 1), 60_000),
    "US, 4 shocks": (partial(cases.us, 4), 200_000),
}
DRAWS = 2500


def recorded() -> dict[str, dict[str, float]]:
    return json.loads(RECORD.read_text())


def seconds_per_sweep(case: cases.Case) -> float:
    return measures.seconds_per_sweep(case, 2000, blocks="joint", warmup=0)


def main(names: list[str]) -> None:
    record = recorded() if RECORD.exists() else {}
    for name in names:
        build, sweeps = RUNS[name]
        thin = sweeps // (4 * DRAWS)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # the record has R-hat
            found = measures.cost(build(), blocks="joint", draws=DRAWS, thin=thin, n_jobs=-1)
        record[name] = {
            "sweeps": sweeps,
            "effective_draws": round(found.effective),
            "rhat": round(float(found.rhat), 3),
            "sweeps_per_effective_draw": round(sweeps / found.effective),
            "sweeps_per_multivariate_effective_draw": round(sweeps / found.multivariate),
        }
        print(name, record[name], flush=True)
        RECORD.write_text(json.dumps(record, indent=2) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:] or list(RUNS))
