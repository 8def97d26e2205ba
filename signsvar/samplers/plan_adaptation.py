"""What zeros and outside evidence change in the plan of a sweep."""

from collections.abc import Callable, Mapping

import numpy as np

from signsvar._ext.moves.carried import CarriedColumns, CarriedRestart, CarriedRows
from signsvar._ext.moves.coef_blocks import CoefBlocks
from signsvar._ext.moves.frame import Frame
from signsvar._ext.moves.impact_columns import ImpactColumns
from signsvar._ext.moves.move import Move
from signsvar._ext.moves.pairs import Spokes
from signsvar._ext.posteriors.conjugate import Conjugate
from signsvar._ext.posteriors.recursive import Recursive
from signsvar._typing import Tree
from signsvar.samplers.linear_table import DYNAMIC, NONLINEAR, STRUCTURAL, kind
from signsvar.samplers.target import Chain
from signsvar.samplers.zero_table import ZeroTable

Builder = Callable[[Chain, Frame], Move]

#: Restarts that succeed this often need no other move beside them.
ENOUGH_RESTARTS = 0.4
#: Up to this many variables, carrying Q costs little more than checking the restrictions.
CHEAP_CARRYING = 12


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


def _shock_blocks(chain: Chain, frame: Frame) -> Move:
    """Give each shock whose history is restricted a block of its own, and the others one."""
    table = chain.target.table
    dated = table.shocks[table.ends[STRUCTURAL] :].tolist()
    own = sorted({*dated, *chain.target.scheme.evidence_shocks})
    groups = [[j] for j in own] + [[j for j in range(chain.target.n) if j not in own]]
    return CoefBlocks(chain.constraints, chain.posterior, list(filter(None, groups)), True)


#: The moves that only these plans have, in the order of a sweep.
MOVES: dict[str, Builder] = {
    "spokes": lambda chain, frame: Spokes(frame, chain.target.scheme.evidence_shocks),
    "carried_columns": _carried_columns,
    "impact_columns": lambda chain, frame: ImpactColumns(
        frame, chain.posterior, chain.carries_coefs
    ),
    "carried_rows": lambda chain, frame: CarriedRows(
        chain.constraints, chain.posterior, chain.carries_coefs
    ),
    "shock_blocks": _shock_blocks,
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
    scheme, rates = chain.target.scheme, plan["rates"]
    if scheme.evidence_shocks:
        _for_evidence(chain, rates)
    if scheme.zeros is not None:
        _for_zeros(chain, scheme.zeros, rates, gains or {})
    if "impact_columns" in rates and chain.constraints.any_nonlinear:
        plan["cautious"].append("impact_columns")
    return plan


def _for_evidence(chain: Chain, rates: dict[str, float]) -> None:
    constraints, scheme = chain.constraints, chain.target.scheme
    rates["spokes"] = 2.0
    zeros_move = constraints.zeros is not None and constraints.zeros.involve_coefs
    if "coefs" not in rates or not isinstance(chain.posterior, Conjugate) or zeros_move:
        return
    rates["shock_blocks"] = 2.0
    only_by_shocks = not scheme.table.ends[DYNAMIC] and not any(
        kind(margin) == NONLINEAR and not hasattr(margin, "rows") for margin in scheme.margins
    )
    if only_by_shocks and constraints.involve_data:
        del rates["coefs"]
        rates.pop("directions", None)


def _for_zeros(
    chain: Chain, zeros: ZeroTable, rates: dict[str, float], gains: Mapping[str, float]
) -> None:
    target, constraints = chain.target, chain.constraints
    restarts = gains.get("restarts", 0)
    if restarts >= ENOUGH_RESTARTS:
        rates.clear()
        rates["restarts"] = float(np.ceil(2 / restarts - 1))
        return
    rarely = 0.5 if target.n <= CHEAP_CARRYING else 0.05
    # A column that the free ones give room turns among them, which is far cheaper.
    room = np.array([np.sum(zeros.lows[target.k :] == low) for low in zeros.lows])
    roomy = np.all(room >= 2 * zeros.counts + (zeros.counts > 0))
    rates["carried_columns"] = rarely if roomy else 2.0
    if not zeros.steady_rows.all():
        wishart = not isinstance(chain.posterior, Recursive) and not target.scheme.order.foreign
        if wishart or not zeros.steady_rows.any():
            rates.pop("rows", None)
        if wishart:
            rates["impact_columns"] = 1.0
        rates["carried_rows"] = rarely if wishart else 1.0
    if constraints.zeros is not None and constraints.zeros.involve_coefs:
        directions = rates.pop("directions", 0)
        if directions and chain.posterior.has_marginal:
            rates["equation_blocks"] = 1.0
