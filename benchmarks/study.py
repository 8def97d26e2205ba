"""The paper's timing study: seconds for 1,000 effective draws under each algorithm."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import cases, joint
from benchmarks.measures import cost, timed_fit
from benchmarks.tables import header, rounded, row
from signsvar.exceptions import ConvergenceWarning, SamplingError

FIGURE = Path("output") / "timing.png"
#: Seconds that accept-reject may run on each case.
PATIENCE = 15
METHODS = ["fine", "joint", "accept-reject"]
LABELS = ['`blocks="fine"`', '`blocks="joint"`', "Accept-reject"]


def _accept_reject(case: cases.Case) -> tuple[float, str]:
    """Return the seconds for an effective draw, and how far they are extrapolated."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            results, seconds = timed_fit(case, method="accept-reject", chains=1, max_time=PATIENCE)
    except SamplingError:
        return PATIENCE / 3, "at least"  # no draw: fewer than 3 were due, at 95% confidence
    weights = results.weights
    effective = weights.sum() ** 2 / (weights**2).sum()
    return seconds / effective, "" if weights.size == 1000 else f"from {weights.size} draws"


def _joint_sweeps(name: str, shocks: int | None) -> tuple[float, str]:
    record = {key: run["sweeps_per_effective_draw"] for key, run in joint.recorded().items()}
    if name in record:
        return record[name], ""
    known = sorted((int(key.split()[1]), value) for key, value in record.items() if "US" in key)
    counts, sweeps = np.log(known).T
    return float(np.exp(np.interp(np.log(shocks), counts, sweeps))), "interpolated"


def measure() -> pd.DataFrame:
    schemes = [(f"US, {k} shock{'s' * (k > 1)}", k, cases.us(k)) for k in range(1, 11)]
    schemes += [("oil", None, cases.oil()), ("oil, demand elasticity", None, cases.oil(True))]
    rows = {}
    for name, shocks, case in schemes:
        sweeps, joint_note = _joint_sweeps(name, shocks)
        rejection, rejection_note = _accept_reject(case)
        rows[name] = {
            "fine": 1000 * cost(case).per_draw,
            "joint": 1000 * sweeps * joint.seconds_per_sweep(case),
            "joint note": joint_note,
            "accept-reject": 1000 * rejection,
            "accept-reject note": rejection_note,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 4), layout="constrained")
    us, oil = figure.subplots(1, 2, sharey=True, width_ratios=[3, 1])
    for ax, part in [(us, table.iloc[:10]), (oil, table.iloc[10:])]:
        x = np.arange(1, len(part) + 1)
        for number, method in enumerate(METHODS):
            color, notes = f"C{number}", part.get(f"{method} note", [""] * len(part))
            ax.plot(x, part[method], color=color, label=method)
            for place, value, note in zip(x, part[method], notes, strict=True):
                marker = "^" if note == "at least" else "o"
                ax.plot(place, value, marker, color=color, mfc="white" if note else color)
        ax.grid(axis="y", alpha=0.3)
    us.set(yscale="log", xticks=range(1, 11), title="US model", xlabel="Shocks")
    us.set_ylabel("Seconds for 1,000 effective draws")
    oil.set(title="Oil model", xlim=(0.5, 2.5))
    oil.set_xticks([1, 2], ["Benchmark", "Demand\nelasticity"])
    us.legend(frameon=False, loc="upper left")
    figure.supxlabel("Open circles are extrapolated. Triangles are lower bounds.", fontsize="small")
    return figure


def _cell(seconds: float, note: str) -> str:
    if note == "at least":
        return f"*over {rounded(seconds)}*"
    detail = f" {note}" if note.startswith("from") else ""
    return f"*{rounded(seconds)}*{detail}" if note else rounded(seconds)


def main() -> None:
    table = measure()
    header("Seconds for 1,000 effective draws", *LABELS)
    for name, found in table.iterrows():
        cells = [_cell(found[method], found.get(f"{method} note", "")) for method in METHODS]
        row(name[0].upper() + name[1:], *cells)
    FIGURE.parent.mkdir(exist_ok=True)
    draw(table).savefig(FIGURE, dpi=110)
    print(f"\nThe figure is {FIGURE}.")
