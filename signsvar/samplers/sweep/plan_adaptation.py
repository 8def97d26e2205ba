"""What zeros and smooth factors change in the plan of a sweep."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from signsvar._ext.moves.carried import CarriedColumns, CarriedRestart, CarriedRows
from signsvar._ext.moves.coef_blocks import CoefBlocks
from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.impact_columns import ImpactColumns
from signsvar._ext.moves.move import Move
from signsvar._ext.posteriors.conjugate import Conjugate
from signsvar._ext.posteriors.recursive import Recursive
from signsvar._typing import Tree
from signsvar.posterior.restricted.linear_table import DYNAMIC, NONLINEAR, STRUCTURAL, kind
from signsvar.posterior.restricted.zero_table import ZeroTable
from signsvar.posterior.target import Chain
from signsvar.restrictions.constraints import Correlation, Relevance

Builder = Callable[[Chain, Frame], Move]

#: The most that the other moves on Q are taken where spokes do the hard part.
BESIDE_SPOKES = [("columns", 1.0), ("pairs", 2.0)]
#: Restarts that succeed this often need no other move beside them.
ENOUGH_RESTARTS = 0.4
#: Below these gains a move on a column is stuck, and a jump is rare.
STUCK, RARE = 0.2, 0.005
#: Below this gain, steps on all of B are worth less than steps on each equation.
SHORT_STEPS = 0.02


def _carried_columns(chain: Chain, frame: Frame) -> Move:
    """Take the columns that have zeros and, beyond their sign, some freedom."""
    zeros = chain.target.scheme.zeros
    assert zeros is not None
    columns = [
        (j, j + 1)
        for place, j in enumerate(zeros.order)
        if 0 < zeros.counts[j] < zeros.highs[j] - place - 1
    ]
    return CarriedColumns(chain.constraints, columns)


def _shock_blocks(chain: Chain, frame: Frame, *, with_others: bool) -> Move:
    """Give each shock whose history is restricted a block of its own, and the others one."""
    table = chain.target.table
    dated = table.shocks[table.ends[STRUCTURAL] :].tolist()
    own = sorted({*dated, *chain.target.scheme.evidence_shocks})
    others = [j for j in range(chain.target.n) if with_others and j not in own]
    groups = [[j] for j in own] + [others]
    return CoefBlocks(chain.constraints, chain.posterior, list(filter(None, groups)), True)


#: The moves that only these plans have, in the order of a sweep.
MOVES: dict[str, Builder] = {
    "carried_columns": _carried_columns,
    "impact_columns": lambda chain, frame: ImpactColumns(
        frame, chain.posterior, chain.carries_coefs
    ),
    "carried_rows": lambda chain, frame: CarriedRows(
        chain.constraints, chain.posterior, chain.carries_coefs
    ),
    "shock_blocks": partial(_shock_blocks, with_others=True),
    "own_blocks": partial(_shock_blocks, with_others=False),
    "equation_blocks": lambda chain, frame: CoefBlocks(
        chain.constraints, chain.posterior, [[j] for j in range(chain.target.n)], False
    ),
}

#: What stands in for the moves that would break zeros.
UNDER_ZEROS: dict[str, Builder] = {
    "restarts": lambda chain, frame: CarriedRestart(
        chain.constraints, chain.posterior, chain.carries_coefs
    ),
    **dict.fromkeys(
        ["rotation", "joint_rotation"],
        lambda chain, frame: CarriedColumns(chain.constraints, [(0, chain.target.n)]),
    ),
}


def adapted(chain: Chain, plan: Tree, gains: Mapping[str, float] | None = None) -> Tree:
    """Fit a plan of fine moves to the scheme. `gains` are known once some sweeps have run."""
    scheme, rates, gains = chain.target.scheme, plan["rates"], gains or {}
    small = chain.target.small
    # A reflection on a whole sphere seldom lands where a sharp factor allows.
    stuck = "columns" in rates and gains.get("columns", 1) < STUCK
    if scheme.factors or (scheme.pinned_shocks and stuck):
        rates["spokes"] = 2.0 if small else 1.0
        rates |= {name: min(rates[name], most) for name, most in BESIDE_SPOKES if name in rates}
        rates.pop("pair_runs", None)
    if scheme.evidence_shocks:
        _for_evidence(chain, rates, small)
    if scheme.zeros is not None:
        _for_zeros(chain, scheme.zeros, rates, gains, small)
    if gains and (scheme.factors or scheme.narrative or scheme.zeros is not None):
        # Each try of a jump is dear here, so one that hardly ever succeeds is not pressed.
        for jump, most in {"restarts": 1.0, "mirrors": 8.0}.items():
            if jump in rates and gains[jump] < RARE:
                rates[jump] = min(rates[jump], most)
    if "impact_columns" in rates and chain.constraints.any_nonlinear:
        plan["cautious"].append("impact_columns")
    return plan


def _inverse_wishart(chain: Chain) -> bool:
    return not isinstance(chain.posterior, Recursive) and not chain.target.order.foreign


def _for_evidence(chain: Chain, rates: dict[str, float], small: bool) -> None:
    constraints, scheme = chain.constraints, chain.target.scheme
    if small and _inverse_wishart(chain):
        rates["impact_columns"] = 1.0
    zeros_move = constraints.zeros is not None and constraints.zeros.involve_coefs
    if "coefs" not in rates or not isinstance(chain.posterior, Conjugate) or zeros_move:
        return
    rates["shock_blocks"] = 1.0
    if small:  # the strength of an instrument is what moves slowest, and it goes with these
        rates["own_blocks"] = 2.0
    only_by_shocks = not scheme.table.ends[DYNAMIC] and not any(
        kind(margin) == NONLINEAR and not isinstance(margin, Correlation | Relevance)
        for margin in scheme.margins
    )
    if only_by_shocks and constraints.involve_data:
        del rates["coefs"]
        rates.pop("directions", None)


def _only_normalised(chain: Chain) -> bool:
    """Whether the margins do no more than sign the columns, so that every restart succeeds."""
    table = chain.target.table
    return (
        not chain.constraints.any_factor
        and not chain.constraints.any_nonlinear
        and not table.offsets.any()
        and not (table.rivals >= 0).any()
        and len(set(table.shocks)) == len(table.shocks)
    )


def _for_zeros(
    chain: Chain, zeros: ZeroTable, rates: dict[str, float], gains: Mapping[str, float], small: bool
) -> None:
    restarts = 1.0 if _only_normalised(chain) else gains.get("restarts", 0)
    if restarts >= ENOUGH_RESTARTS:
        rates.clear()
        rates["restarts"] = float(np.ceil(2 / restarts - 1))
        return
    n, k = chain.target.n, chain.target.k
    rarely = 0.3 if small else 0.01
    # A column that the free ones give room turns among them, which is far cheaper than carrying.
    room = np.array([np.sum(zeros.lows[k:] == low) for low in zeros.lows])
    roomy = np.all(room >= 2 * zeros.counts + (zeros.counts > 0))
    rates["carried_columns"] = rarely if roomy else 3.0 if small else 1.0
    if not zeros.steady_rows.all():
        # The column move weighs every shock's zeros at each of its steps.
        columns = _inverse_wishart(chain) and np.sum(zeros.counts**3) < 10 * n**3
        if columns or not zeros.steady_rows.any():
            rates.pop("rows", None)
        if columns:
            rates["impact_columns"] = 1.0
        rates["carried_rows"] = rarely if columns else 1.0
    if chain.constraints.zeros is not None and chain.constraints.zeros.involve_coefs:
        rates.pop("directions", None)
        gain = gains.get("coefs", 0)
        if gain < SHORT_STEPS and chain.posterior.has_marginal:
            rates["equation_blocks"] = 1.0
        else:
            rates["coefs"] = float(np.clip(0.25 / max(gain, SHORT_STEPS), 1, 6))
