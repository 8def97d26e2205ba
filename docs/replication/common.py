"""What the replication scripts share: settings, tables, figures and comparisons of samplers."""

import argparse
import os
import re
import shutil
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import joblib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from signsvar import Restrictions, SignSVARResults
from signsvar._ext.moves.rejection import RotationSearch
from signsvar._typing import Array
from signsvar.data.building import build_design
from signsvar.exceptions import ConvergenceWarning
from signsvar.fitting.execution import seeds
from signsvar.fitting.job import Job
from signsvar.numerics.chain_statistics import mean_ess
from signsvar.posterior.chain import Chain
from signsvar.priors import Flat
from signsvar.record.specification import Specification
from signsvar.samplers.methods.gibbs import Gibbs
from signsvar.volatility.base import Constant

DOCS = Path(__file__).resolve().parents[1]
BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "#999999"
#: The lower limit of a 68% band, the median and the upper limit.
LEVELS = (0.16, 0.5, 0.84)

T = TypeVar("T")
#: For each column of a table on the page: its heading, and the function that writes its numbers.
Columns = Mapping[str, tuple[str, Callable[[float], str]]]

AGREEMENT: Columns = {
    "accept-reject draws": ("Accept-reject draws", "{:,.0f}".format),
    "mean gap": ("Mean gap", "{:.2f}".format),
    "rms z": ("Root mean square z", "{:.2f}".format),
    "largest z": ("Largest z", "{:.1f}".format),
}


@dataclass(frozen=True)
class Session:
    """How long to run, and where the results go."""

    quick: bool
    output: Path

    def choose(self, *, full: T, quick: T) -> T:
        return quick if self.quick else full

    def table(self, name: str, frame: pd.DataFrame, show: bool = True) -> None:
        frame.to_csv(self.output / f"{name}.csv", float_format="%.5g")
        if show:
            print(f"\n{name}\n{frame.to_string(float_format='{:.4g}'.format)}", flush=True)

    def page_table(self, name: str, frame: pd.DataFrame, columns: Columns) -> None:
        """Rewrite the page's table that is marked `name`. A quick run changes a copy."""
        rows = [[str(frame.index.name), *(heading for heading, _ in columns.values())]]
        for label, row in frame.iterrows():
            cells = ["" if pd.isna(row[k]) else write(row[k]) for k, (_, write) in columns.items()]
            rows.append([str(label), *(cell.replace("-", "−") for cell in cells)])
        lines = [f"| {' | '.join(row)} |\n" for row in rows]
        lines.insert(1, "|---|" + "--:|" * len(columns) + "\n")
        page = (self.output if self.quick else DOCS) / "replication.md"
        mark = f"<!-- generated: {name} -->\n\n"
        before, found, after = page.read_text(encoding="utf-8").partition(mark)
        if not found:
            raise LookupError(f"{page} has no table marked {mark.strip()}")
        after = re.sub(r"\A(\|.*\n)+", "", after)
        page.write_text("".join([before, mark, *lines, after]), encoding="utf-8")

    def figure(self, name: str, figure: Figure) -> None:
        figure.savefig(self.output / f"{name}.png", dpi=110)
        self.publish(f"{name}.png")

    def publish(self, filename: str) -> None:
        """In a full run, copy a figure to the manual, with few colours to keep it small."""
        if self.quick:
            return
        (DOCS / "figures").mkdir(exist_ok=True)
        with Image.open(self.output / filename) as image:
            small = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        small.save(DOCS / "figures" / filename, optimize=True)


def main(description: str | None, *parts: Callable[[Session], None]) -> None:
    """Read the command line and run `parts`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--quick", action="store_true", help="take few draws, and leave the manual alone"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("output/replication"),
        metavar="DIR",
        help="the folder for tables and figures (default: %(default)s)",
    )
    parser.add_argument("--jobs", type=int, default=1, help="chains to run at once (default: 1)")
    arguments = parser.parse_args()
    session = Session(arguments.quick, arguments.output.resolve())
    session.output.mkdir(parents=True, exist_ok=True)
    with joblib.parallel_config(n_jobs=arguments.jobs), warnings.catch_warnings():
        if session.quick:
            print("A quick run has too few draws to be read, so convergence warnings are off.")
            shutil.copy(DOCS / "replication.md", session.output)
            warnings.simplefilter("ignore", ConvergenceWarning)
        for part in parts:
            part(session)


def original_oil_data() -> Path | None:
    """Return the path of Kilian and Murphy's own file, if the environment names its folder."""
    folder = os.environ.get("SIGNSVAR_EXTERNAL_DATA")
    return Path(folder, "kmData.mat") if folder else None


def chain_at(chol: Array, rotation: Array, restrictions: Restrictions, seed: int) -> Chain:
    """Return the compiled state of a model without regressors, for moves that leave Σ fixed.

    The variables are y1, y2, ... Their data are placeholders, which no move on Q looks at.
    """
    data = np.random.default_rng(0).standard_normal((20, len(chol)))
    design = build_design(data, lags=0, trend="n")
    job = Job(Specification(design, Flat()._fit(design), Constant(20), restrictions), Gibbs())
    chain = Chain(job.target, seeds(seed, 1)[0])
    chain.state.load(None, chol, rotation)
    return chain


def tries_per_rotation(chain: Chain, tries: int) -> float:
    """Draw `tries` uniform rotations at the chain's Σ. Return the tries for each admissible one."""
    search = RotationSearch(chain.constraints, chain.posterior, 0)
    found = 0.0
    while search.tries < tries:
        found += search.run(tries - search.tries)
    return tries / found if found else np.inf


def response_table(results: SignSVARResults, periods: int, **options: Any) -> pd.DataFrame:
    """Return the median, the 68% band and the probability of a positive sign of each response."""
    irf = results.irf(periods, **options)
    table = irf.to_frame(alpha=0.32).set_index(["shock", "response", "horizon"])
    return table.drop(columns="mean").assign(positive=irf.sign_probability("+").T.ravel())


def convergence(results: SignSVARResults, periods: int) -> dict[str, float]:
    """Return the number of draws and the worst diagnostics of the responses."""
    ess = results.ess(periods)
    return {
        "draws": np.prod(results.draws.impact.shape[:2]),
        "least bulk ESS": ess["bulk"].min(),
        "largest R-hat": ess["rhat"].max(),
    }


def pooled(draws: Array) -> Array:
    """Merge the axes (chain, draw)."""
    return draws.reshape(-1, *draws.shape[2:])


def agreement(gibbs: Array, exact: Array) -> dict[str, float]:
    """Compare the medians and 68% bands of two sets of responses.

    `gibbs` has leading axes (chain, draw). `exact` has one, of draws that are independent but for
    the copies made by resampling. A gap is a difference of quantiles in posterior standard
    deviations. A z is the share of `exact` below a Gibbs quantile, less its level, in Monte Carlo
    standard errors: if the posteriors are the same, the z have a root mean square near 1.
    """
    gibbs, exact = gibbs.reshape(*gibbs.shape[:2], -1), exact.reshape(len(exact), -1)
    copies = np.unique(exact[:, 0], return_counts=True)[1]
    effective = len(exact) ** 2 / np.square(copies).sum()
    spread = pooled(gibbs).std(axis=0)
    gaps, scores = [], []
    for level in LEVELS:
        quantile = np.quantile(pooled(gibbs), level, axis=0)
        gaps.append(np.abs(np.quantile(exact, level, axis=0) - quantile) / spread)
        sizes = mean_ess((gibbs < quantile).astype(float))
        error = np.sqrt(level * (1 - level) * (1 / effective + 1 / sizes))
        scores.append(((exact < quantile).mean(axis=0) - level) / error)
    return {
        "accept-reject draws": len(exact),
        "effective": effective,
        "quantiles": np.size(gaps),
        "mean gap": np.mean(gaps),
        "largest gap": np.max(gaps),
        "rms z": np.sqrt(np.mean(np.square(scores))),
        "largest z": np.abs(scores).max(),
    }


def tidy(axes: Iterable[Any]) -> None:
    """Give panels the look of the package's own."""
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=8)
        for label in (ax.title, ax.xaxis.label, ax.yaxis.label):
            label.set_fontsize(9)
