"""The two-variable example: tries for each draw as the identified set shrinks.

Σ is known, and the first column of Q is (cos φ, sin φ). Both impact responses are positive on the
arc from φ = arctan 0.9 to π/2. A lower bound on the first response moves the upper end down.
"""

import numpy as np
import pandas as pd
from common import BLUE, GREY, ORANGE, Session, chain_at, main, tidy, tries_per_rotation
from matplotlib.figure import Figure

from signsvar import Restrictions
from signsvar._typing import Array
from signsvar.numerics.chain_statistics import mean_ess
from signsvar.posterior.chain import Chain
from signsvar.samplers.sweep.plan import Sweeper

CHOL = np.array([[1.0, 0.0], [-0.9, 1.0]])
START = np.arctan(0.9)
WHOLE_ARC = np.pi / 2 - START
ARCS = [WHOLE_ARC, 0.4, 0.2, 0.1, 0.05, 0.02, 0.01, 0.003, 0.001]


def tries_text(tries: float) -> str:
    return f"{tries:.1f}" if tries < 10 else f"{tries:,.0f}"


COLUMNS = {
    "2π / arc": ("2π / arc", tries_text),
    "accept-reject": ("Accept-reject tries", tries_text),
    "slice": ("Slice tries", "{:.1f}".format),
    "steps per effective draw": ("Slice steps for an effective draw", "{:.2f}".format),
}


def chain_on(arc: float, seed: int) -> Chain:
    """Return a chain in the middle of an identified set of length `arc`."""
    scheme = Restrictions({"shock": {"y2": "+"}}).bound("shock", "y1", lower=np.cos(START + arc))
    cos, sin = np.cos(START + arc / 2), np.sin(START + arc / 2)
    return chain_at(CHOL, np.array([[cos, sin], [-sin, cos]]), scheme, seed)


def slice_steps(chain: Chain, steps: int) -> tuple[float, Array]:
    """Take the paper's slice step on Q. Return the trial points for each step, and the angles."""
    sweeper = Sweeper(chain, {"rates": {"joint_rotation": 1.0}, "cautious": []})
    columns = np.empty((steps, 2))
    for column in columns:
        sweeper.run(1)
        column[:] = chain.state.arrays[2][0]  # the state holds Q'
    tally = sweeper.tallies()["joint_rotation"]
    return tally.effort / tally.steps, np.arctan2(columns[:, 1], columns[:, 0])


def measure(arc: float, seed: int, draws: int, steps: int) -> dict[str, float]:
    tries, angles = slice_steps(chain_on(arc, seed), steps)
    inefficiency = steps / mean_ess(angles[None, :, None])[0]
    return {
        "2π / arc": 2 * np.pi / arc,
        "accept-reject": tries_per_rotation(chain_on(arc, seed), round(draws * 2 * np.pi / arc)),
        "slice": tries,
        "steps per effective draw": inefficiency,
        "slice, per effective draw": tries * inefficiency,
        "mean place on arc": (angles.mean() - START) / arc,
    }


def draw(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8, 3.3), layout="constrained")
    circle, cost = figure.subplots(1, 2, width_ratios=[2, 3])
    for start, length, colour, width in [(0, 2 * np.pi, GREY, 1), (START, WHOLE_ARC, ORANGE, 4)]:
        angles = start + np.linspace(0, length, 200)
        circle.plot(np.cos(angles), np.sin(angles), color=colour, linewidth=width)
    circle.plot([0, 0, np.cos(START)], [1, 0, np.sin(START)], ":", color=GREY)
    circle.set(aspect="equal", xlabel="$q_{11}$", ylabel="$q_{21}$", title="The identified set")
    circle.set(xticks=[-1, 0, 1], yticks=[-1, 0, 1])

    cost.loglog(table["2π / arc"], color=ORANGE, linewidth=1, label="2π / arc")
    cost.loglog(table["accept-reject"], "o", color=ORANGE, label="accept-reject")
    cost.loglog(table["slice, per effective draw"], "--", color=BLUE, label="slice, effective draw")
    cost.loglog(table["slice"], "s-", color=BLUE, markersize=4, label="slice")
    cost.set(xlabel="length of the arc, in radians", title="Tries for each draw", ylim=(1, None))
    cost.legend(frameon=False, fontsize=8)
    tidy([circle, cost])
    return figure


def replicate(session: Session) -> None:
    draws, steps = session.choose(full=(4_000, 100_000), quick=(100, 2_000))
    rows = [measure(arc, seed, draws, steps) for seed, arc in enumerate(ARCS)]
    table = pd.DataFrame(rows, pd.Index(ARCS, name="arc"))
    session.table("two_variables", table)
    shown = table.iloc[[0, 1, 3, 6, 8]].rename("{:.2g}".format).rename_axis("Arc")
    session.page_table("two_variables", shown, COLUMNS)
    session.figure("two_variables", draw(table))


if __name__ == "__main__":
    main(__doc__, replicate)
